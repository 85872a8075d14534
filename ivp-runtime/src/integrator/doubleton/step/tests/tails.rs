//! The bound on a remainder against the coefficients that it stands for. Where those all have one
//! sign the bound is nearly attained, so none of its terms can be missed.

use crate::arithmetic::interval::Interval;
use crate::arithmetic::interval::testing::scattered;
use crate::arithmetic::series::{MAX_ORDER, Origin, SeriesTable, Table};
use crate::arithmetic::simd::{Ball, Balls, Job, Lanes, Path, TINY};
use crate::integrator::doubleton::step::a_priori_enclosure::{
    TaylorRemainder, TrialStep, a_priori_enclosure,
};
use crate::integrator::doubleton::step::compiled_field::CompiledField;
use crate::system::{Buffer, Generated, Model};
use fastrand::Rng;

use super::ORDER;

/// One step from `start ± radius` at time 1/2.
struct Expansion<'a, S, const N: usize> {
    system: &'a S,
    start: [f64; N],
    radius: f64,
    scale: f64,
    length: f64,
    order: usize,
}

impl<S: Generated<N>, const N: usize> Job for Expansion<'_, S, N> {
    type Output = Option<[TaylorRemainder; N]>;
    const WIDE: bool = true;

    fn run<L: Lanes>(self, l: L) -> Self::Output {
        let (model, zero) = (Model::unchecked(self.system), l.exact(0.0));
        let [mut a, mut b] = [(); 2].map(|()| (S::PerRow::filled([zero; ORDER]), [zero; N]));
        let [mut series, mut work] = [&mut a, &mut b].map(|(rows, top)| SeriesTable {
            rows: rows.as_mut(),
            top,
        });
        for (row, x) in series.rows.iter_mut().zip(self.start) {
            row[0] = l.spread(Ball::new(x, self.radius));
        }
        let (scale, parameters) = (self.scale, model.parameters.as_ref());
        let origin = Origin {
            time: l.exact(0.5),
            scale,
            parameters,
            centred: true,
        };
        model.values(l, series.borrowed(), &origin, 0..self.order);
        let trial = TrialStep {
            scale,
            length: self.length,
            order: self.order,
            parameters,
        };
        a_priori_enclosure(l, &model, &series, &mut work, &trial)
    }
}

/// Checks many steps against the first 32 coefficients from the upper corner of the box, and gives
/// the closest that those came to the bound.
fn check_tails<S: Generated<N>, const N: usize>(system: S, start: [f64; N]) -> f64 {
    let (mut rng, mut closest) = (Rng::with_seed(3), 0.0_f64);
    for round in 0..240 {
        let step = Expansion {
            system: &system,
            start,
            radius: [0.0, 1.0 / 64.0][rng.usize(..2)],
            scale: [1.0, -2.0, 0.5][rng.usize(..3)],
            length: scattered(&mut rng, -5..0).abs(),
            order: rng.usize(1..=[3, ORDER][round % 2]),
        };
        let (h, order) = (Interval::exact(step.length), step.order);
        let mut rows = S::PerRow::filled([Interval::ZERO; MAX_ORDER + 1]);
        let model = Model::unchecked(&system);
        let mut table = Table {
            rows: rows.as_mut(),
            parameters: model.parameters.as_ref(),
            time: Interval::exact(0.5),
            scale: step.scale,
            order: 0,
        };
        for (row, x) in table.rows.iter_mut().zip(start) {
            row[0] = Interval::exact(x + step.radius);
        }
        let Some(remainders) = Path::ALL[round % 3].run(step) else {
            continue;
        };
        S::prepare(&mut table);
        for order in 0..MAX_ORDER {
            table.order = order;
            S::advance(&mut table);
        }
        for (row, remainder) in table.rows.iter().zip(remainders) {
            let sum = |from: usize, weighted: bool| {
                let term = |k: usize| row[k].abs() * h.powi(k as i32);
                let weight = |k: usize| if weighted { k as f64 } else { 1.0 };
                (from..=MAX_ORDER).fold(Interval::ZERO, |sum, k| sum + term(k) * weight(k))
            };
            assert!(sum(1, false).inf() <= remainder.motion);
            // The remainder is within `at_end` throughout, as its terms only grow along the step.
            let bound = remainder.at_end.to_interval().abs() * h.powi(order as i32);
            assert!(sum(order, false).inf() <= bound.sup());
            let speed = (sum(order + 1, true) / h).inf();
            assert!(speed <= remainder.speed, "order {order}, length {h}");
            let beyond = sum(order + 1, false) / h.powi(order as i32);
            let missed = (row[order] - remainder.at_end.mid).abs() + beyond;
            assert!(missed.inf() <= remainder.at_end.rad);
            closest = closest.max(speed / (remainder.speed + TINY));
        }
    }
    closest
}

#[test]
fn tails_hold_the_later_coefficients_closely() {
    let p = 0.75;
    let closest = [
        check_tails(crate::ode! { dx/dt = x^2 }, [0.5]),
        check_tails(crate::ode! { dx/dt = 1/(2 - t); dy/dt = t }, [0.5; 2]),
        check_tails(crate::ode! { dx/dt = x/(3 - x) }, [1.0]),
        check_tails(crate::ode! { dx/dt = exp(3*t) }, [0.0]),
        check_tails(crate::ode! { dx/dt = exp(x) }, [0.0]),
        check_tails(crate::ode! { dx/dt = t^5 + 0.1*t^2 }, [0.0]),
        check_tails(crate::ode! { dx/dt = x*y; dy/dt = p*y + t*x }, [0.5; 2]),
        check_tails(crate::ode! { dx/dt = sin(2*t); dy/dt = cos(y) }, [0.5; 2]),
        check_tails(crate::ode! { dx/dt = (1 - x)^-1.5 - ln(1 - x) }, [0.0]),
    ];
    assert!(closest.iter().all(|&share| share > 0.8), "{closest:?}");
}

#[test]
fn no_series_is_summed_past_a_pole() {
    // The product is 1, and its series converges everywhere, but the field ends at t = 1.
    let system = crate::ode! { dx/dt = (1 - t)/(1 - t) };
    for (length, proved) in [(0.25, true), (0.5, false), (0.75, false)] {
        let step = Expansion {
            system: &system,
            start: [0.0],
            radius: 0.0,
            scale: 1.0,
            length,
            order: 6,
        };
        assert_eq!(Path::default().run(step).is_some(), proved);
    }
}

#[test]
fn a_chain_at_rest_is_reached_link_by_link() {
    let system = crate::ode! {
        const N = 14;
        dx[0]/dt = 1;
        for i in 1..N { dx[i]/dt = x[i - 1] }
    };
    check_tails(system, [0.0; 14]);
    let step = Expansion {
        system: &system,
        start: [0.0; 14],
        radius: 0.0,
        scale: 1.0,
        length: 1.0,
        order: 2,
    };
    // The last state is t^14/14!.
    let remainders = Path::default().run(step).expect("the series end");
    assert!(remainders[13].at_end.size() > 1.14e-11);
}
