//! Switching functions that are curved, undefined, or not smooth in time.

use super::super::blur::{between, relaxed};
use super::super::doubleton::Shapes;
use super::super::event::Event;
use super::super::height::{Height, narrowed};
use super::{assert_holds, branch, sides};
use crate::Disturbance;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::interval::testing::{holds, rational, scattered};
use crate::system::{Generated, Model};
use fastrand::Rng;

crate::ode! {
    struct Shaken { speed: f64, w: Disturbance }
    dx/dt = speed + w;
    initially { x = 0 }
    pub let plain = x;
    pub let noisy = x - w;
    pub let noise = w;
    pub let curved = x^2 - 2;
    pub let partial = ln(x);
}

const PLAIN: usize = 0;
const NOISY: usize = 1;
const NOISE: usize = 2;
const CURVED: usize = 3;
const PARTIAL: usize = 4;

fn shaken(speed: f64) -> Model<Shaken, 1> {
    let w = Disturbance::new(-0.01, 0.01).unwrap();
    Model::new(&Shaken { speed, w }).unwrap()
}

fn height(model: &Model<Shaken, 1>, expression: usize) -> Height<'_, Shaken, 1> {
    Height {
        model,
        expression,
        side: 1.0,
        direction: 1.0,
    }
}

#[test]
fn a_disturbance_leaves_no_derivative_beyond_the_one_that_reads_it() {
    let (model, now, state) = (shaken(1.0), Interval::ZERO, &[Interval::ONE]);
    let defined = |id| height(&model, id).jet(now, state).map(Interval::is_defined);
    assert_eq!(defined(PLAIN), [true, true, false]);
    assert_eq!(defined(NOISY), [true, false, false]);
    let rate = height(&model, NOISY).rate_along(now, state, state);
    assert!(!rate.is_defined());
    assert!(height(&model, NOISE).moves());
}

#[test]
fn a_guard_that_reads_a_disturbance_may_be_crossed_at_any_time() {
    for (speed, x) in [(1.0, (0.0, 0.005)), (-1.0, (0.4, 0.6))] {
        let model = shaken(speed);
        let mut branch = branch(&model, 0.0, sides([x]));
        let (origin, times) = (branch.origin(&Shapes, 1.0), Interval::between(0.0, 1.0));
        let tube = sides([(-1.0, 2.0)]);
        let (mut event, motion) = Event::during((&Shapes, &mut branch), &origin, times, &tube);
        let height = height(&model, NOISY);
        let heights = height.value(Interval::ZERO, &origin.hull);
        assert!(event.land(&height, heights, &motion).is_some());
        event.arrive(&motion);
        assert!(event.delay_until(&height).is_none());
    }
}

#[test]
fn nothing_undefined_shows_a_step_clear() {
    let (model, undefined) = (shaken(-1.0), Interval::UNDEFINED);
    let on = (Interval::between(0.0, 1.0), &sides([(-1.0, 1.0)]));
    let ends = [Interval::ZERO, Interval::ONE];
    for jet in [
        [undefined, Interval::ONE, Interval::ZERO],
        [Interval::symmetric(1.0), undefined, -Interval::ONE],
    ] {
        assert!(!height(&model, NOISY).is_clear(on, jet, ends, false));
    }
    assert_eq!(narrowed(Interval::ONE, undefined), Some(Interval::ONE));
}

#[test]
fn a_contraction_keeps_every_zero() {
    let model = shaken(1.0);
    for (id, x, zero) in [
        (CURVED, (1.0, 2.0), core::f64::consts::SQRT_2),
        (PARTIAL, (-1.0, 2.0), 1.0),
    ] {
        let mut state = sides([x]);
        let found = height(&model, id).contract::<1>(Interval::ZERO, &mut state, Interval::ZERO);
        assert!(found.is_some());
        assert_holds(state[0], zero);
    }
}

#[test]
fn a_quantity_may_peak_between_its_ends() {
    // Up at the rate 3 for a quarter of the time, and then down at the rate 1. Or the other way round.
    let range = between([Interval::ZERO; 2], Interval::between(-1.0, 3.0), 1.0);
    assert!(range.contains(0.75) && range.contains(-0.75));
    let ends = [Interval::ZERO, Interval::UNDEFINED];
    assert!(!between(ends, Interval::ONE, 1.0).is_defined());
}

#[test]
fn a_chord_and_its_offset_hold_the_kink_exactly() {
    crate::ode! {
        struct Kink;
        dx/dt = abs(x);
    }
    let across = [Interval::symmetric(1.0)];
    let choice = Kink::HYBRID.field[0];
    let model = Model::new(&Kink).unwrap();
    let model = model.chosen(&[choice], Interval::ZERO, &across).unwrap();
    let mut rng = Rng::with_seed(2);
    for _ in 0..50 {
        let [below, above] = [0; 2].map(|_| scattered(&mut rng, -9..9).abs());
        let ranges = [Interval::between(-below, above); Kink::HYBRID.conditions.len()];
        let parameters = relaxed(&model, &ranges).parameters;
        let slope = rational(parameters[choice.parameter].mid());
        for g in [-below, 0.0, above] {
            let offset = rational(g.abs()) - &slope * rational(g);
            assert!(holds(parameters[choice.offset.unwrap()], &offset));
        }
    }
}
