//! Solves the four systems of Zhang and Yap's paper to t = 1, and prints the boxes with the times.

use ivp_runtime::{IntervalBox, Ivp, Ode};
use ivp_workspace::problems::{self, Visitor};
use std::time::Instant;

struct Solve {
    eps: f64,
}

impl Visitor for Solve {
    fn visit<S: Ode<N>, const N: usize>(
        &mut self,
        name: &str,
        system: &S,
        start: IntervalBox<N>,
        t1: f64,
    ) {
        let clock = Instant::now();
        let answer = Ivp::new(system, start, t1)
            .end_enclosure(self.eps)
            .expect("the problem is solvable");
        println!("{name}, eps = {}, in {:.0?}", self.eps, clock.elapsed());
        println!("  from {:.5}", answer.initial());
        println!("  to   {:.5}", answer.end());
    }
}

fn main() {
    for eps in [1.0, 0.01] {
        problems::papers(&mut Solve { eps });
        println!();
    }
}
