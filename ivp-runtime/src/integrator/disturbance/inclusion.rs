//! Takes a step under disturbances, and chooses its length.

use super::deviation::{Bounds, Linearisation, a_priori_enclosure, slope};
use super::seam::{Disturbable, Disturber};
use crate::arithmetic::interval::Interval;
use crate::arithmetic::linalg::estimate::{exp2, larger, log2, smaller};
use crate::arithmetic::upward::TINY;
use crate::error::Error;
use crate::integrator::budget::Meter;
use crate::system::{Generated, Model};
use core::array;
use core::borrow::BorrowMut;

/// A step is refused if its error exceeds the aim this many times, but only so often.
const WORST_EXCESS: f64 = 4.0;
const REFUSALS: u32 = 6;
/// The factor by which a step changes: the least and the most, and if it cannot be bounded.
const CHANGE: [f64; 2] = [0.0625, 2.0];
const UNBOUNDED: f64 = 0.25;
/// A step may be this much longer than wanted, to reach the target.
const STRETCH: f64 = 1.1;
/// The variation of the slopes does not shorten a step below this share of the span, times the
/// accuracy. A slope that starts at zero would otherwise ask for no step at all.
const SHORTEST: f64 = 0.01;
/// Errors that shrink only in proportion to the step may be this many times larger.
const FIRST_ORDER: f64 = 3.0;
/// A deviation under this share of the set, over the whole span, needs no more accuracy.
const NEGLIGIBLE: f64 = 0.1;

/// What the steps under disturbances aim at, and what the last suggests for the next.
#[derive(Clone, Copy, Debug)]
pub struct InclusionControl {
    /// The share by which a step may overestimate its deviation.
    accuracy: f64,
    /// The time that the whole run spans, or infinity if that is not known.
    span: f64,
    length: f64,
    /// How fast the deviations have lately widened the set, relative to its size.
    rate: f64,
}

impl InclusionControl {
    pub fn new(accuracy: f64, span: f64) -> Self {
        Self {
            accuracy,
            span,
            length: f64::INFINITY,
            rate: 0.0,
        }
    }

    fn root(&self) -> f64 {
        exp2(0.5 * log2(self.accuracy))
    }
}

/// A differential inclusion: a system with the whole range of each disturbance.
pub struct Inclusion<S: Generated<N>, C, const N: usize> {
    pub model: Model<S, N>,
    pub control: C,
}

impl<S: Generated<N>, C: BorrowMut<InclusionControl>, const N: usize> Disturber
    for Inclusion<S, C, N>
{
    fn step(
        &mut self,
        set: &mut dyn Disturbable,
        target: f64,
        meter: &mut Meter<'_>,
    ) -> Result<(), Error> {
        let (model, control) = (&self.model, self.control.borrow_mut());
        let (time, start) = (set.time(), array::from_fn(|i| set.end(i)));
        let (mut linear, mut bounds) = (Linearisation::new(), Bounds::new());
        let (remaining, sign) = ((target - time).abs(), 1_f64.copysign(target - time));
        // Two generators a step draw a round set as a polygon, whose error falls as their square.
        let mut longest = 0.5 * control.root() * control.span;
        if cfg!(not(target_os = "none")) {
            // A span of a few places of the clock has no such share. Flash has no room for this.
            longest = larger(longest, f64::EPSILON * time.abs() + TINY);
        }
        let mut length = smaller(control.length, longest);
        // The guards and ticks of a hybrid system ask for steps that are too short to judge.
        let is_brief = S::IS_HYBRID && remaining < CHANGE[0] * length;
        let mut refusals = 0;
        let full = loop {
            let end = if remaining <= STRETCH * length {
                target
            } else {
                time + sign * smaller(length, 0.5 * remaining)
            };
            if end == time {
                control.length = f64::INFINITY;
                return Err(Error::too_wide(time));
            }
            let times = [time, end].map(Interval::exact);
            let full = a_priori_enclosure(model, &start, times).filter(|full| {
                linear.set(model, times, full).is_some()
                    && linear.bound(times, &mut bounds).is_some()
            });
            let mut change = UNBOUNDED;
            if let Some(full) = full {
                let excess = Excess::new(control, &start, times, &bounds).of_truncation(&bounds);
                if excess <= WORST_EXCESS || refusals == REFUSALS || is_brief {
                    set.nominal_step(end, meter)?;
                    break full;
                }
                (change, refusals) = (larger(CHANGE[0], 1.0 / excess), refusals + 1);
            }
            // A step of one place of the clock is rounded back to itself, so count from `length`.
            length = change * smaller(length, (end - time).abs());
            control.length = length;
            meter.spend(1, time)?;
        };

        // The set has a far closer box than the Picard iteration's, and may have stopped early.
        let (times, radii) = ([time, set.time()].map(Interval::exact), bounds.radii());
        let close = array::from_fn(|i| {
            set.full(i)
                .inflate(radii[i])
                .intersection(full[i])
                .filter(|side| side.is_defined())
                .unwrap_or(full[i])
        });
        let widths = linear
            .set(model, times, &close)
            .filter(|_| linear.bound(times, &mut bounds).is_some());
        if widths.is_none() {
            bounds.set_box(radii);
        }
        set.disturb(&bounds.deviation());

        let (excess, taken) = (
            Excess::new(control, &start, times, &bounds),
            (set.time() - time).abs(),
        );
        let mut worst = excess.of_truncation(&bounds);
        if taken > SHORTEST * control.accuracy * smaller(control.span, remaining) {
            let mut errors = bounds.leak.map(|leak| leak / taken);
            if let Some(widths) = widths.filter(|widths| excess.of_rate(widths) > worst) {
                // No step is short enough to remove the width that the slopes have at its start.
                (0..N).for_each(|i| errors[i] += widths[i]);
                for (index, range) in model.disturbances() {
                    let slopes = slope(model, (index, range), times[0], &start);
                    (0..N).for_each(|i| errors[i] -= range.rad() * slopes[i].rad());
                }
            }
            worst = larger(worst, excess.of_rate(&errors));
        }
        // A last step that was cut short says little about the next call's.
        let change = smaller(larger(CHANGE[0], 1.0 / worst), CHANGE[1]);
        let cut_short = set.time() == target && (change >= 1.0 || is_brief);
        control.length = larger(change * taken, if cut_short { length } else { 0.0 });
        control.rate = excess.rate;
        Ok(())
    }
}

/// Says how many times too long a step seems to be.
struct Excess<const N: usize> {
    /// Each state's errors count relative to its radius some steps on, as a state that the disturbance
    /// reaches through others has next to none at first.
    scales: [f64; N],
    length: f64,
    /// How fast the deviations widen the set, and how fast their errors may.
    rate: f64,
    allowed: f64,
}

impl<const N: usize> Excess<N> {
    fn new<S: Generated<N>>(
        control: &InclusionControl,
        start: &[Interval; N],
        [t0, t1]: [Interval; 2],
        bounds: &Bounds<S, N>,
    ) -> Self {
        let ahead = 2.0 / control.root();
        let scales = array::from_fn(|i| {
            let grown = bounds
                .terms
                .iter()
                .rev()
                .fold(0.0, |sum, term| (sum + term[i]) * ahead);
            1.0 / (start[i].rad() + grown + ahead * bounds.errors[i] + TINY)
        });
        let mut excess = Self {
            scales,
            length: (t1 - t0).mag(),
            rate: 0.0,
            allowed: 0.0,
        };
        // The memory carries the step across a zero of the slopes.
        excess.rate = larger(
            excess.norm(&bounds.radii()) / excess.length,
            (1.0 - control.accuracy) * control.rate,
        );
        excess.allowed = control.accuracy * larger(excess.rate, NEGLIGIBLE / control.span) + TINY;
        excess
    }

    fn norm(&self, sizes: &[f64; N]) -> f64 {
        (0..N).fold(0.0, |most, i| larger(most, sizes[i] * self.scales[i]))
    }

    /// By the truncation, whose rate goes with the square of the step.
    fn of_truncation<S: Generated<N>>(&self, bounds: &Bounds<S, N>) -> f64 {
        exp2(0.5 * log2(self.norm(&bounds.truncation) / (self.length * self.allowed)))
    }

    /// By errors that grow at these rates, which go with the step.
    fn of_rate(&self, rates: &[f64; N]) -> f64 {
        self.norm(rates) / (FIRST_ORDER * self.allowed)
    }
}
