//! Random systems, each as an expression tree and as compiled by `ode!`.

mod grammar;
mod spelling;
pub mod subject;
pub mod tree;

use ivp_runtime::{Interval, ode};
use subject::{Compiled, Subject};
use tree::System;

/// Gives a compiled system its coefficients. Those of literals are ignored.
pub type Maker = fn(&[Interval]) -> Box<dyn Subject>;

include!(concat!(env!("OUT_DIR"), "/systems.rs"));

/// One system of this build.
pub struct Entry {
    /// Its place among the systems of the seed.
    pub index: usize,
    pub system: System,
    pub make: Maker,
}

/// Every system of this build.
pub fn all() -> Vec<Entry> {
    let count = MAKERS.iter().map(|(index, _)| index + 1).max();
    let catalogue = grammar::catalogue(SEED, count.unwrap_or(0));
    let entry = |&(index, make): &(usize, Maker)| Entry {
        index,
        system: catalogue[index].clone(),
        make,
    };
    MAKERS.iter().map(entry).collect()
}
