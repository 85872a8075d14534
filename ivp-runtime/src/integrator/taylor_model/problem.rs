//! What all passes of one call share.

use super::polynomial::basis::{Basis, MAX_DEGREE, count};
use super::polynomial::on_cube::exact_mid_rad;
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::system::tape::Tape;
use crate::system::{Buffer, Generated, Model};
use alloc::vec::Vec;

/// The highest degree in time that a pass chooses by itself.
pub const MAX_ORDER: usize = 20;

/// The most halvings of one side. Only a side that reaches zero comes near it.
pub const DEPTH: u8 = 120;

/// As [`Model::diagnose`], with the parameters first.
type Diagnose = fn(&[Interval], Interval, &[Interval], f64) -> Option<Error>;

/// A problem, with the system's type erased.
pub struct Problem {
    /// The number of states.
    pub n: usize,
    pub t0: f64,
    pub t1: f64,
    /// The sides of the start box, and then the parameters.
    pub sides: Vec<Interval>,
    /// The side that each variable spans.
    pub variables: Vec<usize>,
    pub basis: Basis,
    /// The basis of a piece that is a point.
    pub constants: Basis,
    /// The degree in time, if the user has fixed it.
    pub order: Option<usize>,
    pub tape: Tape,
    pub diagnose: Diagnose,
}

/// Whether a side is worth a variable, or can be halved: it spans more than a few doubles.
pub fn is_wide(side: Interval) -> bool {
    side.wid() > 32.0 * f64::EPSILON * side.mag() + 1e-280
}

/// The lower and the upper half.
pub fn bisect(side: Interval) -> [Interval; 2] {
    [
        Interval::between(side.inf(), side.mid()),
        Interval::between(side.mid(), side.sup()),
    ]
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
        let diagnose: Diagnose = |narrowed, time, state, reached| {
            let mut parameters = S::PerParameter::filled(Interval::ZERO);
            parameters.as_mut().copy_from_slice(narrowed);
            Model::<S, N> {
                parameters,
                varies: Buffer::filled(false),
            }
            .diagnose(time, state, reached)
        };
        let parameters = model.parameters.as_ref();
        let tape = Tape::record::<S, N>(parameters, order.unwrap_or(MAX_ORDER).max(4));
        Self::from_tape(tape, diagnose, [start, parameters], span, order, effort)
    }

    fn from_tape(
        tape: Tape,
        diagnose: Diagnose,
        sides: [&[Interval]; 2],
        [t0, t1]: [f64; 2],
        order: Option<usize>,
        effort: f64,
    ) -> Self {
        let (n, sides) = (sides[0].len(), sides.concat());
        let variables: Vec<usize> = (0..sides.len())
            .filter(|&side| is_wide(sides[side]))
            .collect();
        // Halving gains less the more variables there are, so longer products pay then. A product
        // has as many terms as there are monomials in twice the variables.
        let m = variables.len();
        let affordable = |&degree: &usize| {
            let products = effort * 400.0 * (m * m).min(200) as f64;
            count(2 * m, degree) <= products && count(m, degree) * tape.width() as f64 <= 5e5
        };
        let degree = (2..=MAX_DEGREE).take_while(affordable).last().unwrap_or(1);
        Self {
            n,
            t0,
            t1,
            sides,
            variables,
            basis: Basis::new(m, degree),
            constants: Basis::new(0, 0),
            order,
            tape,
            diagnose,
        }
    }

    /// Looks for a point of the start where the field is not smooth, by halving. It costs far
    /// less than passes do, which can be very slow beside such a point.
    pub fn check_start(&self) -> Result<(), Error> {
        let (n, time) = (self.n, Interval::exact(self.t0));
        let fault = |sides: &[Interval]| (self.diagnose)(&sides[n..], time, &sides[..n], self.t0);
        let mut open = alloc::vec![(self.sides.clone(), 0)];
        for _ in 0..200_000 / self.tape.width() {
            let Some((mut sides, turn)) = open.pop() else {
                break;
            };
            let Some(error) = fault(&sides) else { continue };
            let m = self.variables.len();
            let wide = |turn: &usize| is_wide(sides[self.variables[turn % m]]);
            let turn = (turn..(turn + m).min(usize::from(DEPTH) * m))
                .find(wide)
                .ok_or(error)?;
            let (side, mut other) = (self.variables[turn % m], sides.clone());
            [sides[side], other[side]] = bisect(sides[side]);
            open.extend([(other, turn + 1), (sides, turn + 1)]);
        }
        Ok(())
    }

    /// The point of a `piece` that a point of the cube stands for, to the nearest doubles in it.
    /// Sides that have no variable stay whole.
    pub fn point(&self, piece: &[Interval], point: &[f64]) -> Vec<Interval> {
        let mut sides = piece.to_vec();
        for (&side, &a) in self.variables.iter().zip(point) {
            let (lo, hi) = (piece[side].inf(), piece[side].sup());
            sides[side] =
                Interval::exact((0.5 * (1.0 - a) * lo + 0.5 * (1.0 + a) * hi).clamp(lo, hi));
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
