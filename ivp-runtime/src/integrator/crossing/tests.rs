//! Crossings whose times, and whose steps, are known exactly.

use super::Surface;
use super::count::{Rewind, bracket};
use super::doubleton::cross;
use super::projection::Projection;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::simd::Path;
use crate::error::Error;
use crate::integrator::Integrator;
use crate::integrator::budget::{Budget, Meter};
use crate::integrator::variational::{VariationalIntegrator, sharp_accuracy};
use crate::system::Model;

crate::ode! {
    struct Rising {}
    dx/dt = 2*t;
    pub let late = t - 1.5;
}

/// The solutions `x = offset + t²`, in steps of an eighth.
#[derive(Clone, Copy)]
struct Parabolas {
    offset: Interval,
    step: [f64; 2],
}

impl Integrator for Parabolas {
    fn time(&self) -> f64 {
        self.step[1]
    }
    fn step(&mut self, target: f64, _: &mut Meter<'_>) -> Result<(), Error> {
        self.step = [self.time(), target.min(self.time() + 0.125)];
        Ok(())
    }
    fn end(&self, _: usize) -> Interval {
        self.offset + Interval::exact(self.time()).sqr()
    }
    fn full(&self, _: usize) -> Interval {
        self.offset + Interval::between(self.step[0], self.step[1]).sqr()
    }
}

impl Rewind for Parabolas {
    type Saved = Self;

    fn save(&self) -> Self {
        *self
    }
    fn restore(&mut self, saved: &Self) {
        *self = *saved;
    }
}

fn surface(model: &Model<Rising, 1>, quantity: usize) -> Surface<'_, Rising, 1> {
    Surface {
        model,
        quantity,
        level: 0.0,
        sign: 1.0,
    }
}

#[test]
fn a_bracket_holds_every_step_in_which_some_solution_crosses() {
    let model = Model::unchecked(&Rising {});
    // The first and the last crossing are at the ends of steps.
    for (quantity, times) in [(0, [1.5, 2.0]), (1, [1.5, 1.5])] {
        let mut set = Parabolas {
            offset: Interval::between(-4.0, -2.25),
            step: [1.0; 2],
        };
        let (start, meter) = ([set.end(0)], &mut Meter::new(Budget::default(), None));
        let found = bracket(
            &mut set,
            &start,
            (&surface(&model, quantity), 1),
            3.0,
            meter,
        );
        let found = found.expect("each solution crosses");
        assert!(found.before.time() < times[0] && times[1] < set.time());
        for time in times {
            assert!(found.times.contains(time));
            assert!(found.rate.contains([2.0 * time, 1.0][quantity]));
            assert!((set.offset + time * time).subset(found.tube[0]));
        }
    }
}

#[test]
fn there_is_no_projection_along_a_velocity_that_may_vanish() {
    let (model, around) = (Model::unchecked(&Rising {}), [Interval::symmetric(1.0)]);
    assert!(Projection::new(&surface(&model, 0), Interval::ZERO, &around, &around).is_none());
}

#[test]
fn a_field_that_reads_time_changes_while_a_box_crosses() {
    let model = Model::unchecked(&crate::ode! { dx/dt = 1; dy/dt = t });
    let start = [Interval::between(-1.125, -0.875), Interval::ZERO];
    let surface = Surface {
        model: &model,
        quantity: 0,
        level: 0.0,
        sign: 1.0,
    };
    let (accuracy, meter) = (
        sharp_accuracy(None),
        &mut Meter::new(Budget::default(), None),
    );
    let mut set = VariationalIntegrator::new(&model, &start, 0.0, accuracy, Path::default());
    let arrival = cross(&mut set, &start, (&surface, 1), 2.0, meter).expect("all cross");
    for time in [0.875, 1.125] {
        assert!(arrival.times.contains(time) && arrival.state[1].contains(time * time / 2.0));
    }
}
