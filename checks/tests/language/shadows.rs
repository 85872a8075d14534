//! Items of the user's that have the names of generated or standard ones.

#![allow(dead_code, nonstandard_style)]

use ivp_runtime::{Ode, ode};

const algebra: i32 = 1;
const time: i32 = 2;
static state: i32 = 3;
const parameters: i32 = 4;
const formatter: i32 = 5;
const column: i32 = 6;
const v0: i32 = 7;
const v1: i32 = 8;
const System: i32 = 9;
struct field;
struct jacobian(u8);
struct A;
struct usize;
struct str;
struct bool;
struct Some;
struct None;
struct Result;
struct Interval;
struct Constant;
trait Clone {}
trait Copy {}
mod core {}

ode! { struct T { time: f64, algebra: i32 } dv2/dt = time*v2^algebra }

#[test]
fn none_of_them_disturbs_the_expansion() {
    let system = ode! { dx/dt = x^algebra*(time + state + parameters + formatter + column + v0 + v1 + System) };
    assert_eq!(system.f(0.0, [2.0]), Ok([88.0]));
    assert_eq!(
        T {
            time: 3.0,
            algebra: 2
        }
        .taylor(1, 0.0, [2.0]),
        Ok([12.0])
    );
}
