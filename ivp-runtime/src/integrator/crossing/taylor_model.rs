//! The crossing of a Taylor model: one step is made to span all its times, and a [`Substitution`] finds it there.

use super::Surface;
use super::count::{Rewind, bracket};
use super::substitution::Substitution;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::upward::sum_abs;
use crate::error::Error;
use crate::integrator::budget::Meter;
use crate::integrator::taylor_model::zonotope::Zonotope;
use crate::integrator::taylor_model::{Polynomial, Segment, TaylorModelIntegrator};
use crate::integrator::{CONTINUE, Integrator, integrate};
use crate::system::Generated;
use crate::system::tape::Tape;
use alloc::vec::Vec;
use core::array::from_fn;

/// The halvings that find each end of the times of the crossing within its step. More give a shorter
/// last step, over which the error keeps its shape better.
const BISECTIONS: usize = 7;
/// A strain that has a piece halved, and not followed again more finely.
const TOO_CURVED: f64 = 1e3;

/// What a pass needs to go on from some time.
pub struct SavedPass {
    set: Vec<Polynomial>,
    error: Zonotope,
    time: f64,
    stride: f64,
}

impl Rewind for TaylorModelIntegrator<'_> {
    type Saved = SavedPass;

    fn save(&self) -> SavedPass {
        SavedPass {
            set: self.set.clone(),
            error: self.error.clone(),
            time: self.time,
            stride: self.stride,
        }
    }

    fn restore(&mut self, saved: &SavedPass) {
        self.set.clone_from(&saved.set);
        self.error.clone_from(&saved.error);
        (self.time, self.stride) = (saved.time, saved.stride);
    }
}

/// The `nth` crossing of the solutions from a `piece`, which `pass` has just set out from: each state
/// and then the time, on the piece's cube. The `output` is the tape of the surface's quantity, unless
/// that is a state.
pub fn cross<S: Generated<N>, const N: usize>(
    pass: &mut TaylorModelIntegrator<'_>,
    piece: &[Interval],
    (surface, nth): (&Surface<'_, S, N>, usize),
    output: Option<&Tape>,
    meter: &mut Meter<'_>,
) -> Result<Vec<Polynomial>, Error> {
    let start = from_fn(|i| piece[i]);
    let result = span_crossing(pass, &start, (surface, nth), meter).and_then(|error| {
        let mut substitution = Substitution::new(pass, pass.parameters(piece), surface, output);
        let image = substitution.crossing(&error, &from_fn(|i| pass.trial.defects[i]));
        meter.spend_work(substitution.table.take_work(), pass.time)?;
        image.ok_or(Error::too_wide(pass.time))
    });
    match result {
        Ok((image, strain)) => {
            // What the limit on the degree cost here, only a smaller piece can mend.
            if strain > 1.0 {
                pass.hint.strain = pass.hint.strain.max(strain);
                pass.hint.accuse(pass.basis, &image[N], strain);
            }
            Ok(image)
        }
        Err(error) => {
            blame_height(pass, surface);
            Err(error)
        }
    }
}

/// Has the piece halved along the variable that most spreads its height, unless its error does that.
fn blame_height<S: Generated<N>, const N: usize>(
    pass: &mut TaylorModelIntegrator<'_>,
    surface: &Surface<'_, S, N>,
) {
    let (now, sides): (_, [Interval; N]) = (Interval::exact(pass.time), from_fn(|i| pass.end(i)));
    let centre = sides.map(|side| Interval::exact(side.mid()));
    let gradient: [f64; N] = from_fn(|i| surface.partial(now, &centre, i).mid());
    let slope = |variable| {
        (0..N)
            .map(|i| gradient[i] * pass.set[i].linear(variable))
            .sum::<f64>()
            .abs()
    };
    let slopes: Vec<f64> = (0..pass.basis.variables()).map(slope).collect();
    let blur: f64 = (0..N)
        .map(|i| gradient[i].abs() * pass.error.radii()[i])
        .sum();
    if sum_abs(&slopes) > 8.0 * blur && pass.hint.strain <= 1.0 {
        pass.hint.strain = TOO_CURVED;
        pass.hint.blame = slopes;
    }
}

/// Leaves `pass` after one step that holds the crossing of every solution, and gives its error at the
/// start of that step.
fn span_crossing<S: Generated<N>, const N: usize>(
    pass: &mut TaylorModelIntegrator<'_>,
    start: &[Interval; N],
    (surface, nth): (&Surface<'_, S, N>, usize),
    meter: &mut Meter<'_>,
) -> Result<Zonotope, Error> {
    let (basis, target) = (pass.basis, pass.problem.t1);
    let before = bracket(pass, start, (surface, nth), target, meter)?.before;
    // Moves a time at which every height has the `sign` toward another, as far as that stays so.
    let bisect = |segment: &Segment, [mut sure, mut other]: [f64; 2], sign: f64| {
        for _ in 0..BISECTIONS {
            let time = Interval::exact(sure)
                .convex_hull(Interval::exact(other))
                .mid();
            let height =
                surface.height(Interval::exact(time), |i| segment.at(i, time).range(basis));
            *if (height * sign).inf() > 0.0 {
                &mut sure
            } else {
                &mut other
            } = time;
        }
        sure
    };
    let last = bisect(&pass.segment, [pass.time, pass.segment.start], 1.0);
    if pass.segment.start != before.time {
        pass.restore(&before);
        pass.step(last, meter)?;
    }
    let end = if (pass.time - before.time).abs() < (last - before.time).abs() {
        pass.time
    } else {
        last
    };
    let first = bisect(&pass.segment, [before.time, end], -1.0);
    pass.restore(&before);
    integrate(pass, first, meter, |_, _| CONTINUE)?;
    let error = pass.error.clone();
    pass.stride = last - first;
    pass.step(last, meter)?;
    if pass.time == last {
        Ok(error)
    } else {
        Err(Error::too_wide(first))
    }
}
