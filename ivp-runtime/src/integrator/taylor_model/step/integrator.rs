//! Following one piece through time.

use super::expansion::{Defect, Expansion};
use super::gathering::Gatherer;
use super::second_order::SecondOrderPass;
use super::split_hint::SplitHint;
use super::step_control::ErrorControl;
use super::transition_choice::TransitionChoice;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::simd::UNIT;
use crate::arithmetic::upward::up;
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
use crate::integrator::taylor_model::remainder::propagation::RemainderPropagation;
use crate::integrator::taylor_model::segment::{Segment, Ties};
use crate::integrator::taylor_model::zonotope::Zonotope;
use alloc::{boxed::Box, vec, vec::Vec};

/// The share by which a step may overestimate what disturbances add, for an accuracy of 1 and at
/// least. It goes with the root of the accuracy, as it costs steps and not order.
pub(super) const DEVIATION_SHARE: f64 = 1.5;
pub(super) const LEAST_DEVIATION_SHARE: f64 = 1e-5;
/// The generators kept for disturbances: for each state at least, and in all at most.
pub(super) const LEAST_INPUTS: usize = 8;
pub(super) const MOST_INPUTS: usize = 2048;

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
    pub transition: TransitionChoice<'a>,
    pub accuracy: ErrorControl,
    /// The length to try next, with its sign, or zero before the first step.
    pub stride: f64,
    /// The most that its size may be.
    pub(super) ceiling: f64,
    pub hint: SplitHint,
    pub expansion: Expansion<'a>,
    pub(super) along: FieldAlong<'a>,
    pub(super) propagation: RemainderPropagation,
    pub trial: TrialSegment,
    pub(super) work: usize,
    /// It is lent out during a step.
    pub(super) disturber: Option<Box<dyn Disturber>>,
    pub(super) gatherer: Option<Gatherer>,
    pub(super) second_order: Option<Box<SecondOrderPass<'a>>>,
    /// The most generators that disturbances may add.
    pub(super) inputs: usize,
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
    pub(super) powers: Vec<Interval>,
    pub(super) ends: Vec<Polynomial>,
    /// Holds `P` throughout.
    pub(super) swept: Vec<Interval>,
    pub defects: Vec<f64>,
    /// Their parts from the orders that were computed.
    pub(super) truncations: Vec<Defect>,
    /// The radii of the tube.
    pub radii: Vec<f64>,
    pub(super) jacobian: Vec<[f64; 2]>,
    /// Whether the last one was as good as constant, so that one term is likely to do.
    pub(super) is_steady: bool,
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
        self.take_closer_end();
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
        let work = core::mem::take(&mut self.work)
            + self.expansion.table.take_work()
            + self.transition.model().map_or(0, |model| model.take_work());
        meter.spend_work(work, self.time)?;
        stepped.ok_or(Error::too_wide(self.time))
    }

    fn disturb(&mut self, deviation: &Deviation<'_>) {
        let most = self.find_closer_end(deviation);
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
        self.error.add_inputs(&generators, most);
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
            second_order: SecondOrderPass::new(problem, basis, piece, accuracy),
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
            transition: TransitionChoice::default(),
            accuracy: ErrorControl::new(n, accuracy, &piece[n..]),
            stride: 0.0,
            ceiling: f64::INFINITY,
            hint: SplitHint::new(basis.variables()),
            expansion: Expansion::new(table, &problem.tape, n).stopping(problem.order.is_none()),
            along: FieldAlong::new(n, &problem.tape, &piece[n..]),
            propagation: RemainderPropagation::new(n, problem.branching.is_some()),
            trial: TrialSegment {
                powers: Vec::new(),
                ends: set.clone(),
                swept: piece[..n].to_vec(),
                defects: vec![0.0; n],
                truncations: vec![Defect::default(); n],
                radii: vec![0.0; n],
                jacobian: Vec::new(),
                is_steady: false,
            },
            set,
            work: 0,
        }
    }

    /// Gives a state another function on the cube to start from.
    pub fn start_from(&mut self, state: usize, mut values: Polynomial) {
        let mut radii = vec![0.0; self.problem.n];
        radii[state] = core::mem::take(&mut values.error);
        self.error.add_box(&radii);
        self.set[state] = values;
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
}

/// Each side of a piece as a polynomial on its cube.
pub(super) fn spanning(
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
