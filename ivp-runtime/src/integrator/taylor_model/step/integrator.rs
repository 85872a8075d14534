//! Following one piece through time.

use super::expansion::Expansion;
use super::gathering::Gatherer;
use super::split_hint::SplitHint;
use super::step_control::ErrorControl;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::simd::UNIT;
use crate::arithmetic::upward::{TINY, sum_abs, up};
use crate::error::Error;
use crate::integrator::Integrator;
use crate::integrator::budget::Meter;
use crate::integrator::disturbance::{Deviation, Disturbable, Disturber, InclusionControl};
use crate::integrator::taylor_model::algebra::operations::TaylorModels;
use crate::integrator::taylor_model::branching::BranchEnd;
use crate::integrator::taylor_model::polynomial::basis::Basis;
use crate::integrator::taylor_model::polynomial::on_cube::{Polynomial, range};
use crate::integrator::taylor_model::problem::{MAX_ORDER, Problem};
use crate::integrator::taylor_model::remainder::defect::FieldAlong;
use crate::integrator::taylor_model::remainder::gradient::narrow;
use crate::integrator::taylor_model::remainder::propagation::RemainderPropagation;
use crate::integrator::taylor_model::segment::{ErrorProfile, Segment, Ties};
use crate::integrator::taylor_model::zonotope::Zonotope;
use alloc::{boxed::Box, vec, vec::Vec};

/// The step times the Jacobian's spectral radius that steps aim to stay under.
const STIFFNESS: f64 = 1.5;

/// Sets and errors stay below this, so that their sums are finite.
const HUGE: f64 = 1e306;

/// The most tries for one step.
const TRIES: usize = 48;
/// A step that was cut by more than this is expanded again, at its own scale.
const RESCALE: f64 = 0.05;
/// A step may be this much longer than wanted, to reach the target.
const STRETCH: f64 = 1.1;
/// The most by which a step outgrows the one before, and one that needed several tries.
const GROWTH: [f64; 2] = [3.0, 1.2];
/// The factor that shortens a step whose series overflow, whose defect does, and whose error does
/// not stay in the tube.
const OVERFLOW_CUT: f64 = 1e-3;
const DEFECT_CUT: f64 = 0.3;
const TUBE_CUT: f64 = 0.4;
/// The same for a first look that overflows.
const SURVEY_CUT: f64 = 1e-20;
/// Steps aim this far under the length that would just meet the allowance.
const SAFETY: f64 = 0.95;
/// A step is refused if its defect exceeds the allowance this many times, or its stiffness exceeds
/// `STIFFNESS` so. Less would waste more steps, and more would give wider sets.
const WORST_EXCESS: f64 = 8.0;
const WORST_STIFFNESS: f64 = 1.5;
/// The first radius of the tube, in defects, in errors so far or the last step's, and in allowances. A wider
/// tube fails less often, and loosens the Jacobian.
const TUBE_ERRORS: f64 = 3.0;
const TUBE_LAST: f64 = 1.5;
const TUBE_ALLOWANCES: f64 = 16.0;
/// How many tubes are tried, each this much wider than the error that left the last.
const TUBES: usize = 4;
const TUBE_GROWTH: f64 = 2.0;
/// The share of an allowance that dropping a polynomial's top degrees may cost.
const TRIM: f64 = 0.25;
/// A function is to blame for a step's loss if its own, as a share of its range, is this many times that.
const FUNCTION_SHARE: f64 = 0.1;

/// The share by which a step may overestimate what disturbances add, for an accuracy of 1 and at
/// least. It goes with the root of the accuracy, as it costs steps and not order.
const DEVIATION_SHARE: f64 = 1.5;
const LEAST_DEVIATION_SHARE: f64 = 1e-5;
/// The generators kept for disturbances: for each state at least, and in all at most.
const LEAST_INPUTS: usize = 8;
const MOST_INPUTS: usize = 2048;
/// The first radius of the tube under disturbances, in errors so far.
const SHORT_TUBE: f64 = 1.125;

/// The solutions from one piece of the start box and the parameters, at one time.
pub struct TaylorModelIntegrator<'a> {
    pub problem: &'a Problem,
    pub basis: &'a Basis,
    pub time: f64,
    /// The last step. It means nothing before the first step, or after a failure.
    pub segment: Segment,
    /// The polynomials are exact: all error is in `error`.
    pub set: Vec<Polynomial>,
    pub error: Zonotope,
    pub accuracy: ErrorControl,
    /// The length to try next, with its sign, or zero before the first step.
    pub stride: f64,
    pub hint: SplitHint,
    pub expansion: Expansion<'a>,
    along: FieldAlong<'a>,
    propagation: RemainderPropagation,
    pub trial: TrialSegment,
    work: usize,
    /// It is lent out during a step.
    disturber: Option<Box<dyn Disturber>>,
    gatherer: Option<Gatherer>,
    /// The most generators that disturbances may add.
    inputs: usize,
    /// Under disturbances, the start time and the end of each step.
    pub grid: Vec<f64>,
    /// What a step under them starts out with.
    pub inclusion: InclusionControl,
    /// For a hybrid system: the parameters in the last step, hidden ones included, and the branches once
    /// it has reached the end time. The set then holds them all.
    pub mode: Vec<Interval>,
    pub branches: Vec<BranchEnd>,
}

/// What is known of a step that is being tried.
pub struct TrialSegment {
    powers: Vec<Interval>,
    ends: Vec<Polynomial>,
    /// Holds `P` throughout.
    swept: Vec<Interval>,
    pub defects: Vec<f64>,
    /// The radii of the tube.
    pub radii: Vec<f64>,
    jacobian: Vec<[f64; 2]>,
}

/// The factor by which a step should change.
enum TrialOutcome {
    Accepted(f64),
    Rejected(f64),
}

impl Integrator for TaylorModelIntegrator<'_> {
    fn time(&self) -> f64 {
        self.time
    }

    fn step(&mut self, target: f64, meter: &mut Meter<'_>) -> Result<(), Error> {
        let mut disturber = self.disturber.take();
        let outcome = self.step_under(disturber.as_mut().map(|own| &mut **own as _), target, meter);
        self.disturber = disturber;
        outcome?;
        if self.disturber.is_some() {
            self.grid.push(self.time);
        }
        Ok(())
    }

    fn end(&self, state: usize) -> Interval {
        range(self.basis, &self.set[state].coefficients).inflate(self.error.radii()[state])
    }

    fn full(&self, state: usize) -> Interval {
        self.segment.full[state]
    }
}

impl Disturbable for TaylorModelIntegrator<'_> {
    fn nominal_step(&mut self, target: f64, meter: &mut Meter<'_>) -> Result<(), Error> {
        let stepped = self.advance(target);
        let work = core::mem::take(&mut self.work) + self.expansion.table.take_work();
        meter.spend_work(work, self.time)?;
        stepped.ok_or(Error::too_wide(self.time))
    }

    fn disturb(&mut self, deviation: &Deviation<'_>) {
        let mut errors = deviation.errors.to_vec();
        for (state, &shift) in deviation.shift.iter().enumerate() {
            let mut rounding = 0.0;
            if shift != 0.0 {
                let constant = &mut self.set[state].coefficients[0];
                *constant += shift;
                rounding = up(self.segment.tilt(self.basis, state, shift) + UNIT * constant.abs());
            }
            let segment = &mut self.segment;
            let edges = &mut segment.profiles[state].edges;
            edges[1] = up(edges[1] + deviation.reach[state] + rounding);
            segment.errors[state] = edges[0].max(edges[1]);
            segment.full[state] = deviation.widened(state, segment.full[state]);
            errors[state] = up(errors[state] + rounding);
            let bow = &mut self.propagation.bow[state];
            *bow = up(*bow + deviation.bow[state] + rounding);
        }
        // What is no overestimate goes among the inputs, so that it does not count as excess.
        let (n, mut generators) = (errors.len(), deviation.generators.to_vec());
        for (state, &genuine) in deviation.genuine.iter().enumerate() {
            let size = genuine.min(errors[state]);
            if genuine > 0.0 {
                errors[state] = up(errors[state] - size);
                generators.extend((0..n).map(|i| if i == state { size } else { 0.0 }));
            }
        }
        self.error.add_box(&errors);
        self.error.add_inputs(&generators, self.inputs);
        self.note_end();
    }
}

impl<'a> TaylorModelIntegrator<'a> {
    /// Starts from a `piece` of the problem's sides. Each step may add about `accuracy` times the
    /// set's size to its error.
    pub fn new(problem: &'a Problem, piece: &'a [Interval], accuracy: f64) -> Self {
        let n = problem.n;
        let is_point = problem
            .variables
            .iter()
            .all(|&side| piece[side].is_singleton());
        let basis = if is_point && problem.gatherer.is_none() {
            &problem.constants
        } else {
            &problem.basis
        };
        let mut sides = spanning(problem, basis, piece);
        let mut set: Vec<Polynomial> = sides.by_ref().take(n).collect();
        let errors: Vec<f64> = set
            .iter_mut()
            .map(|state| core::mem::take(&mut state.error))
            .collect();
        let orders = problem.order.unwrap_or(MAX_ORDER).max(4) + 1;
        let table = TaylorModels::new(basis, problem.tape.rows, orders, sides.collect());
        let share = (DEVIATION_SHARE * libm::sqrt(accuracy)).max(LEAST_DEVIATION_SHARE);
        let control = InclusionControl::new(share, (problem.t1 - problem.t0).abs());
        let disturbed = problem.disturbed.as_ref();
        Self {
            disturber: disturbed
                .map(|system| system.disturber(&problem.with_ranges(piece), control)),
            gatherer: problem
                .gatherer
                .map(|variable| Gatherer::new(basis, variable)),
            inputs: ((1.0 / share) as usize)
                .min(MOST_INPUTS)
                .max(LEAST_INPUTS * n),
            grid: disturbed.iter().map(|_| problem.t0).collect(),
            inclusion: control,
            mode: Vec::new(),
            branches: Vec::new(),
            problem,
            basis,
            time: problem.t0,
            segment: Segment::default(),
            error: Zonotope::new(&errors),
            accuracy: ErrorControl::new(n, accuracy, &piece[n..]),
            stride: 0.0,
            hint: SplitHint::new(basis.variables()),
            expansion: Expansion::new(table, &problem.tape, n),
            along: FieldAlong::new(n, &problem.tape, &piece[n..]),
            propagation: RemainderPropagation::new(n, problem.branching.is_some()),
            trial: TrialSegment {
                powers: Vec::new(),
                ends: set.clone(),
                swept: piece[..n].to_vec(),
                defects: vec![0.0; n],
                radii: vec![0.0; n],
                jacobian: Vec::new(),
            },
            set,
            work: 0,
        }
    }

    /// As [`Integrator::step`], with what a `disturber` adds.
    pub fn step_under(
        &mut self,
        disturber: Option<&mut dyn Disturber>,
        target: f64,
        meter: &mut Meter<'_>,
    ) -> Result<(), Error> {
        if let Some(gatherer) = self
            .gatherer
            .as_mut()
            .filter(|_| self.time != self.problem.t0)
        {
            let scales: Vec<f64> = self
                .accuracy
                .peaks
                .iter()
                .zip(self.error.radii())
                .map(|(peak, radius)| peak + radius)
                .collect();
            gatherer.gather(self.basis, &mut self.set, &mut self.error, &scales);
        }
        let start = self.problem.keeps_ties.then(|| self.error.clone());
        match disturber {
            Some(disturber) => disturber.step(self, target, meter)?,
            None => self.nominal_step(target, meter)?,
        }
        self.segment.ties = start.map(|start| {
            Box::new(Ties {
                zonotopes: [start, self.error.clone()],
                bow: self.propagation.bow.clone(),
            })
        });
        Ok(())
    }

    /// Gives a parameter of the field a new function on the cube, which has these `values`.
    pub fn set_parameter(&mut self, index: usize, parameter: Polynomial, values: Interval) {
        self.expansion.table.parameters[index] = parameter;
        self.along.set_parameter(index, values);
    }

    /// The same for the parameters from the `first` on, which become constants.
    pub fn set_constants(&mut self, first: usize, values: &[Interval]) {
        for (index, &value) in (first..).zip(values) {
            if self.along.parameters[index] != value {
                self.set_parameter(index, Polynomial::spanning(self.basis, value, None), value);
            }
        }
    }

    /// Each parameter on the piece's cube. A disturbance has any value of its range.
    pub fn parameters(&self, piece: &[Interval]) -> Vec<Polynomial> {
        spanning(self.problem, self.basis, &self.problem.with_ranges(piece))
            .skip(self.problem.n)
            .collect()
    }

    /// A state of the solutions at the present time.
    pub fn state(&self, state: usize) -> Polynomial {
        let mut polynomial = self.values(state);
        self.gatherer
            .iter()
            .for_each(|gatherer| gatherer.release(&mut polynomial));
        polynomial
    }

    /// The same, but with the gathering variable. No solution need belong to a given value of that.
    pub fn values(&self, state: usize) -> Polynomial {
        Polynomial {
            error: self.error.radii()[state],
            ..self.set[state].clone()
        }
    }

    /// A state's error over its spread.
    pub fn blur(&self, state: usize) -> f64 {
        self.excess(state) / self.spread(state)
    }

    /// Roughly, the part of a state's radius that is overestimate.
    pub fn excess(&self, state: usize) -> f64 {
        self.error.excess(state)
            + self
                .gatherer
                .as_ref()
                .map_or(0.0, |gatherer| gatherer.excess(&self.set[state]))
    }

    /// Roughly, the radius of the set in a state.
    pub fn spread(&self, state: usize) -> f64 {
        self.accuracy
            .scale(state)
            .max(self.error.input_radii()[state])
    }

    /// What would have made the pass so far more accurate.
    pub fn hint(&self) -> SplitHint {
        let mut hint = self.hint.clone();
        if hint.variable().is_none() {
            for (state, polynomial) in self.set.iter().enumerate() {
                hint.accuse(self.basis, polynomial, self.blur(state));
            }
        }
        if hint.variable().is_none() {
            self.expansion.accuse(&mut hint, 0.0, 1.0);
        }
        hint
    }

    /// Takes one step toward `t1`, unless none can be proved or the error outgrows the set.
    fn advance(&mut self, t1: f64) -> Option<()> {
        if self.stride == 0.0 {
            self.survey()?;
        }
        let time = self.time;
        let (mut shrink, mut stale) = (1.0, true);
        for tries in 0..TRIES {
            let fresh = core::mem::take(&mut stale) || shrink < RESCALE;
            if fresh {
                self.stride *= shrink;
                shrink = 1.0;
            }
            let stride = self.stride * shrink;
            let slack = if tries == 0 { STRETCH } else { 1.0 };
            // Rounding is monotone, so a stride that seems to fall short does not pass the end.
            let end = if (t1 - time).abs() <= slack * stride.abs() {
                t1
            } else {
                time + stride
            };
            if end == time {
                break;
            }
            if fresh {
                self.stride = end - time;
                self.segment.reset(
                    time,
                    self.stride,
                    self.problem.order.unwrap_or(self.accuracy.order()),
                );
                if !self.expansion.expand(
                    &self.set,
                    Some(&self.accuracy.allowances),
                    &mut self.segment,
                ) {
                    // A model of a low degree may be too wide for a function's domain.
                    shrink = if self.expansion.raise_degree() {
                        1.0
                    } else if self.expansion.is_undefined() {
                        break;
                    } else {
                        OVERFLOW_CUT
                    };
                    stale = true;
                    continue;
                }
                self.along.load(&self.segment, &self.expansion.table);
            }
            match self.try_step(end) {
                TrialOutcome::Accepted(factor) => {
                    self.stride = (end - time)
                        * if tries == 0 {
                            factor
                        } else {
                            factor.min(GROWTH[1])
                        };
                    let strained = self.commit();
                    return (!self.accuracy.is_spoilt(&self.error, strained)).then_some(());
                }
                TrialOutcome::Rejected(factor) => shrink *= factor,
            }
        }
        None
    }

    /// Chooses the first step.
    fn survey(&mut self) -> Option<()> {
        let mut scale = self.problem.t1 - self.time;
        while self.time + scale != self.time {
            self.segment.reset(self.time, scale, 4);
            if self.expansion.expand(&self.set, None, &mut self.segment) {
                let s = self.accuracy.survey(&self.segment);
                self.accuracy.update(&self.segment, s, &self.error);
                self.stride = (s * scale)
                    .abs()
                    .max(4.0 * f64::EPSILON * self.time.abs() + TINY)
                    .copysign(scale);
                return Some(());
            }
            if !self.expansion.is_undefined() {
                scale *= SURVEY_CUT;
            } else if !self.expansion.raise_degree() {
                break;
            }
        }
        None
    }

    /// Tries to prove the segment up to `end`.
    fn try_step(&mut self, end: f64) -> TrialOutcome {
        let Self {
            segment,
            trial,
            accuracy,
            ..
        } = self;
        let (n, order) = (self.problem.n, segment.order);
        segment.end = end;
        segment.powers(end, &mut trial.powers);
        accuracy.update(segment, trial.powers[1].sup(), &self.error);
        for (state, sum) in trial.ends.iter_mut().enumerate() {
            segment.sum(state, &trial.powers, sum);
            let chord = segment.terms(state)[0]
                .range
                .convex_hull(sum.range(self.basis));
            trial.swept[state] = chord + segment.bow(state, &trial.powers);
        }
        self.along
            .tails(segment, &trial.powers, &trial.swept, &mut trial.defects);
        self.work +=
            40 * order * self.problem.tape.width() + 4 * order * order * self.problem.tape.rows;
        let is_finite =
            sum_abs(&trial.defects) < HUGE && trial.swept.iter().all(|side| side.mag() < HUGE);
        if !is_finite {
            return TrialOutcome::Rejected(DEFECT_CUT);
        }
        let mut excess = 1e-30_f64;
        for (state, defect) in trial.defects.iter_mut().enumerate() {
            let known = self.expansion.defect(state, &trial.powers);
            excess = excess.max(*defect / (accuracy.allowances[state] + 0.5 * known.cut));
            *defect = up(*defect + known.bound);
        }
        let factor = SAFETY * libm::pow(excess, -1.0 / (order + 1) as f64);
        if excess > WORST_EXCESS {
            return TrialOutcome::Rejected(factor.max(OVERFLOW_CUT));
        }

        // While the error stays in the tube, the field is smooth and `reach` bounds the error. If
        // that is strictly inside, no solution can be the first to leave, so all exist throughout.
        let terms = if order < 8 { 3 } else { 4 };
        trial
            .jacobian
            .resize(terms.min(order + 1) * n * n, [0.0; 2]);
        for (state, radius) in trial.radii.iter_mut().enumerate() {
            let (error, last) = (self.error.radii()[state], self.propagation.reach[state]);
            let likely = match self.problem.disturbed {
                // Steps are short and the error large, so every share of the tube's width counts.
                Some(_) => {
                    SHORT_TUBE * error
                        + TUBE_LAST * (last - error).max(0.0)
                        + TUBE_ERRORS * trial.defects[state]
                }
                None => {
                    (TUBE_LAST * error + TUBE_ERRORS * trial.defects[state]).max(TUBE_LAST * last)
                }
            };
            *radius = likely + TUBE_ALLOWANCES * accuracy.allowances[state];
        }
        for _ in 0..TUBES {
            self.work += (100 + 12 * n) * terms * self.problem.tape.width();
            if !self
                .along
                .jacobian(segment, &trial.powers, &trial.radii, &mut trial.jacobian)
            {
                break;
            }
            let stiffness = self.propagation.load(&trial.jacobian, &trial.radii) / STIFFNESS;
            if stiffness > WORST_STIFFNESS {
                self.propagation.reach.fill(0.0);
                return TrialOutcome::Rejected((1.0 / stiffness).max(OVERFLOW_CUT));
            }
            let bounded = self.propagation.carry(&self.error, &trial.defects);
            self.work += self.propagation.work();
            let RemainderPropagation { reach, carried, .. } = &self.propagation;
            let is_finite = sum_abs(reach) + sum_abs(carried.radii()) < HUGE;
            if bounded.is_none() || !is_finite {
                break;
            }
            if reach
                .iter()
                .zip(&trial.radii)
                .all(|(reach, radius)| reach < radius)
            {
                return TrialOutcome::Accepted(factor.min(1.0 / stiffness).min(GROWTH[0]));
            }
            for (state, radius) in trial.radii.iter_mut().enumerate() {
                let kept = if self.problem.disturbed.is_some() {
                    self.error.radii()[state]
                } else {
                    0.0
                };
                *radius = radius.max(TUBE_GROWTH * (reach[state] - kept) + SHORT_TUBE * kept);
            }
        }
        self.propagation.reach.fill(0.0);
        TrialOutcome::Rejected(TUBE_CUT)
    }

    /// Tells the segment the error at its end.
    fn note_end(&mut self) {
        for state in 0..self.problem.n {
            let inputs = self.error.radii()[state] - self.excess(state);
            let profile = &mut self.segment.profiles[state];
            profile.end = self.error.radii()[state].min(profile.edges[1]);
            profile.inputs = if self.problem.disturbed.is_some() {
                inputs
            } else {
                0.0
            };
        }
    }

    /// Moves to the end of the step that was just proved, and gives the state that the limit on the
    /// degree cost most, if it cost any its allowance.
    fn commit(&mut self) -> Option<usize> {
        let Self {
            segment,
            trial,
            propagation,
            ..
        } = self;
        for (state, bow) in propagation.bow.iter().enumerate() {
            let edges = [&self.error, &propagation.carried].map(|set| up(set.radii()[state] + bow));
            let mut full = trial.swept[state].inflate(propagation.reach[state]);
            if self.problem.branching.is_some() {
                // Merged branches have large errors, which may shrink as fast as the polynomial moves.
                let last = trial.ends[state].range(self.basis).inflate(edges[1]);
                let chord = segment.terms(state)[0]
                    .range
                    .inflate(edges[0])
                    .convex_hull(last);
                full = narrow(full, chord + segment.bow(state, &trial.powers));
            }
            segment.close(
                ErrorProfile {
                    edges,
                    ..ErrorProfile::default()
                },
                full,
            );
        }
        self.accuracy.accept(segment);
        let mut worst = (0.0, 0);
        for (state, end) in trial.ends.iter_mut().enumerate() {
            let allowance = self.accuracy.allowances[state];
            let strain = self.expansion.defect(state, &trial.powers).cut / allowance;
            if strain > worst.0 {
                worst = (strain, state);
            }
            end.trim(self.basis, TRIM * allowance);
            propagation.fresh[state] =
                up(propagation.fresh[state] + core::mem::take(&mut end.error));
        }
        core::mem::swap(&mut self.set, &mut trial.ends);
        core::mem::swap(&mut self.error, &mut propagation.carried);
        self.error.add_box(&propagation.fresh);
        self.error.simplify();
        self.time = segment.end;
        self.note_end();
        (worst.0 > 1.0 && self.expansion.is_at_top()).then(|| {
            self.hint.strain = self.hint.strain.max(worst.0);
            let least =
                FUNCTION_SHARE * worst.0 * self.accuracy.allowances[worst.1] / self.spread(worst.1);
            if !self.expansion.accuse(&mut self.hint, least, worst.0) {
                self.hint.accuse(self.basis, &self.set[worst.1], worst.0);
            }
            worst.1
        })
    }
}

/// Each side of a piece as a polynomial on its cube.
fn spanning(
    problem: &Problem,
    basis: &Basis,
    piece: &[Interval],
) -> impl Iterator<Item = Polynomial> {
    piece.iter().enumerate().map(move |(side, &values)| {
        let variable = problem.variables.binary_search(&side).ok();
        Polynomial::spanning(
            basis,
            values,
            variable
                .filter(|&variable| basis.variables() > 0 && problem.gatherer != Some(variable)),
        )
    })
}
