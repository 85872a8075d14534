//! Whole passes, each with the bits that the one before it showed to be needed.

use super::problem::{LongProblem, is_blurred, out_of_reach, spacing, with_states_at_rest};
use super::region::StartRegion;
use crate::arithmetic::long::{Long, Magnitude};
use crate::error::Error;
use crate::integrator::budget::Meter;
use crate::integrator::multiprecision::{
    DOUBLE_DOUBLE_BITS, LongIntegrator, LongSet, MAX_BITS, Program,
};
use crate::integrator::{CONTINUE, Integrator, integrate};
use alloc::vec::Vec;

/// The bits of a first pass of which nothing is known.
pub const FIRST_BITS: u32 = 128;
/// The most bits that a first pass takes on the word of doubles.
const MOST_FIRST_BITS: u32 = 1024;
/// The bits of growth that a pass in doubles survives.
const DOUBLE_GROWTH: f64 = 42.0;
/// The bits of a first pass beyond the growth and the resolution, or else beyond what doubles lacked.
/// More make a second pass rarer.
const FIRST_MARGIN: [f64; 2] = [10.0, 72.0];
/// The bits to be left at the end: those of a double, and some for the bounds' overestimate.
const FINAL_BITS: f64 = 80.0;
/// The least and the most factor on the bits after a pass that was lost on the way. A pass costs up
/// to their fourth power, so the earlier ones are cheap beside the last.
const LEAP: [f64; 2] = [1.5, 4.0];
/// That factor for a box, or where the end of a pass is not known.
const BLIND_LEAP: f64 = 1.7;
/// The bits added beyond those that a finished pass lacked.
const SPARE_BITS: i64 = 16;
/// More bits have not helped a point, or a box, unless it gets this share further.
const HEADWAY: [f64; 2] = [1e-6, 0.05];
/// Errors do not matter this many bits under a width that spans several doubles, under one that only
/// just spans them, or under the image of a box.
const ROOMY: i64 = 4;
const TIGHT: i64 = 20;
const BESIDE_IMAGE: i64 = 8;
/// The steps for doubting a fault that doubles have found: so many, and so many for each of theirs.
const DOUBT: [u64; 2] = [300_000, 100];

/// Moves a fresh set to where it is wanted.
pub type Pass<'a> = &'a mut dyn FnMut(&mut LongIntegrator<'_>, &mut Meter<'_>) -> Result<(), Error>;

/// What a series of passes is to reach.
pub struct PassGoal<'a> {
    pub program: &'a Program,
    pub region: &'a StartRegion,
    /// Whether a pass that succeeds goes to the end time.
    pub whole_span: bool,
    /// The bits that the set at the end lacks, if that is above zero.
    pub shortfall: &'a dyn Fn(&LongSet) -> i64,
}

/// The bits that the first `states` of a set lack, for its errors to be negligible beside `width`.
/// None help where doubles are further apart than that.
pub fn shortfall(set: &LongSet, states: usize, width: f64) -> i64 {
    let spacings = (0..states).map(|i| spacing(set.state(i).to_interval()));
    let margin = match spacings.fold(0.0, f64::max) / width {
        ..0.25 => ROOMY,
        ..=1.0 => TIGHT,
        _ => return 0,
    };
    let images = (0..states).map(|i| set.spread.image(i).shifted(-BESIDE_IMAGE));
    let allowed = images.fold(Magnitude::of(width).shifted(-margin), Magnitude::max);
    let errors = (0..states).map(|i| set.spread.error(i).exponent());
    errors.max().unwrap_or(i64::MIN / 2) - allowed.exponent()
}

/// Checks that doubles can hold the first `states` of a set, and to within `width`.
pub fn check_resolution(set: &LongSet, states: usize, width: f64) -> Result<(), Error> {
    let sides: Vec<_> = (0..states).map(|i| set.state(i).to_interval()).collect();
    if !sides.iter().all(|side| side.is_defined()) {
        return Err(Error::blow_up(set.time));
    }
    out_of_reach(&sides, width).map(drop)
}

impl LongProblem<'_> {
    /// The share of the span that lies before `time`.
    fn share(&self, time: f64) -> f64 {
        (time - self.span[0]) / (self.span[1] - self.span[0])
    }

    /// The bits for a first pass from `region` to an end under `width`, from what doubles showed.
    pub(super) fn first_bits(&self, region: &StartRegion, width: f64) -> u32 {
        let sizes = region.centre[..self.n].iter().map(Long::magnitude);
        let size = sizes.fold(Magnitude::of(width), Magnitude::max);
        let resolution = (size.exponent() - Magnitude::of(width).exponent()).min(60) as f64;
        let bits = match self.failure {
            Some(Error::TooWide { time, .. }) if time != self.span[0] => {
                DOUBLE_GROWTH / self.share(time) + resolution + FIRST_MARGIN[0]
            }
            Some(Error::Unreachable { asked, reached, .. }) => {
                libm::log2(reached / asked) + FIRST_MARGIN[1]
            }
            _ => return FIRST_BITS,
        };
        // The width of a box soon outweighs any rounding.
        let most = if region.is_point() {
            MOST_FIRST_BITS
        } else {
            FIRST_BITS
        };
        (bits as u32).clamp(DOUBLE_DOUBLE_BITS, most)
    }

    /// Runs a `pass` from `region` to the end time, until rounding is negligible beside `width` or
    /// more bits do not help. It starts from `bits`, and leaves those of the last pass there.
    pub(super) fn end(
        &self,
        region: &StartRegion,
        width: f64,
        bits: &mut u32,
        meter: &mut Meter<'_>,
        pass: Pass<'_>,
    ) -> Result<LongSet, Error> {
        let goal = PassGoal {
            program: &with_states_at_rest(&self.program, region, self.span[0]),
            region,
            whole_span: true,
            shortfall: &|set| shortfall(set, self.n, width),
        };
        let set = self.reach(&goal, bits, meter, pass)?;
        check_resolution(&set, self.n, width).map(|()| set)
    }

    /// A pass that does nothing on the way.
    pub(super) fn plain(
        &self,
        run: &mut LongIntegrator<'_>,
        meter: &mut Meter<'_>,
    ) -> Result<(), Error> {
        integrate(run, self.span[1], meter, |_, _| CONTINUE)
    }

    /// Runs `pass` with more and more `bits`, up to their limit. The set that it gives may still fall
    /// short of the goal.
    pub(super) fn reach(
        &self,
        goal: &PassGoal<'_>,
        bits: &mut u32,
        meter: &mut Meter<'_>,
        pass: Pass<'_>,
    ) -> Result<LongSet, Error> {
        let (region, radii) = (goal.region, goal.region.radii());
        let headway = HEADWAY[usize::from(!region.is_point())];
        let (mut furthest, mut least_shortfall, spent) = (-1.0, i64::MAX, meter.steps);
        loop {
            let mut run =
                LongIntegrator::new(goal.program, &region.centre, &radii, self.span[0], *bits);
            let outcome = match self.failure {
                // Such a fault is nearly always real, so a pass that crawls toward it is cut short.
                Some(fault @ (Error::BlowUp { .. } | Error::Domain { .. })) => {
                    let dearer = u64::from(bits.div_ceil(FIRST_BITS)).pow(3);
                    let steps = patience(spent).saturating_mul(dearer);
                    with_patience(fault, steps, meter, |meter| pass(&mut run, meter))
                }
                _ => pass(&mut run, meter),
            };
            let wanted = match outcome {
                Ok(()) => {
                    let shortfall = (goal.shortfall)(&run.set);
                    if shortfall <= 0 || shortfall > least_shortfall || *bits == MAX_BITS {
                        return Ok(run.set);
                    }
                    // Rounding is the only error of a point that is followed to the end.
                    if !(region.is_point() && goal.whole_span) {
                        least_shortfall = shortfall - SPARE_BITS / 2;
                    }
                    i64::from(*bits) + shortfall + SPARE_BITS
                }
                Err(error) if is_blurred(error) => {
                    let share = self.share(run.time());
                    if share <= furthest || is_sharp(&run.set) || *bits == MAX_BITS {
                        return Err(self.explain(error, region, &run.set, meter));
                    }
                    furthest = share * (1.0 + headway);
                    let leap = match goal.whole_span && region.is_point() && share > 0.0 {
                        true => 1.0 / share + FINAL_BITS / f64::from(*bits),
                        false => BLIND_LEAP,
                    };
                    (f64::from(*bits) * leap.clamp(LEAP[0], LEAP[1])) as i64
                }
                Err(error) => return Err(error),
            };
            *bits = wanted.min(MAX_BITS.into()) as u32;
        }
    }

    /// Why the set from `region` went no further than `last`.
    fn explain(
        &self,
        error: Error,
        region: &StartRegion,
        last: &LongSet,
        meter: &mut Meter<'_>,
    ) -> Error {
        let is_too_wide = matches!(error, Error::TooWide { .. });
        let (states, from) = match self.failure {
            // Doubles know more of a box than its thin set does.
            Some(failure) if !region.is_point() => return failure,
            _ if !is_too_wide => return error,
            _ if !region.is_point() => (region.balls(), self.span[0]),
            Some(fault @ (Error::BlowUp { time, .. } | Error::Domain { time, .. }))
                if (self.share(time) / self.share(last.time) - 1.0).abs() < HEADWAY[0] =>
            {
                return fault;
            }
            _ => (last.centre.clone(), last.time),
        };
        let sides: Vec<_> = states[..self.n].iter().map(Long::to_interval).collect();
        if !sides.iter().all(|side| side.is_defined()) {
            return Error::blow_up(from);
        }
        (self.diagnosis).cause(error, &sides, [from, self.span[1]], meter)
    }
}

/// The steps for doubting what doubles have found in those that they `spent`.
pub fn patience(spent: u64) -> u64 {
    DOUBT[0].saturating_add(spent.saturating_mul(DOUBT[1]))
}

/// Runs a `search` that will probably confirm `failure`, and gives that after so many `steps`.
pub fn with_patience<T>(
    failure: Error,
    steps: u64,
    meter: &mut Meter<'_>,
    search: impl FnOnce(&mut Meter<'_>) -> Result<T, Error>,
) -> Result<T, Error> {
    let mut own = meter.limited(steps);
    let outcome = search(&mut own);
    meter.steps = own.steps;
    outcome.map_err(|error| match error {
        Error::Exhausted { .. } => failure,
        other => other,
    })
}

/// The outcome of work that was only for a better answer than the one in hand.
pub fn optional<T>(outcome: Result<T, Error>) -> Result<Option<T>, Error> {
    match outcome {
        Err(error) if error.is_final() && !matches!(error, Error::Exhausted { .. }) => Err(error),
        outcome => Ok(outcome.ok()),
    }
}

/// Whether each state is known far better than doubles can tell, so that a stall is not its doing.
fn is_sharp(set: &LongSet) -> bool {
    let is_sharp = |i: usize| set.state(i).relative_radius() < Magnitude::two_to(-64);
    (0..set.centre.len()).all(is_sharp)
}
