//! The sums of StepB against exact arithmetic. A true solution seldom comes close enough
//! to the edge of its box to show that one rounding was forgotten.

use crate::arithmetic::interval::testing::{Real, exact, magnitude, scattered};
use crate::arithmetic::series::SeriesTable;
use crate::arithmetic::simd::{Balls, Job, Lanes, Path, SLACK, TINY};
use crate::integrator::doubleton::set::MeanValueStorage;
use crate::integrator::doubleton::step::a_priori_enclosure::TaylorRemainder;
use crate::integrator::doubleton::step::mean_value_step::move_centre;
use crate::integrator::doubleton::step::time_step::TimeStep;
use fastrand::Rng;

use super::ORDER;

crate::ode! {
    struct Square {}
    dx/dt = x^2;
}

/// `Σ coefficients[k]·x^k`.
fn polynomial(coefficients: &[f64], x: &Real) -> Real {
    let terms = coefficients.iter().rev();
    terms.fold(exact(0.0), |sum, &c| sum * x + exact(c))
}

struct Sums;

impl Job for Sums {
    type Output = ();
    const WIDE: bool = true;

    fn run<L: Lanes>(self, l: L) {
        let mut rng = Rng::with_seed(4);
        let zero = l.exact(0.0);
        for round in 0..300 {
            let order = rng.usize(2..=[2, 3, ORDER][round % 3]);
            let length = scattered(&mut rng, if round % 10 == 0 { -100..-85 } else { -3..0 }).abs();
            let numbers = [(); ORDER].map(|()| scattered(&mut rng, -6..0));
            let (numbers, mut rows) = (&numbers[..order], [numbers.map(|x| l.exact(x))]);
            let series = SeriesTable {
                rows: &mut rows,
                top: &mut [zero],
            };
            let span = TimeStep {
                end: 0.0,
                length,
                overshoot: 0.0,
            };
            let mut room = MeanValueStorage::<Square, 1>::new();
            let mut form = room.form();
            move_centre(
                l,
                &series,
                [order; 2],
                span,
                &[TaylorRemainder::NONE],
                &mut form,
            );
            let moved = [numbers[0], form.moves[0][0], form.moves[1][0], form.fine[0]];
            let missed = polynomial(numbers, &exact(length)) - polynomial(&moved, &exact(1.0));
            assert!(magnitude(missed) <= exact((form.error[0] + TINY) * SLACK));
        }
    }
}

#[test]
fn the_sums_of_a_step_allow_for_their_rounding() {
    Path::ALL.into_iter().for_each(|path| path.run(Sums));
}
