//! Says why a run can go no further.

use super::solver::StepSolver;
use super::time_step::scale_for;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::linalg::estimate::larger;
use crate::arithmetic::series::CENTRE;
use crate::arithmetic::simd::{Ball, Lanes, UNIT};
use crate::error::Error;

impl<L: Lanes, const N: usize, const ORDER: usize> StepSolver<'_, L, N, ORDER> {
    /// The error to give if the field is not smooth on the set, widened by a `factor`.
    #[cold]
    #[inline(never)]
    pub fn outside_domain(&self, factor: f64) -> Option<Error> {
        let around: [Interval; N] = core::array::from_fn(|i| {
            let Ball { mid, rad } = self.set.mid_rad.around(i);
            Interval::from_mid_rad(mid, factor * rad)
        });
        self.code
            .diagnose(Interval::exact(*self.time), &around, *self.time)
    }

    /// The likeliest reason that no step is short enough.
    #[cold]
    #[inline(never)]
    pub fn stalled(&self) -> Error {
        let time = *self.time;
        let moment = larger(1e6 * UNIT * time.abs(), scale_for(0.0));
        if 1e6 * UNIT * time.abs() > 1e-3 * self.whole && self.control.length > 1e-4 * self.whole {
            return Error::COARSE_CLOCK;
        }
        // The set has crept up to whatever is in its way, so look a little beyond it.
        let at_centre = |i: usize, k: usize| self.series.rows[i][k].lane(CENTRE).size();
        let beyond: [Interval; N] = core::array::from_fn(|i| {
            let Ball { mid, rad } = self.set.mid_rad.around(i);
            let drift = moment * larger(0.0, at_centre(i, 1) / self.unit);
            Interval::from_mid_rad(mid, 1.5 * rad + 1e3 * UNIT * mid.abs() + drift)
        });
        if let Some(error) = self
            .code
            .diagnose(Interval::from_mid_rad(time, moment), &beyond, time)
        {
            return error;
        }
        // Near a blow-up the centre's speed doubles in a moment.
        let total = |k: usize| (0..N).map(|i| at_centre(i, k)).sum::<f64>();
        let calm = total(0) < 1e280 && total(2) * (moment / self.unit) <= total(1) + 1e-280;
        if calm && self.set.mid_rad.radius != [0.0; N] {
            Error::too_wide(time)
        } else {
            Error::blow_up(time)
        }
    }
}
