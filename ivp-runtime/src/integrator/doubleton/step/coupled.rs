//! An equation that is solved along with a doubleton, over the same a priori enclosure.

use super::a_priori_enclosure::{TaylorRemainder, TrialStep};
use super::compiled_field::CompiledField;
use super::time_step::TimeStep;
use crate::arithmetic::series::{AROUND, Origin, SeriesTable};
use crate::arithmetic::simd::{Ball, Balls, Lanes, SLACK};
use crate::integrator::budget::Meter;
use crate::integrator::{CONTINUE, Integrator, Observed};

/// A step whose a priori enclosure is proved, and which is yet to be taken.
pub struct ProvedStep<'a, L: Lanes, const N: usize, const ORDER: usize> {
    pub lanes: L,
    /// The series at the start, at the centre and around the set.
    pub series: &'a SeriesTable<'a, L, ORDER>,
    /// The series over boxes that hold the solutions throughout, one in each lane.
    pub boxes: &'a SeriesTable<'a, L, ORDER>,
    pub trial: &'a TrialStep<'a, N>,
    pub span: TimeStep,
}

/// Where each piece of a step starts and ends, as a share of it. Sums and halves of these are exact.
#[inline(always)]
pub fn cuts<L: Lanes>() -> &'static [f64] {
    match L::WIDTH {
        2 => &[0.0, 0.5, 1.0],
        4 => &[0.0, 0.25, 0.5, 0.75, 1.0],
        _ => &[0.0, 0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 1.0],
    }
}

/// Cuts a proved step into pieces, one for each lane, and fills `boxes` with the series over a box
/// around each: the range of the Taylor polynomial there, and its remainder.
#[inline(always)]
pub fn expand_over_boxes<L: Lanes, const N: usize, const ORDER: usize>(
    l: L,
    code: &dyn CompiledField<L, ORDER>,
    series: &SeriesTable<'_, L, ORDER>,
    boxes: &mut SeriesTable<'_, L, ORDER>,
    (trial, remainders): (&TrialStep<'_, N>, &[TaylorRemainder; N]),
) {
    let (cuts, order) = (cuts::<L>(), trial.order.clamp(1, ORDER));
    let middles = l.gather(|j| 0.5 * (cuts[j] + cuts[j + 1]));
    // No half is under 1/16, so the slack covers the rounding of the middle as well as its own.
    let halves = l.gather(|j| 0.5 * (cuts[j + 1] - cuts[j]) * SLACK);
    let length = l.splat(trial.length);
    let pieces = Ball {
        mid: l.mul(middles, length),
        rad: l.mul(halves, length),
    };
    for (i, remainder) in remainders.iter().enumerate() {
        let coefficients = &series.rows[i][..order];
        let mut range = l.spread(coefficients[order - 1].lane(AROUND));
        for coefficient in coefficients[..order - 1].iter().rev() {
            range = l.horner_over(range, pieces, l.spread(coefficient.lane(AROUND)));
        }
        range.rad = l.mul(l.add(range.rad, l.splat(remainder.bound)), l.splat(SLACK));
        boxes.rows[i][0] = range;
    }
    let origin = Origin {
        time: l.plus(l.exact(trial.time), l.share(pieces, trial.scale, 1)),
        scale: trial.scale,
        parameters: trial.parameters,
        centred: false,
    };
    code.values(l, boxes.borrowed(), &origin, 0..order);
}

/// Takes part in each step of a doubleton.
pub trait Coupled<const N: usize> {
    /// Whether [`prove`](Self::prove) is to be called.
    const PROVES: bool;

    /// Whether the steps' full boxes are to be kept.
    fn reads_steps(&self) -> bool;

    /// Proves its own share of a step, which may yet be refused. Gives its remainder over its
    /// tolerance, which is infinite if there is no proof.
    fn prove<L: Lanes, const ORDER: usize>(&mut self, _: &ProvedStep<'_, L, N, ORDER>) -> f64 {
        0.0
    }

    /// Hears that the step last proved was taken.
    fn observe(&mut self, set: &dyn Integrator, meter: &mut Meter<'_>) -> Observed;
}

/// Is shown each step, and may stop the run.
pub type Observer<'a> = &'a mut dyn FnMut(&dyn Integrator, &mut Meter<'_>) -> Observed;

impl<const N: usize> Coupled<N> for Option<Observer<'_>> {
    const PROVES: bool = false;

    fn reads_steps(&self) -> bool {
        self.is_some()
    }

    fn observe(&mut self, set: &dyn Integrator, meter: &mut Meter<'_>) -> Observed {
        self.as_mut()
            .map_or(CONTINUE, |observe| observe(set, meter))
    }
}
