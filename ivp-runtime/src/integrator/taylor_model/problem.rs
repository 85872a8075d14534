//! What all passes of one call share.

use super::branching::Branching;
use super::disturbed::DisturbedSystem;
use super::polynomial::basis::{Basis, MAX_DEGREE, count};
use super::polynomial::on_cube::exact_mid_rad;
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::integrator::diagnosis::Diagnosis;
use crate::system::tape::Tape;
use crate::system::{Generated, Model};
use alloc::{boxed::Box, vec::Vec};

/// The highest degree in time that a pass chooses by itself.
pub const MAX_ORDER: usize = 20;

/// The terms that one product may have, for each squared number of variables up to the second
/// figure. More buys a higher degree, and so fewer pieces.
const PRODUCT_TERMS: [usize; 2] = [400, 200];
/// The coefficients that one order of the field may have.
const FIELD_TERMS: f64 = 5e5;

/// A problem, with the system's type erased.
pub struct Problem {
    /// The number of states.
    pub n: usize,
    pub t0: f64,
    pub t1: f64,
    /// The sides of the start box, and then the parameters. A disturbance has its nominal value.
    pub sides: Vec<Interval>,
    /// The side that each variable spans.
    pub variables: Vec<usize>,
    pub basis: Basis,
    /// The basis of a piece that is a point.
    pub constants: Basis,
    /// The degree in time, if the user has fixed it.
    pub order: Option<usize>,
    pub tape: Tape,
    pub diagnosis: Box<dyn Diagnosis>,
    /// The side and the range of each disturbance that has a width, and the system if there is one.
    pub disturbances: Vec<(usize, Interval)>,
    pub disturbed: Option<Box<dyn DisturbedSystem>>,
    /// The variable that [gathers](super::step::gathering) their effect, if the field is not linear. It
    /// has a disturbance's side, and stands for no value of that.
    pub gatherer: Option<usize>,
    /// The system, if it is hybrid.
    pub branching: Option<Box<dyn Branching>>,
    /// Whether each step keeps the shape of its error, as outputs need.
    pub keeps_ties: bool,
}

impl Problem {
    /// `effort` is about 1 for the degrees that suit a subdivision, and less for lower ones.
    pub fn new<S: Generated<N>, const N: usize>(
        model: &Model<S, N>,
        start: &[Interval],
        span: [f64; 2],
        order: Option<usize>,
        effort: f64,
    ) -> Self {
        let parameters = model.parameters.as_ref();
        let tape = Tape::record::<S, N>(parameters, order.unwrap_or(MAX_ORDER).max(4));
        let (diagnosis, nominal) = (Box::new(model.clone()), model.nominal());
        let gathering = model
            .disturbances()
            .next()
            // Each branch would give the variable a meaning of its own, which a merge cannot keep.
            .filter(|_| S::CONVOLVES && !S::IS_HYBRID)
            .map(|(index, _)| N + index);
        let sides = [start, nominal.parameters.as_ref()];
        let mut problem = Self::from_tape(tape, diagnosis, sides, gathering, span, order, effort);
        if const { S::DISTURBED } && model.disturbances().next().is_some() {
            problem.disturbances.extend(
                model
                    .disturbances()
                    .map(|(index, range)| (N + index, range)),
            );
            problem.disturbed = Some(Box::new(model.clone()));
        }
        problem
    }

    /// Whether it has neither disturbances nor switches nor jumps, so that only steps change a set.
    pub fn is_plain(&self) -> bool {
        self.disturbed.is_none() && self.branching.is_none()
    }

    /// Whether the state at the start time may differ from the start box.
    pub fn jumps_at_start(&self) -> bool {
        self.branching
            .as_ref()
            .is_some_and(|system| system.jumps_at_start())
    }

    /// The `sides` of a piece, with the whole range of each disturbance.
    pub fn with_ranges(&self, sides: &[Interval]) -> Vec<Interval> {
        let mut sides = sides.to_vec();
        self.disturbances
            .iter()
            .for_each(|&(side, range)| sides[side] = range);
        sides
    }

    fn from_tape(
        tape: Tape,
        diagnosis: Box<dyn Diagnosis>,
        sides: [&[Interval]; 2],
        gathering: Option<usize>,
        [t0, t1]: [f64; 2],
        order: Option<usize>,
        effort: f64,
    ) -> Self {
        let (n, sides) = (sides[0].len(), sides.concat());
        let variables: Vec<usize> = (0..sides.len())
            .filter(|&side| sides[side].is_wide() || gathering == Some(side))
            .collect();
        // Halving gains less the more variables there are, so longer products pay then. A product
        // has as many terms as there are monomials in twice the variables.
        let m = variables.len();
        let affordable = |&degree: &usize| {
            let products = effort * (PRODUCT_TERMS[0] * (m * m).min(PRODUCT_TERMS[1])) as f64;
            count(2 * m, degree) <= products
                && count(m, degree) * tape.width() as f64 <= FIELD_TERMS
        };
        let degree = (2..=MAX_DEGREE).take_while(affordable).last().unwrap_or(1);
        Self {
            n,
            gatherer: variables.iter().position(|&side| gathering == Some(side)),
            t0,
            t1,
            sides,
            variables,
            basis: Basis::new(m, degree),
            constants: Basis::new(0, 0),
            order,
            tape,
            diagnosis,
            disturbances: Vec::new(),
            disturbed: None,
            branching: None,
            keeps_ties: false,
        }
    }

    /// Looks for a point of the start where the field is not smooth. That costs far less than
    /// passes do, which can be very slow beside such a point.
    pub fn check_start(&self) -> Result<(), Error> {
        self.diagnosis
            .check_start(&self.with_ranges(&self.sides), self.t0)
    }

    /// The point of a `piece` that a point of the cube stands for, to the nearest doubles in it.
    /// Sides that have no variable stay whole.
    pub fn point(&self, piece: &[Interval], point: &[f64]) -> Vec<Interval> {
        let mut sides = piece.to_vec();
        for (&side, &a) in self.variables.iter().zip(point) {
            sides[side] = piece[side].at(a);
        }
        sides
    }

    /// Holds the values of the variable of `side` that stand for `part` of it.
    pub fn coordinates(side: Interval, part: Interval) -> Interval {
        let ([mid, rad], cube) = (exact_mid_rad(side), Interval::symmetric(1.0));
        ((part - mid) / rad)
            .intersection(cube)
            .filter(|a| a.is_defined())
            .unwrap_or(cube)
    }
}
