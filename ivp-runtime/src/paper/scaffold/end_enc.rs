//! EndEnc: Extend and Refine in turn.

use super::call::Call;
use super::extend::StepHistory;
use super::frame::Frame;
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::integrator::budget::Meter;
use crate::method::Method;
use crate::paper::calculus::{DEFAULT_ORDER, ErasedSystem, Sides, TaylorField};

/// After so many phases, a call checks that the solution exists. Fewer spend a check on sound runs.
const PATIENT_PHASES: u64 = 64;
/// The share of its width that a box which allows no step is refined to. Less saves rounds, and may
/// give up more of the start.
const UNBLOCKING_SHARE: f64 = 0.25;

/// Makes `frame` end at `t1`, which is not behind it, in a box under `eps`.
pub(crate) fn end_enc(
    system: &dyn ErasedSystem,
    method: Method,
    frame: &mut Frame,
    t1: f64,
    eps: f64,
    meter: &mut Meter<'_>,
) -> Result<(), Error> {
    let field = TaylorField {
        system,
        order: method.order.unwrap_or(DEFAULT_ORDER),
    };
    let (mut history, phases) = (StepHistory::default(), frame.counts.phases);
    let mut call = Call {
        frame,
        field,
        method,
        meter,
        eps,
        t1,
    };
    // The width that calls for Refine. It exceeds `eps` once refining has hit its floor, as a box
    // that cannot be held under `eps` on the way may still end under it.
    let mut limit = eps;
    // Whether a box that allows no step has outlasted Refine.
    let mut cornered = false;
    while call.frame.time() != t1 {
        history.floored = limit > eps;
        let added = call.extend(&mut history)?;
        // Each of these may mean that no refining will ever be enough.
        let doubtful = !added
            || history.floored
            || history.slowed
            || call.frame.counts.phases > phases + PATIENT_PHASES;
        if doubtful && !history.solution_exists {
            // The initial box always holds the centre, so a fault of its solution is final.
            let centre = call.frame.centre.iter().copied();
            let centre: Sides = centre.map(Interval::exact).collect();
            let stall = Error::too_wide(call.frame.time());
            match system.cause(stall, &centre, [call.frame.t0, t1], call.meter) {
                Error::TooWide { .. } => history.solution_exists = true,
                cause => return Err(cause),
            }
        }
        if added {
            cornered = false;
            if !call.refine(limit)? {
                limit = 2.0 * call.width();
            }
        } else if !cornered {
            cornered = !call.refine(UNBLOCKING_SHARE * call.width())?;
        } else if call.width() < eps {
            return Err(Error::too_wide(call.frame.time()));
        } else {
            return Err(Error::unreachable(eps, call.width()));
        }
    }
    let fits = call.refine(eps)?;
    fits.then_some(())
        .ok_or(Error::unreachable(eps, call.width()))
}
