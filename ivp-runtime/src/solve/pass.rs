//! A box around the ends of the solutions, when nothing on the way is asked for.

use crate::arithmetic::interval::Interval;
use crate::arithmetic::simd::Path;
use crate::error::Error;
use crate::integrator::budget::Meter;
use crate::integrator::doubleton::step::matrix_exponential::affine_flow;
use crate::integrator::doubleton::step::{Accuracy, DEFAULT_ORDER};
use crate::integrator::hybrid::doubleton::DoubletonRun;
use crate::system::{Generated, Model};

/// The run is repeated if truncation seems to make up more than this share of the widest side, with
/// the aim of the second share.
const TRUNCATION: [f64; 2] = [0.04, 0.005];

/// Holds the solutions from `start` at `t0`, at `t1`.
///
/// Steps may truncate in proportion to the set's width. But a flow flattens the set, and may later
/// shrink its long axis far more than the errors across it. Only the end shows that.
pub fn pass<S: Generated<N>, const N: usize>(
    model: &Model<S, N>,
    (start, [t0, t1]): (&[Interval; N], [f64; 2]),
    mut accuracy: Accuracy,
    path: Path,
    meter: &mut Meter<'_>,
) -> Result<[Interval; N], Error> {
    if const { !(S::CONVOLVES || S::USES_TIME || S::DISTURBED || S::IS_HYBRID) }
        && accuracy.order.is_none()
        && let Some((ends, squarings)) = affine_flow(model, start, Interval::exact(t1) - t0)
    {
        meter.spend(squarings, t0)?;
        meter.report(1.0, t1)?;
        return Ok(ends);
    }
    let mut first = None;
    loop {
        let mut run = DoubletonRun::new(start, t0, accuracy, path);
        let outcome = run.advance::<DEFAULT_ORDER>(model, t1, meter, None);
        let mut ends = match (outcome, first) {
            (Ok(()), _) => run.hull(),
            (Err(error @ Error::Cancelled { .. }), _) | (Err(error), None) => return Err(error),
            (Err(_), Some(first)) => return Ok(first),
        };
        if let Some(first) = first {
            for (end, side) in ends.iter_mut().zip(first) {
                *end = end.intersection(side).ok_or(Error::internal(t1))?;
            }
            return Ok(ends);
        }
        let truncation = run.all.truncated_share();
        if truncation > TRUNCATION[0] {
            accuracy.share *= TRUNCATION[1] * (1.0 - truncation).max(1e-6) / truncation;
            first = Some(ends);
        } else {
            return Ok(ends);
        }
    }
}
