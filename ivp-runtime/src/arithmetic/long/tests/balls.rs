use super::*;
use crate::arithmetic::interval::testing::{Real, awkward, rational};
use crate::arithmetic::interval::{Constant, Function, Interval};
use alloc::string::ToString;

#[test]
fn arithmetic_holds_every_exact_result() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..300 {
        let (bits, range) = (rng.u32(53..260), [2, 300][rng.usize(..2)]);
        let [a, b] = [(); 2].map(|()| {
            let top = rng.i64(-range..range);
            random_long(&mut rng, bits, top)
        });
        let divisor = rng.u32(1..) >> rng.u32(..31) | 1;
        let results = [&a + &b, &a - &b, &a * &b, &a / &b, a.over(divisor)];
        for x in &members(&a)[..2] {
            for y in &members(&b)[..2] {
                let exact = [x + y, x - y, x * y, x / y, x / BigInt::from(divisor)];
                for (index, (result, exact)) in results.iter().zip(&exact).enumerate() {
                    assert!(holds(result, exact), "{index}: {a:?} {b:?}");
                }
            }
            assert!(x.abs() <= exact_magnitude(a.magnitude()));
        }
        if a.radius().is_zero() && b.radius().is_zero() {
            let last_bits = Magnitude::two_to(4 - i64::from(bits));
            assert!(results[2..].iter().all(|x| x.relative_radius() < last_bits));
            assert!(results[0].radius() < (a.magnitude() + b.magnitude()) * last_bits);
        }
        let size = if a.mid_is_negative() { -a } else { a };
        let ([low, high, _], [least, most, _]) = (members(&size.sqrt()), members(&size));
        assert!(&low * &low <= least && most <= &high * &high);
    }
}

#[test]
fn doubles_convert_exactly_and_balls_round_outward_to_the_next() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..500 {
        let x = awkward(&mut rng);
        assert_eq!(Long::from_f64(x, 53).to_interval(), Interval::exact(x));
        let top = [rng.i64(-1100..-1000), rng.i64(-9..9), 1023][rng.usize(..3)];
        let ball = random_long(&mut rng, 100, top);
        let (got, [low, high, _]) = (ball.to_interval(), members(&ball));
        assert!(rational(got.inf()) <= low && high <= rational(got.sup()));
        assert!(low <= rational(got.inf().next_up()) && rational(got.sup().next_down()) <= high);
    }
    assert!(
        !Long::from_f64(1.0, 53)
            .shifted(1024)
            .to_interval()
            .is_defined()
    );
}

/// The same number in `dashu-float`, whose functions then round to so many bits.
fn real(x: &BigRational, bits: u32) -> Real {
    let whole = x.numer().to_string().parse().unwrap();
    let exact = Real::from_parts(whole, 1 - x.denom().bits() as isize);
    exact.with_precision(bits as usize).value()
}

fn from_real(x: &Real) -> BigRational {
    let whole = x.repr().significand().to_string().parse().unwrap();
    scaled(whole, x.repr().exponent() as i64)
}

fn reference(function: Function, x: &Real) -> Real {
    let like = |n: u8| Real::from(n).with_precision(x.precision()).value();
    let power = |x: &Real, above, below| (x.ln() * like(above) / like(below)).exp();
    match function {
        Function::Sqrt => power(x, 1, 2),
        Function::Cbrt if *x < Real::ZERO => -power(&-x, 1, 3),
        Function::Cbrt => power(x, 1, 3),
        Function::Exp => x.exp(),
        Function::Ln => x.ln(),
        Function::Log2 => x.ln() / like(2).ln(),
        Function::Log10 => x.ln() / like(10).ln(),
        Function::Sin => x.sin(),
        Function::Cos => x.cos(),
        Function::Tan => x.tan(),
        Function::Asin => x.asin(),
        Function::Acos => x.acos(),
        Function::Atan => x.atan(),
        Function::Sinh => (x.exp_m1() - (-x).exp_m1()) / like(2),
        Function::Cosh => (x.exp() + (-x).exp()) / like(2),
        Function::Tanh => (x + x).exp_m1() / ((x + x).exp() + like(1)),
        Function::Power(_) => power(x, 7, 3),
    }
}

#[test]
fn functions_agree_with_another_library_to_the_last_bits() {
    use Function::*;
    let power = Power(Constant::new(7.0 / 3.0, -1.5e-16).defined_as(&"7/3"));
    let mut rng = Rng::with_seed(4);
    for function in [
        Sqrt, Cbrt, Exp, Ln, Log2, Log10, Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh, Tanh, power,
    ] {
        for round in 0..24 {
            let bits = if round == 0 { 900 } else { rng.u32(64..300) };
            let highest = match function {
                Asin | Acos => 0,
                Exp | Sinh | Cosh | Tanh => 8,
                _ => 70,
            };
            let top = [rng.i64(-2..3), rng.i64(-70..70)][round % 2].min(highest);
            let mut x = random_long(&mut rng, bits, top);
            if matches!(function, Sqrt | Ln | Log2 | Log10 | Power(_)) && x.mid_is_negative() {
                x = -x;
            }
            let got = x.apply(function);
            if !got.is_defined() {
                assert!(
                    x.radius() > x.magnitude().shifted(-6)
                        || x.radius().exponent() > -8
                        || top == 0,
                    "{function:?} {x:?}"
                );
                continue;
            }
            for member in &members(&x)[..2] {
                let value = from_real(&reference(function, &real(member, bits + 200)));
                // The reference is itself rounded.
                let slack = got.magnitude().shifted(-i64::from(bits) - 100);
                assert!(
                    holds(&got.clone().widened(slack), &value),
                    "{function:?} {x:?}"
                );
            }
            let is_sharp = got.radius() <= got.magnitude().shifted(6 - i64::from(bits));
            assert!(is_sharp || !x.radius().is_zero(), "{function:?} {x:?}");
        }
    }
    assert!(holds(&Long::pi(900), &from_real(&Real::pi(1100))));
}

#[test]
fn edges_of_domains_are_undefined() {
    use Function::*;
    let at = |x: f64| Long::from_f64(x, 128);
    let near = |x: f64| at(x).widened(Magnitude::two_to(-100));
    for function in [Sqrt, Cbrt, Ln, Log2, Log10, Power(Constant::exact(1.5))] {
        assert!(!at(0.0).apply(function).is_defined() && !near(1e-40).apply(function).is_defined());
        assert!(function == Cbrt || !at(-2.0).apply(function).is_defined());
    }
    for function in [Asin, Acos] {
        assert!(
            [1.0, -1.0, 3.0]
                .iter()
                .all(|&x| !at(x).apply(function).is_defined())
        );
    }
    assert!(!Long::pi(128).shifted(-1).apply(Tan).is_defined());
    assert!(!near(1e-40).recip().is_defined() && !at(1e10).apply(Exp).is_defined());
    assert!(
        !(&Long::UNDEFINED * &at(0.0)).is_defined() && !(&at(1.0) + &Long::UNDEFINED).is_defined()
    );
    assert_eq!(at(-1e10).apply(Exp).to_interval().sup(), 5e-324);
    assert!(at(1e10).apply(Tanh).to_interval().contains(1.0));
}
