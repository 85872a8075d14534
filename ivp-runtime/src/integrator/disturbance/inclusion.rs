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
        let root = exp2(0.5 * log2(control.accuracy));
        let mut length = smaller(control.length, 0.5 * root * control.span);
        let mut refusals = 0;
        let (end, change) = loop {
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
            let h = (times[1] - times[0]).abs();
            let widths = a_priori_enclosure(model, &start, times)
                .and_then(|full| linear.set(model, times[0].convex_hull(times[1]), &full, sign))
                .filter(|_| linear.bound(h, &mut bounds).is_some());
            let mut change = UNBOUNDED;
            if let Some(widths) = widths {
                let shortest = SHORTEST * control.accuracy * smaller(control.span, remaining);
                let widths = (h.sup() > shortest).then_some(&widths);
                let (excess, rate) =
                    excess(model, control, &start, times, &bounds, widths, 2.0 / root);
                change = smaller(larger(CHANGE[0], 1.0 / excess), CHANGE[1]);
                if excess <= WORST_EXCESS || refusals == REFUSALS {
                    control.rate = rate;
                    break (end, change);
                }
                refusals += 1;
            }
            // A step of one place of the clock is rounded back to itself, so count from `length`.
            length = change * smaller(length, h.sup());
            control.length = length;
            meter.spend(1, time)?;
        };
        set.nominal_step(end, meter)?;
        let taken = (Interval::exact(set.time()) - time).abs();
        if set.time() != end {
            let radii = bounds.radii();
            if linear.bound(taken, &mut bounds).is_none() {
                bounds.set_box(radii);
            }
        }
        set.disturb(&bounds.deviation());
        // A last step that was cut short says little about the next call's.
        let cut_short = set.time() == target && change >= 1.0;
        control.length = larger(change * taken.sup(), if cut_short { length } else { 0.0 });
        Ok(())
    }
}

/// How many times too long a step seems to be, and the new rate of widening.
///
/// Each state's errors count relative to its radius some `ahead` steps on, as a state that the
/// disturbance reaches through others has next to none at first. `widths` is the part of the error's
/// rate that comes from the width of the slopes, if that is to count.
fn excess<S: Generated<N>, const N: usize>(
    model: &Model<S, N>,
    control: &InclusionControl,
    start: &[Interval; N],
    [t0, t1]: [Interval; 2],
    bounds: &Bounds<S, N>,
    widths: Option<&[f64; N]>,
    ahead: f64,
) -> (f64, f64) {
    let h = (t1 - t0).mag();
    let scales: [f64; N] = array::from_fn(|i| {
        let grown = bounds
            .terms
            .iter()
            .rev()
            .fold(0.0, |sum, term| (sum + term[i]) * ahead);
        1.0 / (start[i].rad() + grown + ahead * bounds.errors[i] + TINY)
    });
    let norm = |sizes: &[f64; N]| (0..N).fold(0.0, |most, i| larger(most, sizes[i] * scales[i]));
    // The memory carries the step across a zero of the slopes.
    let rate = larger(
        norm(&bounds.radii()) / h,
        (1.0 - control.accuracy) * control.rate,
    );
    let allowed = control.accuracy * larger(rate, NEGLIGIBLE / control.span) + TINY;
    let mut excess = exp2(0.5 * log2(norm(&bounds.truncation) / (h * allowed)));
    if let Some(widths) = widths.filter(|widths| norm(widths) > allowed * excess) {
        // No step is short enough to remove the width that the slopes have at its start.
        let mut variation = *widths;
        for (index, range) in model.disturbances() {
            for (variation, slope) in
                variation
                    .iter_mut()
                    .zip(slope(model, (index, range), t0, start))
            {
                *variation -= range.rad() * slope.rad();
            }
        }
        excess = larger(excess, norm(&variation) / allowed);
    }
    (excess, rate)
}
