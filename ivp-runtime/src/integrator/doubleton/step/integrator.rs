//! A set on its way through time, and the storage that its steps need.

use super::accuracy::Accuracy;
use super::coupled::{Coupled, Observer, ProvedStep};
use super::disturbed::Disturbed;
use super::solver::StepSolver;
use super::step_control::StepControl;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::series::{Packed, SeriesTable};
use crate::arithmetic::simd::{Ball, Job, Lanes, Path};
use crate::error::Error;
use crate::integrator::budget::Meter;
use crate::integrator::disturbance::{Inclusion, InclusionControl};
use crate::integrator::doubleton::set::{Doubleton, MeanValueStorage};
use crate::integrator::{Integrator, integrate};
use crate::system::{Buffer, Generated, Model};
use core::cell::RefCell;

/// The highest order of a step, unless a `Stepper` is given less.
pub const DEFAULT_ORDER: usize = 24;

/// The share by which a step may overestimate what disturbances add. Less gives shorter steps.
const DEVIATION_SHARE: f64 = 0.02;

/// A doubleton on its way through time.
pub struct DoubletonIntegrator<S: Generated<N>, const N: usize> {
    pub set: Doubleton<S, N>,
    pub time: f64,
    pub path: Path,
    control: StepControl<N>,
    inclusion: Option<InclusionControl>,
}

impl<S: Generated<N>, const N: usize> Clone for DoubletonIntegrator<S, N> {
    fn clone(&self) -> Self {
        Self {
            set: self.set.clone(),
            ..*self
        }
    }
}

impl<S: Generated<N>, const N: usize> DoubletonIntegrator<S, N> {
    pub fn new(start: &[Interval; N], time: f64, accuracy: Accuracy, path: Path) -> Self {
        Self {
            set: Doubleton::new(start),
            time,
            path,
            control: StepControl::new(accuracy),
            inclusion: None,
        }
    }

    /// Roughly, the share of the widest side that a smaller [`Accuracy::share`] would save.
    pub fn truncated_share(&self) -> f64 {
        let (radius, [start, tied]) = (self.set.mid_rad.radius, self.set.linear_radii());
        let widest = (0..N).fold(0, |most, i| if radius[i] > radius[most] { i } else { most });
        let linear = (start[widest] + tied[widest]) / radius[widest];
        if linear > 0.0 {
            (1.0 - linear) * self.control.truncated_share()
        } else {
            0.0
        }
    }

    /// Steps to `target`, whose distance must be finite, at orders up to `ORDER`. After an error the
    /// set and the time are those of the last accepted step.
    #[inline(never)]
    pub fn advance<const ORDER: usize>(
        &mut self,
        model: &Model<S, N>,
        target: f64,
        meter: &mut Meter<'_>,
        mut observer: Option<Observer<'_>>,
    ) -> Result<(), Error> {
        self.advance_with::<ORDER, _>(model, target, meter, &mut observer)
    }

    /// The same, along with a `coupled` equation.
    #[inline(always)]
    pub fn advance_with<const ORDER: usize, C: Coupled<N>>(
        &mut self,
        model: &Model<S, N>,
        target: f64,
        meter: &mut Meter<'_>,
        coupled: &mut C,
    ) -> Result<(), Error> {
        let whole = (target - self.time).abs();
        self.advance_within::<ORDER, C>(model, (target, whole), meter, coupled)
    }

    /// The same, as a part of a call that spans the time `whole`.
    #[inline(always)]
    pub fn advance_within<const ORDER: usize, C: Coupled<N>>(
        &mut self,
        model: &Model<S, N>,
        (target, whole): (f64, f64),
        meter: &mut Meter<'_>,
        coupled: &mut C,
    ) -> Result<(), Error> {
        let nominal = S::MAY_VARY.then(|| model.nominal());
        let inclusion = (model.disturbances().next().is_some()).then_some(model);
        let model = nominal.as_ref().unwrap_or(model);
        self.control
            .begin(&self.set.mid_rad, model.parameters.as_ref(), S::CONVOLVES);
        self.control.autonomous = !S::USES_TIME;
        let path = self.path;
        path.run(AdvanceJob::<S, C, N, ORDER> {
            run: self,
            model,
            inclusion,
            target,
            whole,
            meter,
            coupled,
        })
    }
}

struct AdvanceJob<'a, 'b, S: Generated<N>, C, const N: usize, const ORDER: usize> {
    run: &'a mut DoubletonIntegrator<S, N>,
    /// The nominal system, and the whole of it if that has disturbances.
    model: &'a Model<S, N>,
    inclusion: Option<&'a Model<S, N>>,
    target: f64,
    whole: f64,
    meter: &'a mut Meter<'b>,
    coupled: &'a mut C,
}

impl<S: Generated<N>, C: Coupled<N>, const N: usize, const ORDER: usize> Job
    for AdvanceJob<'_, '_, S, C, N, ORDER>
{
    type Output = Result<(), Error>;
    // A system that stays on the stack takes the wider vectors only if they fit there.
    const WIDE: bool = N > 8 || (N > 4 && S::ROWS <= 64);

    #[inline(never)]
    fn run<L: Lanes>(self, lanes: L) -> Result<(), Error> {
        let zero: Packed<L> = Ball {
            mid: bytemuck::Zeroable::zeroed(),
            rad: bytemuck::Zeroable::zeroed(),
        };
        // Each in a statement of its own: a tuple of them would be copied, and double the stack.
        let mut series = S::PerRow::filled([zero; ORDER]);
        let mut work = S::PerRow::filled([zero; ORDER]);
        let (mut series_top, mut work_top) = (S::PerState::filled(zero), S::PerState::filled(zero));
        let mut room = MeanValueStorage::<S, N>::new();
        let DoubletonIntegrator {
            set,
            time,
            control,
            inclusion,
            ..
        } = self.run;
        let (accuracy, whole) = (control.accuracy, self.whole);
        let reads_steps = self.coupled.reads_steps() || self.inclusion.is_some();
        // The step and the loop take turns with it.
        let coupled = RefCell::new(self.coupled);
        let prove = |step: ProvedStep<'_, L, N, ORDER>| coupled.borrow_mut().prove(step);
        let mut solver = StepSolver::<L, N, ORDER> {
            lanes,
            code: self.model,
            parameters: self.model.parameters.as_ref(),
            set: set.parts(),
            whole,
            time,
            control,
            target: self.target,
            series: SeriesTable {
                rows: series.as_mut(),
                top: series_top.as_mut(),
            },
            coupled: if C::PROVES { Some(&prove) } else { None },
            full: reads_steps.then_some([Interval::UNDEFINED; N]),
            work: SeriesTable {
                rows: work.as_mut(),
                top: work_top.as_mut(),
            },
            form: room.form(),
        };
        let mut run = |set: &mut dyn Integrator| {
            integrate(set, self.target, self.meter, |set, meter| {
                coupled.borrow_mut().observe(set, meter)
            })
        };
        if const { S::MAY_VARY }
            && let Some(model) = self.inclusion
        {
            let span = if accuracy.is_tick {
                f64::INFINITY
            } else {
                whole
            };
            let control = inclusion.get_or_insert(InclusionControl::new(DEVIATION_SHARE, span));
            return run(&mut Disturbed {
                nominal: &mut solver,
                disturber: Some(&mut Inclusion {
                    model: model.clone(),
                    control,
                }),
                reducer: Doubleton::<S, N>::reduce,
            });
        }
        run(&mut solver)
    }
}
