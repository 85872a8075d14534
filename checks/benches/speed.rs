//! The time of each call on the twelve problems.

use criterion::{Criterion, criterion_group, criterion_main};
use ivp_runtime::{IntervalBox, Ivp, Ode};
use ivp_workspace::problems::{self, Visitor};
use std::{hint::black_box, time::Duration};

struct Enclose<'a>(&'a mut Criterion);

impl Visitor for Enclose<'_> {
    fn visit<S: Ode<N>, const N: usize>(
        &mut self,
        name: &str,
        system: &S,
        start: IntervalBox<N>,
        t1: f64,
    ) {
        let solve = || {
            Ivp::new(system, black_box(start), black_box(t1))
                .enclose()
                .unwrap()
        };
        self.0
            .bench_function(&format!("enclose/{name}"), |bencher| bencher.iter(solve));
        println!("{name} is {:.3e} wide\n", solve().max_wid());
    }
}

struct EndEnclosure<'a>(&'a mut Criterion);

impl Visitor for EndEnclosure<'_> {
    fn visit<S: Ode<N>, const N: usize>(
        &mut self,
        name: &str,
        system: &S,
        start: IntervalBox<N>,
        t1: f64,
    ) {
        for eps in [1.0, 0.1, 1e-3, 1e-9] {
            let solve = || {
                Ivp::new(system, black_box(start), black_box(t1))
                    .end_enclosure(eps)
                    .unwrap()
            };
            self.0
                .bench_function(&format!("end_enclosure/{name}/{eps:e}"), |bencher| {
                    bencher.iter(solve)
                });
        }
    }
}

fn calls(criterion: &mut Criterion) {
    problems::all(&mut Enclose(criterion));
    problems::papers(&mut EndEnclosure(criterion));
}

criterion_group! {
    name = speed;
    config = Criterion::default().warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(1));
    targets = calls
}
criterion_main!(speed);
