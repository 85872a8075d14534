//! An equation that is solved along with a doubleton, over the same a priori enclosure.

use super::a_priori_enclosure::TrialStep;
use super::time_step::TimeStep;
use crate::arithmetic::series::{AROUND, Row, SeriesTable};
use crate::arithmetic::simd::Lanes;
use crate::integrator::budget::Meter;
use crate::integrator::{CONTINUE, Integrator, Observed};

/// A step whose a priori enclosure is proved, and which is yet to be taken.
pub struct ProvedStep<'a, L: Lanes, const N: usize, const ORDER: usize> {
    pub lanes: L,
    /// The series at the start, at the centre and around the set.
    pub series: &'a SeriesTable<'a, L, ORDER>,
    /// Room to work in, as that proof left it.
    pub work: SeriesTable<'a, L, ORDER>,
    pub trial: &'a TrialStep<'a, N>,
    pub span: TimeStep,
}

impl<L: Lanes, const N: usize, const ORDER: usize> ProvedStep<'_, L, N, ORDER> {
    /// Bounds the [tail](crate::arithmetic::series::Tails) of a row around the set, until `work` is
    /// written to.
    #[inline(always)]
    pub fn tail(&self, row: Row) -> f64 {
        self.work.rows[row][0].lane(AROUND).mid
    }
}

/// Takes part in each step of a doubleton.
pub trait Coupled<const N: usize> {
    /// Whether [`prove`](Self::prove) is to be called.
    const PROVES: bool;

    /// Whether the steps' full boxes are to be kept.
    fn reads_steps(&self) -> bool;

    /// Proves its own share of a step, which may yet be refused. Gives its remainder over its
    /// tolerance, which is infinite if there is no proof.
    fn prove<L: Lanes, const ORDER: usize>(&mut self, _: ProvedStep<'_, L, N, ORDER>) -> f64 {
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
