//! Each bound and hypothesis by itself, on steps and sets so large that no other term hides it.

#![expect(
    unused_imports,
    reason = "within this crate, the lint sees the code of `ode!`"
)]

mod branches;
mod forms;
mod heights;
mod merges;
mod spy;
mod trials;

use super::affine::{Affine, Origin};
use super::branch::{Branch, History, Mode};
use super::cascade::Decisions;
use super::doubleton::Shapes;
use super::event::Event;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::simd::Path;
use crate::integrator::doubleton::step::{Accuracy, DoubletonIntegrator};
use crate::system::generated::ConditionId;
use crate::system::{Generated, Model};
use core::array::from_fn;

/// What a reference in doubles may be off by.
const SLACK: f64 = 1e-9;
const RUNGE_KUTTA_STEPS: u32 = 1000;

type Plain<S, const N: usize> = Branch<S, DoubletonIntegrator<S, N>, N>;

pub fn sides<const N: usize>(bounds: [(f64, f64); N]) -> [Interval; N] {
    bounds.map(|(lo, hi)| Interval::between(lo, hi))
}

pub fn holds(got: Interval, truth: f64) -> bool {
    got.inflate(SLACK).contains(truth)
}

#[track_caller]
pub fn assert_holds(got: Interval, truth: f64) {
    assert!(holds(got, truth), "{got} misses {truth}");
}

/// The end of a solution, by the classical Runge-Kutta method.
pub fn flow<const N: usize>(
    field: impl Fn(f64, [f64; N]) -> [f64; N],
    mut x: [f64; N],
    [from, to]: [f64; 2],
) -> [f64; N] {
    let h = (to - from) / f64::from(RUNGE_KUTTA_STEPS);
    for step in 0..RUNGE_KUTTA_STEPS {
        let t = from + h * f64::from(step);
        let slope = |by: f64, k: [f64; N]| field(t + by, from_fn(|i| x[i] + by * k[i]));
        let a = field(t, x);
        let b = slope(0.5 * h, a);
        let c = slope(0.5 * h, b);
        let d = slope(h, c);
        x = from_fn(|i| x[i] + h / 6.0 * (a[i] + 2.0 * (b[i] + c[i]) + d[i]));
    }
    x
}

/// A grid on a box, with this many points along each side that has a width.
fn grid<const N: usize>(sides: [Interval; N], count: u32) -> impl Iterator<Item = [f64; N]> {
    let counts = sides.map(|side| if side.is_singleton() { 1 } else { count });
    (0..counts.iter().product()).map(move |mut index: u32| {
        from_fn(|i| {
            let share = f64::from(index % counts[i]) / f64::from(count - 1);
            index /= counts[i];
            sides[i].inf() + share * (sides[i].sup() - sides[i].inf())
        })
    })
}

/// The switching function of a comparison or a call.
pub fn switch<S: Generated<N>, const N: usize>(_: &Model<S, N>, text: &str) -> ConditionId {
    let found = Model::<S, N>::switches().find(|(_, switch)| switch.text == text);
    found.unwrap_or_else(|| panic!("no switch `{text}`")).0
}

/// A complete branch around a box, in the mode of a `member`.
fn branch_of<S: Generated<N>, const N: usize>(
    model: &Model<S, N>,
    time: f64,
    start: [Interval; N],
    member: [Interval; N],
) -> Plain<S, N> {
    let mut branch = Branch {
        set: DoubletonIntegrator::new(&start, time, Accuracy::TICK, Path::Portable),
        time,
        mode: Mode::new(model),
        held: start,
        complete: time,
        entry: start,
        is_vacant: false,
        history: History::new(time),
    };
    let origin = Origin {
        hull: member,
        ..branch.origin(&Shapes, 1.0)
    };
    let (mut event, decisions) = (
        Event::instant(&branch.mode, &origin),
        &mut Decisions::new(time),
    );
    assert!(event.recount(false, decisions).is_ok());
    let settled = event.settle(true, (&Shapes, &mut branch.set), decisions);
    assert!(settled.is_ok());
    branch.mode = event.mode;
    branch
}

/// The same in the mode of the box's upper corner.
fn branch<S: Generated<N>, const N: usize>(
    model: &Model<S, N>,
    time: f64,
    start: [Interval; N],
) -> Plain<S, N> {
    branch_of(model, time, start, start.map(|side| side.at(1.0)))
}

/// The mode of a point.
#[cfg(feature = "alloc")]
pub fn model_at<S: Generated<N>, const N: usize>(
    model: &Model<S, N>,
    point: [f64; N],
) -> Model<S, N> {
    branch(model, 0.0, point.map(Interval::exact)).mode.model
}

/// A form without parameters, at a state `x` and an `offset` of the delay.
fn form_at<S: Generated<N>, const N: usize>(
    form: &Affine<S, N>,
    origin: &Origin<N>,
    x: [f64; N],
    offset: f64,
) -> Interval {
    let terms = (0..N).map(|i| form.states.as_ref()[i] * (x[i] - origin.centre[i]));
    terms.fold(form.constant + form.delay * offset, |sum, term| sum + term)
}
