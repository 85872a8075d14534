//! A crossing of a section, where rounding is in the way.
//!
//! The long set is counted up to its crossing like any other. It then steps to the double nearest to
//! that time, and the rest of the way is a projection along the flow.

use super::faces::thin_hull;
use super::passes::{FIRST_BITS, PassGoal, check_resolution, shortfall};
use super::problem::{LongProblem, with_states_at_rest};
use super::region::StartRegion;
use crate::arithmetic::interval::rounding::two_to;
use crate::arithmetic::interval::{Constant, Interval};
use crate::arithmetic::long::{Long, Magnitude};
use crate::error::{CrossingFailure, Error};
use crate::integrator::Integrator;
use crate::integrator::budget::Meter;
use crate::integrator::crossing::Surface;
use crate::integrator::crossing::count::{Rewind, bracket, not_proved};
use crate::integrator::crossing::doubleton::Arrival;
use crate::integrator::multiprecision::{Jacobian, LongIntegrator, LongSet, Node, Program};
use crate::solve::ivp::Ivp;
use crate::system::Ode;
use crate::system::tape::Tape;
use alloc::vec::Vec;
use core::array::from_fn;

/// The most steps toward the time of the crossing. Newton's method takes about five.
const APPROACHES: usize = 64;
/// Close enough, as a share of the bracket, where doubles are finer than that.
const CLOSE: f64 = two_to(-60);
/// The most tries at a box that holds the last stretch.
const TUBES: usize = 8;

impl Rewind for LongIntegrator<'_> {
    type Saved = LongSet;

    fn save(&self) -> LongSet {
        self.set.clone()
    }

    fn restore(&mut self, saved: &LongSet) {
        self.set.clone_from(saved);
    }
}

/// A section in long arithmetic, for a field with a *clock*: one more state, after the system's own,
/// which is zero until it takes the time of the crossing.
pub(super) struct LongSurface {
    /// The field with the clock.
    pub flow: Program,
    /// The same with the nodes below.
    program: Program,
    clock: usize,
    /// The state that the section fixes, if any. It arrives as zero, so that the spacing of doubles at
    /// its level is no obstacle.
    pinned: Option<usize>,
    height: Node,
    rate: Node,
    gradient: Vec<Node>,
}

impl LongSurface {
    /// Where the state `quantity`, or else `output`, is at `level`.
    pub fn new(
        problem: &LongProblem<'_>,
        quantity: usize,
        output: Option<&Tape>,
        level: f64,
    ) -> Self {
        let record =
            |output| Program::record(&problem.tape, output, problem.n + 1, problem.parameters);
        let (mut program, output) = record(output.map(|tape| (tape, problem.n)));
        let pinned = output.is_none().then_some(quantity);
        let quantity = output.unwrap_or_else(|| program.states[quantity]);
        let level = program.constant(Constant::exact(level));
        let height = program.sum(quantity, level, true);
        Self {
            flow: record(None).0,
            clock: problem.n,
            pinned,
            height,
            rate: program.rate_of(height),
            gradient: program.gradient(height),
            program,
        }
    }

    /// `region`, with the clock.
    pub fn start(&self, mut region: StartRegion) -> StartRegion {
        region.centre.insert(self.clock, Long::ZERO);
        region.halves.insert(self.clock, Long::ZERO);
        region
    }

    /// Takes each solution to its crossing. Throughout `times`, which hold that and the present, the
    /// height must be strictly monotone.
    pub fn arrive(
        &self,
        run: &mut LongIntegrator<'_>,
        times: Interval,
        meter: &mut Meter<'_>,
    ) -> Result<(), Error> {
        let (mut early, mut late) = (times.inf(), times.sup());
        for _ in 0..APPROACHES {
            let (time, values) = (
                run.time(),
                self.program.evaluate(&run.now(), &run.set.centre),
            );
            let delay = -(&values[self.height] / &values[self.rate]).estimate();
            *(if delay > 0.0 { &mut early } else { &mut late }) = time;
            let next = match time + delay {
                next if (early..=late).contains(&next) => next,
                _ => 0.5 * (early + late),
            };
            if (next - time).abs() <= CLOSE * times.wid() {
                break;
            }
            while run.time() != next {
                run.step(next, meter)?;
            }
        }
        let now = run.now();
        (self.project(&mut run.set, &now)).ok_or(not_proved(CrossingFailure::Grazed, run.time()))
    }

    /// Holds each node from `now` until every solution of the set has met the surface, before or after.
    fn tube(&self, set: &LongSet, now: &Long) -> Option<Vec<Long>> {
        let states = set.states();
        let mut values = self.program.evaluate(now, &states);
        let height = values[self.height].clone();
        let needed = |values: &[Long]| (&height / &values[self.rate]).magnitude();
        let reach = needed(&values).shifted(1);
        let moves = |values: &[Long]| -> Vec<Magnitude> {
            let speed = |i| values[self.program.rate(i)].magnitude();
            (0..states.len()).map(|i| reach * speed(i)).collect()
        };
        for _ in 0..TUBES {
            let pads: Vec<_> = moves(&values).iter().map(|pad| pad.shifted(1)).collect();
            let padded = states
                .iter()
                .zip(&pads)
                .map(|(x, &pad)| x.clone().widened(pad));
            values =
                (self.program).evaluate(&now.clone().widened(reach), &padded.collect::<Vec<_>>());
            // Then no solution leaves the box within that time, which is enough for its height to vanish.
            let stays = moves(&values)
                .iter()
                .zip(&pads)
                .all(|(moved, pad)| moved <= pad);
            if stays && needed(&values) <= reach && values.iter().all(Long::is_defined) {
                return Some(values);
            }
        }
        None
    }

    /// By the mean value theorem a solution at `x` meets the surface at `x - f·g(x)/g'`, with the field
    /// `f` and the height's rate `g'` in the tube, and `g(x) = g(centre) + ∇g·(x - centre)`.
    fn project(&self, set: &mut LongSet, now: &Long) -> Option<()> {
        let (tube, n) = (self.tube(set, now)?, set.centre.len());
        let height = &self.program.evaluate(now, &set.centre)[self.height];
        let (mut image, mut slopes) = (Vec::new(), Vec::new());
        for i in 0..n {
            if Some(i) == self.pinned {
                image.push(Long::ZERO);
                slopes.resize(slopes.len() + n, Interval::ZERO);
                continue;
            }
            let (centre, speed) = match i == self.clock {
                true => (&set.centre[i] + now, now.like(1.0)),
                false => (set.centre[i].clone(), tube[self.program.rate(i)].clone()),
            };
            let drift = &speed / &tube[self.rate];
            image.push(&centre - &(&drift * height));
            slopes.extend(self.gradient.iter().enumerate().map(|(j, &partial)| {
                (&now.like(f64::from(i == j)) - &(&drift * &tube[partial])).to_interval()
            }));
        }
        if !(slopes.iter().all(|x| x.is_defined()) && image.iter().all(Long::is_defined)) {
            return None;
        }
        let jacobian = Jacobian {
            mid: slopes.iter().map(|x| x.mid()).collect(),
            radius: slopes.iter().map(|x| Magnitude::of(x.rad())).collect(),
        };
        set.map(&image, &jacobian);
        Some(())
    }
}

/// Counts a set up to its crossing, and gives times that hold that and the present.
type CrossingCounter<'a> =
    &'a dyn Fn(&mut LongIntegrator<'_>, &mut Meter<'_>) -> Result<Interval, Error>;

impl LongProblem<'_> {
    /// The states at the crossing and then its time, unless they are not found.
    fn crossing(
        &self,
        region: StartRegion,
        surface: &LongSurface,
        count: CrossingCounter<'_>,
        tol: f64,
        meter: &mut Meter<'_>,
    ) -> Result<Option<Vec<Interval>>, Error> {
        let (mut bits, dimension) = (FIRST_BITS, self.n + 1);
        let mut image = |region: &StartRegion, meter: &mut Meter<'_>| {
            let goal = PassGoal {
                program: &with_states_at_rest(&surface.flow, region, self.span[0]),
                region,
                whole_span: false,
                shortfall: &|set| shortfall(set, dimension, tol),
            };
            let set = self.reach(&goal, &mut bits, meter, &mut |run, meter| {
                let times = count(run, meter)?;
                surface.arrive(run, times, meter)
            })?;
            check_resolution(&set, dimension, tol).map(|()| set)
        };
        thin_hull(&surface.start(region), dimension, tol, &mut image, meter)
    }
}

impl<S: Ode<N>, const N: usize> Ivp<'_, S, N> {
    /// Goes on with [`crossing`](Self::crossing) after a `failure` in doubles.
    #[cold]
    #[inline(never)]
    pub(crate) fn long_crossing(
        &self,
        (surface, nth): (&Surface<'_, S, N>, usize),
        tol: f64,
        failure: Error,
        meter: &mut Meter<'_>,
    ) -> Result<Arrival<N>, Error> {
        let problem = LongProblem::after(failure, surface.model, [self.t0, self.t1])?;
        let record = |output| Tape::record_output::<S, N>(output, problem.parameters, 0);
        let output = surface.output().map(record);
        let section = LongSurface::new(&problem, surface.quantity, output.as_ref(), surface.level);
        let count: CrossingCounter<'_> = &|run, meter| {
            bracket(run, &self.start.sides, (surface, nth), self.t1, meter).map(|found| found.times)
        };
        let region = self.start_region(&problem)?;
        let sides = (problem.crossing(region, &section, count, tol, meter)?).ok_or(failure)?;
        let mut state = from_fn(|i| sides[i]);
        surface.pin(&mut state);
        meter.report(1.0, sides[N].mid())?;
        Ok(Arrival {
            times: sides[N],
            state,
        })
    }
}
