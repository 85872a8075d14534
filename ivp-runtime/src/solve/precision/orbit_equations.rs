//! The equations of a periodic orbit, their solution and its proof.
//!
//! The unknowns are a point of a section and the period, which takes the place of the section's own
//! state. The equations `F` say that the solution is then back at that point. Their derivative comes
//! from the variational equation in long arithmetic, as it is nearly singular. If
//! `|C·F(z)| + ‖I - C·F'(Z)‖·r < r` for some matrix `C` and the box `Z` of radius `r` about `z`, then
//! `Z` holds exactly one zero (Krawczyk).

use super::matrix::{LongMatrix, largest};
use super::passes::optional;
use super::region::StartRegion;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::interval::rounding::two_to;
use crate::arithmetic::long::{Long, Magnitude};
use crate::error::Error;
use crate::integrator::budget::Meter;
use crate::integrator::multiprecision::{LongIntegrator, Program};
use crate::integrator::{CONTINUE, integrate};
use alloc::{vec, vec::Vec};

/// A multiplier that is within two to minus this of 1 is taken for a family. Less refuses one sooner.
const WEAKEST_ISOLATION: i64 = 88;
/// The isolation that the search starts from, which doubles can nearly prove.
const FIRST_ISOLATION: i64 = 24;
/// The bits that the box of the proof is narrower than the isolation, and that rounding is under both.
const MARGIN: i64 = 24;
/// The most bits that one period may magnify errors by. Beyond that a guess in doubles is no use.
const MOST_GROWTH: i64 = 64;
/// The most derivatives in one search.
const ROUNDS: usize = 48;
/// A damped step leaves alone the directions whose singular value is under the root of this.
const DAMPING: f64 = two_to(-26);
/// The longest step, and the furthest that the search strays, in units of the orbit's size.
const LONGEST_STEP: f64 = 0.25;
const FURTHEST: f64 = 2.0;

/// A curve that nearly closes in doubles.
pub struct Guess<'a> {
    pub point: &'a [f64],
    pub period: f64,
    /// How far each state ranges.
    pub scales: &'a [f64],
    /// A state that is moving at the point.
    pub section: usize,
}

/// A periodic solution that is no equilibrium.
pub struct OrbitProof {
    /// Holds its point, and then a period.
    pub region: StartRegion,
    /// The sign of the rate of the section's state there.
    pub direction: f64,
    pub is_stable: Option<bool>,
}

/// `F`, of the change from a guess. Changes and equations are in units of the orbit's size.
pub struct Equations {
    /// The field over one unit of time, with the period as a state, and the same with a tangent vector.
    flow: Program,
    variational: Program,
    /// The point and then the period, and the binary exponents of their units.
    origin: Vec<f64>,
    units: Vec<i64>,
    section: usize,
    /// The bits by which a period magnifies errors.
    growth: i64,
    /// The bits by which the inverse of `F'` does.
    isolation: i64,
    /// The bits by which the proof's box is narrower than it need be.
    spare: i64,
}

impl Equations {
    pub fn new(field: &Program, guess: &Guess<'_>, period: f64) -> Self {
        let unit = |&size: &f64| Magnitude::of(size).exponent() - 1;
        Self {
            flow: field.with_speed(),
            variational: field.with_speed().with_tangents(1),
            origin: [guess.point, &[period]].concat(),
            units: guess.scales.iter().chain([&period]).map(unit).collect(),
            section: guess.section,
            growth: 0,
            spare: 0,
            isolation: FIRST_ISOLATION,
        }
    }

    /// The binary exponent of the radius of the proof's box.
    fn radius(&self) -> i64 {
        -(self.isolation + MARGIN + 2 * self.growth + self.spare)
    }

    pub fn bits(&self) -> u32 {
        (self.isolation + MARGIN + self.growth - self.radius()) as u32
    }

    /// The state that an unknown changes.
    fn state(&self, unknown: usize) -> usize {
        if unknown == self.section {
            self.origin.len() - 1
        } else {
            unknown
        }
    }

    /// The points and periods within `radius` of the unknowns `z`.
    fn region(&self, z: &[Long], radius: &Long) -> StartRegion {
        let mut region = StartRegion::new(self.origin.iter().map(|&x| Interval::exact(x)));
        for (unknown, change) in z.iter().enumerate() {
            let state = self.state(unknown);
            let [change, half] = [change, radius].map(|x| x.clone().shifted(self.units[state]));
            (region.centre[state], region.halves[state]) = (&region.centre[state] + &change, half);
        }
        region
    }

    /// Holds the states of `program` after one unit of time, from a box about `start`.
    fn follow(
        &self,
        program: &Program,
        start: &[Long],
        radii: &[Magnitude],
        meter: &mut Meter<'_>,
    ) -> Result<Vec<Long>, Error> {
        let mut run = LongIntegrator::new(program, start, radii, 0.0, self.bits());
        integrate(&mut run, 1.0, meter, |_, _| CONTINUE)?;
        Ok(run.set.states())
    }

    fn scaled(&self, x: &Long, state: usize) -> Long {
        x.with_bits(self.bits()).shifted(-self.units[state])
    }

    /// Holds `F(z)`.
    fn gaps(&self, z: &[Long], meter: &mut Meter<'_>) -> Result<Vec<Long>, Error> {
        let start = self.region(z, &Long::ZERO);
        let end = self.follow(&self.flow, &start.centre, &start.radii(), meter)?;
        Ok((0..z.len())
            .map(|i| self.scaled(&(&end[i] - &start.centre[i]), i))
            .collect())
    }

    /// Holds the derivatives of the end by the unknowns, over a `region`.
    fn of_end(&self, region: &StartRegion, meter: &mut Meter<'_>) -> Result<LongMatrix, Error> {
        let n = self.origin.len() - 1;
        let radii = [region.radii(), vec![Magnitude::ZERO; n + 1]].concat();
        let mut ends = Vec::with_capacity(n);
        for along in (0..n).map(|unknown| self.state(unknown)) {
            let mut start = [region.centre.clone(), vec![Long::ZERO; n + 1]].concat();
            start[n + 1 + along] = Long::from_f64(1.0, self.bits()).shifted(self.units[along]);
            ends.push(self.follow(&self.variational, &start, &radii, meter)?);
        }
        Ok(LongMatrix::from_fn(n, |i, j| {
            self.scaled(&ends[j][n + 1 + i], i)
        }))
    }

    /// `F'`, from the derivatives of the end.
    fn derivative(&self, of_end: &LongMatrix) -> LongMatrix {
        let of_start = |i, j| of_end[[i, j]].like(f64::from(i == j && j != self.section));
        LongMatrix::from_fn(of_end.size, |i, j| &of_end[[i, j]] - &of_start(i, j))
    }

    /// Finds an orbit and proves it.
    pub fn orbit(&mut self, meter: &mut Meter<'_>) -> Result<Option<OrbitProof>, Error> {
        let mut z = vec![Long::ZERO; self.origin.len() - 1];
        let proof = self.solve(&mut z, meter)?;
        if proof.as_ref().is_none_or(|proof| proof.is_stable.is_some()) {
            return Ok(proof);
        }
        // A multiplier takes a squaring for each bit of isolation, and that can lose as many again.
        self.spare = 2 * self.isolation;
        Ok(optional(self.solve(&mut z, meter))?.flatten().or(proof))
    }

    /// Moves `z` well within the proof's radius of a zero, and proves that.
    ///
    /// The nearly closed curves form a bent valley, and off its floor Newton's step along it is wild.
    /// So damped steps go down to the floor before each full one.
    fn solve(
        &mut self,
        z: &mut Vec<Long>,
        meter: &mut Meter<'_>,
    ) -> Result<Option<OrbitProof>, Error> {
        for _ in 0..ROUNDS {
            let (of_end, bits) = (
                self.of_end(&self.region(z, &Long::ZERO), meter)?,
                self.bits(),
            );
            let derivative = self.derivative(&of_end);
            let inverse = derivative.inverse();
            self.growth = self.growth.max(of_end.norm().exponent());
            self.isolation = self.isolation.max(inverse.norm().exponent());
            if self.isolation > WEAKEST_ISOLATION || self.growth > MOST_GROWTH {
                break;
            }
            let mut gaps = self.gaps(z, meter)?;
            let newton = inverse.apply(&gaps);
            if largest(&newton).exponent() < self.radius() - 2 {
                return self.prove(z, meter);
            }
            let transposed = derivative.transposed();
            let normal = transposed.times(&derivative).plus_diagonal(DAMPING);
            let (damped, mut is_on_floor) = (normal.inverse().times(&transposed), true);
            // This ends, as the gaps cannot fall under their rounding.
            loop {
                let lower = stepped(z, &damped.apply(&gaps));
                let smaller = self.gaps(&lower, meter)?;
                if largest(&smaller) > largest(&gaps).shifted(-1) {
                    break;
                }
                (*z, gaps, is_on_floor) = (lower, smaller, false);
            }
            // A derivative that has just called for many more bits is mostly rounding.
            if is_on_floor && self.bits() < bits + MARGIN as u32 {
                *z = stepped(z, &newton);
            }
            if largest(z) > Magnitude::of(FURTHEST) {
                break;
            }
        }
        Ok(None)
    }

    fn prove(&self, z: &[Long], meter: &mut Meter<'_>) -> Result<Option<OrbitProof>, Error> {
        let radius = Long::from_f64(1.0, self.bits()).shifted(self.radius());
        let (region, s) = (self.region(z, &radius), self.section);
        let (gaps, of_end) = (self.gaps(z, meter)?, self.of_end(&region, meter)?);
        let derivative = self.derivative(&of_end);
        let inverse = derivative.inverse();
        let reach = largest(&inverse.apply(&gaps)).shifted(-self.radius())
            + inverse.times(&derivative).plus_diagonal(-1.0).norm();
        // The derivative by the period is the field, so the section's state moves if this is defined.
        let slowness = of_end[[s, s]].recip();
        if !(reach < Magnitude::of(1.0)
            && slowness.is_defined()
            && region.balls()[z.len()].is_positive())
        {
            return Ok(None);
        }
        // The derivative of the return map: each tangent slides along the flow, back to the section.
        let return_map = LongMatrix::from_fn(z.len() - 1, |i, j| {
            let [i, j] = [i, j].map(|k| k + usize::from(k >= s));
            &of_end[[i, j]] - &(&(&of_end[[i, s]] * &slowness) * &of_end[[s, j]])
        });
        Ok(Some(OrbitProof {
            region,
            direction: if slowness.mid_is_negative() {
                -1.0
            } else {
                1.0
            },
            is_stable: return_map.contracts((self.isolation + MARGIN) as u32),
        }))
    }
}

/// `z - step`, or as far that way as one step may go.
fn stepped(z: &[Long], step: &[Long]) -> Vec<Long> {
    let share = (LONGEST_STEP / largest(step).to_f64()).min(1.0);
    let moved = |(z, step): (&Long, &Long)| (z - &(step * &step.like(share))).mid();
    z.iter().zip(step).map(moved).collect()
}
