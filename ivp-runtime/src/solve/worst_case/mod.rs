//! Looks for the signals that drive a solution furthest in some sense, and proves where they do.
//!
//! The adjoint of a solution says how a push at each time changes the goal at the end. Each signal is
//! set to the value that helps most, which switches where the adjoint's verdict does, and so are the
//! start and the parameters. That is repeated from the new solution. Where it overshoots, as on the
//! way into an obstacle, the new choice is mixed with the old: the conditional gradient method.

mod trials;

use super::subdivision::Piece;
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::integrator::budget::Meter;
use crate::integrator::taylor_model::Problem;
use crate::integrator::taylor_model::disturbed::DisturbedSystem;
use alloc::{vec, vec::Vec};

/// The values of a disturbance that are compared, on either side of its middle. More suit a field
/// that is not linear in it.
const VALUES: i32 = 4;
/// The terms of the exponential that carries the adjoint over one step.
const TERMS: usize = 4;
/// The goal's gradient is taken over this share of each state's size.
const DIFFERENCE: f64 = 1e-6;

/// The goal, from a box around the states and the parameters at the end. It may be undefined.
pub type Goal<'a> = &'a dyn Fn(&[Interval], &[Interval]) -> Interval;

/// One solution under piecewise constant signals.
#[derive(Clone)]
pub struct Witness {
    /// Its start and its parameters, which are points but for rounding. Each disturbance has its value
    /// at the very end.
    pub origin: Vec<Interval>,
    /// For each disturbance, its side and its `(from, value)` pieces.
    pub signals: Vec<(usize, Vec<(f64, f64)>)>,
    pub time: f64,
    /// Holds it at that time.
    pub state: Vec<Interval>,
}

/// One search, among the solutions from a piece, with signals that switch on a `grid` of times.
pub struct WorstCase<'a> {
    pub problem: &'a Problem,
    pub system: &'a dyn DisturbedSystem,
    pub piece: &'a Piece,
    pub grid: &'a [f64],
    pub goal: Goal<'a>,
}

impl WorstCase<'_> {
    /// Starts from a `point` of the cube, and gives the best solution of so many `rounds`, with a
    /// lower bound on its goal. It stops at one that is `enough`.
    pub fn search(
        &self,
        point: &[f64],
        rounds: usize,
        enough: f64,
        meter: &mut Meter<'_>,
    ) -> Result<Option<(Witness, f64)>, Error> {
        let count = self.problem.disturbances.len();
        // The point, and then step by step where each signal lies in its range, all in [-1, 1].
        let mut choice = point.to_vec();
        choice.resize(point.len() + count * (self.grid.len() - 1), 0.0);
        let (mut best, mut setbacks): (Option<(Witness, f64)>, u32) = (None, 0);
        for round in 0..=rounds {
            let Some((witness, value, states)) = self.try_out(&choice, meter)? else {
                break;
            };
            let origin = witness.origin.clone();
            if best.as_ref().is_none_or(|best| value > best.1) && value.is_finite() {
                best = Some((witness, value));
            } else {
                setbacks += 1;
            }
            if value >= enough || round == rounds {
                break;
            }
            meter.spend_work(
                self.grid.len() * self.problem.tape.width() * (count + self.problem.n) * 32,
                self.problem.t1,
            )?;
            let wanted = self.steepest(&origin, &states, &self.signals(&choice));
            if wanted == choice {
                break;
            }
            setbacks += u32::from(setbacks > 0);
            let share = 2.0 / (2.0 + 0.5 * f64::from(setbacks));
            choice
                .iter_mut()
                .zip(wanted)
                .for_each(|(old, new)| *old += share * (new - *old));
        }
        if self.problem.branching.is_some() && best.as_ref().is_none_or(|best| best.1 < enough) {
            return self.by_trials(choice, best, enough, meter);
        }
        Ok(best)
    }

    /// Sets the parameters for a step of the grid, as a `choice` has them.
    fn signals<'c>(&'c self, choice: &'c [f64]) -> impl Fn(usize, &mut [Interval]) + 'c {
        let Problem {
            n,
            variables,
            disturbances,
            ..
        } = self.problem;
        move |step, parameters| {
            let places = &choice[variables.len() + step * disturbances.len()..];
            for (&(side, range), &place) in disturbances.iter().zip(places) {
                parameters[side - n] = range.at(place);
            }
        }
    }

    /// The solution of a `choice`, a lower bound on its goal, and its states on the grid.
    fn try_out(
        &self,
        choice: &[f64],
        meter: &mut Meter<'_>,
    ) -> Result<Option<(Witness, f64, Vec<Interval>)>, Error> {
        let (n, (point, signals)) = (
            self.problem.n,
            choice.split_at(self.problem.variables.len()),
        );
        let (mut origin, parameters) = (
            self.problem.point(&self.piece.sides, point),
            self.signals(choice),
        );
        let states = match self.system.replay(&origin, self.grid, &parameters, meter) {
            Ok(states) => states,
            Err(error) if error.is_final() => return Err(error),
            Err(_) => return Ok(None),
        };
        let end = &states[states.len() - n..];
        if let Some(last) = self.grid.len().checked_sub(2) {
            parameters(last, &mut origin[n..]);
        }
        let value = self.finish(end, &mut origin);
        Ok(Some((self.witness(origin, signals, end), value, states)))
    }

    /// The places in [-1, 1] that are compared, the ends last so that they win a tie.
    fn places() -> impl Iterator<Item = f64> {
        (0..=VALUES)
            .flat_map(|k| [-k, k])
            .skip(1)
            .map(|k| f64::from(k) / f64::from(VALUES))
    }

    /// Chooses each disturbance at the very end, where only an output can read it, and bounds the goal.
    fn finish(&self, end: &[Interval], origin: &mut [Interval]) -> f64 {
        let n = end.len();
        let mut best = (self.goal)(end, &origin[n..]).inf();
        // At the start time a jump has read that very value.
        let is_free = self.grid.len() > 1 || !self.problem.jumps_at_start();
        for &(side, range) in self.problem.disturbances.iter().filter(|_| is_free) {
            for place in Self::places() {
                let old = core::mem::replace(&mut origin[side], range.at(place));
                match (self.goal)(end, &origin[n..]).inf() {
                    value if value > best => best = value,
                    _ => origin[side] = old,
                }
            }
        }
        best
    }

    fn witness(&self, origin: Vec<Interval>, signals: &[f64], end: &[Interval]) -> Witness {
        let disturbances = self.problem.disturbances.iter().enumerate();
        let signals = disturbances.map(|(index, &(side, range))| {
            let places = signals
                .iter()
                .skip(index)
                .step_by(self.problem.disturbances.len());
            let values = places.map(|&place| range.at(place)).chain([origin[side]]);
            let mut pieces: Vec<_> = self
                .grid
                .iter()
                .copied()
                .zip(values.map(Interval::mid))
                .collect();
            pieces.dedup_by_key(|piece| piece.1);
            (side, pieces)
        });
        Witness {
            signals: signals.collect(),
            origin,
            time: self.grid[self.grid.len() - 1],
            state: end.to_vec(),
        }
    }

    /// The choice that is best to first order about a solution with these `states` on the grid.
    fn steepest(
        &self,
        origin: &[Interval],
        states: &[Interval],
        parameters: &dyn Fn(usize, &mut [Interval]),
    ) -> Vec<f64> {
        let Problem {
            n,
            ref variables,
            ref disturbances,
            ..
        } = *self.problem;
        let (steps, count) = (self.grid.len() - 1, disturbances.len());
        // How the goal changes with each side: the adjoint, and then with each parameter.
        let mut gradient =
            self.goal_gradient(&[&states[steps * n..], &origin[n..]].concat(), states);
        let mut wanted = vec![0.0; variables.len() + steps * count];
        let (mut field, mut jacobian, mut sides) =
            (vec![0.0; n], vec![0.0; n * (n + 1)], origin.to_vec());
        for step in (0..steps).rev() {
            let (h, time) = (
                self.grid[step + 1] - self.grid[step],
                Interval::exact(self.grid[step])
                    .convex_hull(Interval::exact(self.grid[step + 1]))
                    .mid(),
            );
            parameters(step, &mut sides[n..]);
            (0..n).for_each(|i| {
                sides[i] = states[step * n + i].convex_hull(states[(step + 1) * n + i])
            });
            let mut middle: Vec<f64> = sides.iter().map(|side| side.mid()).collect();
            self.system
                .linearise(time, &middle, &mut field, &mut jacobian);
            let later = gradient[..n].to_vec();
            for k in (1..=TERMS).rev() {
                let image = |j: usize| {
                    (0..n)
                        .map(|i| gradient[i] * jacobian[i * (n + 1) + j])
                        .sum::<f64>()
                };
                let next: Vec<f64> = (0..n).map(|j| later[j] + h * image(j) / k as f64).collect();
                gradient[..n].copy_from_slice(&next);
            }
            let earlier = gradient[..n].to_vec();
            // The gain from a side's having this value, by the adjoint at either end of the step.
            let mut gains = |side: usize, value: Interval| {
                let old = core::mem::replace(&mut middle[side], value.mid());
                self.system.linearise(time, &middle, &mut field, &mut []);
                middle[side] = old;
                [&earlier, &later]
                    .map(|adjoint| h * adjoint.iter().zip(&field).map(|(a, f)| a * f).sum::<f64>())
            };
            for (index, &(side, range)) in disturbances.iter().enumerate() {
                let tried: Vec<_> = Self::places()
                    .map(|place| (place, gains(side, range.at(place))))
                    .collect();
                let best = |end: usize| {
                    tried.iter().fold(tried[0], |best, &next| {
                        if next.1[end] >= best.1[end] {
                            next
                        } else {
                            best
                        }
                    })
                };
                let ((first, a), (last, b)) = (best(0), best(1));
                // The switch is where the two are level, and the step gets the mean of its values.
                let share = (a[0] - b[0]) / ((a[0] - b[0]) + (b[1] - a[1]));
                wanted[variables.len() + step * count + index] = if share > 0.0 {
                    last + share * (first - last)
                } else {
                    last
                };
            }
            for &side in variables.iter().filter(|&&side| side >= n) {
                let range = self.piece.sides[side];
                let [low, high] =
                    [-1.0, 1.0].map(|end| gains(side, range.at(end)).iter().sum::<f64>());
                gradient[side] += 0.5 * (high - low) / range.wid();
            }
        }
        for (place, &side) in wanted.iter_mut().zip(variables) {
            *place = if gradient[side] < 0.0 { -1.0 } else { 1.0 };
        }
        wanted
    }

    /// The goal's derivative by each of `sides`, by central differences.
    fn goal_gradient(&self, sides: &[Interval], states: &[Interval]) -> Vec<f64> {
        let n = self.problem.n;
        let slope = |side: usize| {
            let along = states.iter().skip(side).step_by(n).filter(|_| side < n);
            let size = along.fold(sides[side].mag(), |size, x| size.max(x.mag()));
            let step = DIFFERENCE * if size > 0.0 { size } else { 1.0 };
            let [low, high] = [-step, step].map(|shift| {
                let mut moved = sides.to_vec();
                moved[side] += shift;
                (self.goal)(&moved[..n], &moved[n..]).mid()
            });
            Some((high - low) / (2.0 * step)).filter(|slope| slope.is_finite())
        };
        (0..sides.len())
            .map(|side| slope(side).unwrap_or(0.0))
            .collect()
    }
}
