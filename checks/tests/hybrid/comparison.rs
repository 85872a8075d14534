//! Puts one problem to every call, and compares the answers with reference solutions.

use crate::reference::{Model, Path};
use crate::support::Problem;
use fastrand::Rng;
use ivp_runtime::{
    Counterexample, Error, Interval, IntervalBox, Measurement, Ode, Property, Verdict,
};
use std::cell::RefCell;

/// What the reference may be off by.
const NOISE: f64 = 1e-9;

/// The solutions that a whole start box is sampled with, and the ticks of a span.
const SAMPLES: usize = 12;
const TICKS: usize = 6;

/// Gives a value to a parameter, from its name and its range.
pub type Pick<'a> = &'a dyn Fn(&str, Interval) -> f64;

pub struct Case<'a, const N: usize> {
    pub model: &'a dyn Fn(Pick) -> Model<N>,
    /// The size of the disturbance `draught`, if there is one.
    pub draught: f64,
    /// The scale of the problem's uncertainty.
    pub radius: f64,
}

#[derive(Default)]
pub struct Tally {
    /// How often a reference state was checked against an answer.
    pub comparisons: usize,
    /// The first of each call.
    pub faults: Vec<String>,
}

struct Judge<'a, S, const N: usize> {
    problem: &'a Problem<S, N>,
    case: &'a Case<'a, N>,
    rng: RefCell<Rng>,
    /// Random times, in order, and then the end time.
    stops: Vec<f64>,
    tally: RefCell<Tally>,
}

pub fn compare<S: Ode<N>, const N: usize>(
    problem: &Problem<S, N>,
    case: &Case<N>,
    seed: u64,
) -> Tally {
    let (mut rng, [t0, t1]) = (Rng::with_seed(!seed), problem.span);
    let stop = |tick| t0 + (t1 - t0) * (tick as f64 + rng.f64()) / TICKS as f64;
    let judge = Judge {
        problem,
        case,
        stops: (0..TICKS - 1).map(stop).chain([t1]).collect(),
        rng: RefCell::new(rng),
        tally: RefCell::default(),
    };
    let paths = judge.samples(problem.start, &|_| None, SAMPLES);
    // Near a graze or a pile-up an error may be the right answer, but a box must still be true.
    let is_regular = paths.len() == SAMPLES;
    type Check<'a, S, const N: usize> = fn(&Judge<'a, S, N>, &[Path<N>]) -> Result<(), Error>;
    let checks: [(&str, Check<S, N>); _] = [
        ("enclose", Judge::enclose),
        ("Stepper", Judge::stepper),
        ("measurement", Judge::measurement),
        ("flowpipe", Judge::flowpipe),
        ("hull", Judge::hull),
        ("cover", Judge::cover),
        ("scaffold", Judge::scaffold),
        ("verify", Judge::verify),
    ];
    for (call, check) in checks.iter().filter(|_| !paths.is_empty()) {
        if let Err(error) = check(&judge, &paths)
            && (is_regular || matches!(error, Error::Internal { .. }))
        {
            judge.fault(call, format!("{error}"));
        }
    }
    judge.tally.into_inner()
}

impl<S: Ode<N>, const N: usize> Judge<'_, S, N> {
    fn fault(&self, call: &str, what: String) {
        let faults = &mut self.tally.borrow_mut().faults;
        if !faults.iter().any(|fault| fault.starts_with(call)) {
            faults.push(format!("{call}: {what}"));
        }
    }

    /// A point of a range, and more often than not an end of it.
    fn pick(&self, range: Interval) -> f64 {
        let share = 3.0 * self.rng.borrow_mut().f64() - 1.0;
        (range.inf() + share * range.wid()).clamp(range.inf(), range.sup())
    }

    /// Up to `count` solutions from a box, with those parameters that are `narrowed`.
    fn samples(
        &self,
        start: IntervalBox<N>,
        narrowed: &dyn Fn(&str) -> Option<Interval>,
        count: usize,
    ) -> Vec<Path<N>> {
        let ([t0, t1], size) = (self.problem.span, self.case.draught);
        let solve = |index: usize| {
            let model =
                (self.case.model)(&|name, whole| self.pick(narrowed(name).unwrap_or(whole)));
            let pieces = if size > 0.0 { 1 + index % 4 } else { 0 };
            let piece = |k: usize| {
                let from = t0 + (t1 - t0) * k as f64 / pieces as f64;
                (from, self.pick(Interval::new(-size, size).unwrap()))
            };
            let signal: Vec<_> = (0..pieces).map(piece).collect();
            model.solve(
                t0,
                start.sides().map(|side| self.pick(side)),
                &self.stops,
                &signal,
            )
        };
        (0..count).filter_map(solve).collect()
    }

    fn holds(&self, call: &str, answer: IntervalBox<N>, time: f64, state: [f64; N]) {
        self.tally.borrow_mut().comparisons += 1;
        let is_in =
            |i: usize| answer[i].inf() - NOISE <= state[i] && state[i] <= answer[i].sup() + NOISE;
        if !(0..N).all(is_in) {
            self.fault(call, format!("MISS at {time}: {answer} lacks {state:?}"));
        }
    }

    fn holds_at(&self, call: &str, answer: IntervalBox<N>, time: f64, paths: &[Path<N>]) {
        for state in paths.iter().filter_map(|path| path.at(time)) {
            self.holds(call, answer, time, state);
        }
    }

    fn holds_over(&self, call: &str, answer: IntervalBox<N>, [a, b]: [f64; 2], paths: &[Path<N>]) {
        for &(time, state) in paths.iter().flat_map(|path| &path.points) {
            if a.min(b) + NOISE < time && time < a.max(b) - NOISE {
                self.holds(call, answer, time, state);
            }
        }
    }

    /// Also checks that the answer is not grossly wider than the samples, if those made the same jumps.
    fn holds_end(&self, call: &str, answer: IntervalBox<N>, paths: &[Path<N>], floor: f64) {
        let t1 = self.problem.span[1];
        self.holds_at(call, answer, t1, paths);
        let spread = self.spread(paths);
        if paths.len() == SAMPLES
            && self.case.radius < 0.005
            && answer.max_wid() > 10.0 * spread + floor
        {
            self.fault(call, format!("{answer} is loose for ends {spread:e} apart"));
        }
    }

    /// The widest side of the box around the ends.
    fn spread(&self, paths: &[Path<N>]) -> f64 {
        let ends = paths
            .iter()
            .filter_map(|path| path.at(self.problem.span[1]));
        let all = ends
            .map(|end| IntervalBox::point(end).unwrap())
            .reduce(|a, b| a.convex_hull(&b));
        all.map_or(f64::INFINITY, |all| all.max_wid())
    }

    /// A width that the uncertainty lets every call meet, wherever the end map is continuous.
    fn tolerance(&self) -> f64 {
        self.case.radius + 20.0 * self.case.draught + NOISE
    }

    fn enclose(&self, paths: &[Path<N>]) -> Result<(), Error> {
        self.holds_end("enclose", self.problem.ivp().enclose()?, paths, NOISE);
        Ok(())
    }

    fn stepper(&self, paths: &[Path<N>]) -> Result<(), Error> {
        let mut stepper = self.problem.stepper();
        for &stop in &self.stops {
            let (from, tick) = (stepper.time(), stepper.advance_to(stop)?);
            self.holds_at("Stepper", tick.end(), stop, paths);
            self.holds_over("Stepper", tick.full(), [from, stop], paths);
        }
        self.holds_end("Stepper", stepper.state(), paths, NOISE);
        Ok(())
    }

    /// Follows one solution, and measures one of its states at each tick.
    fn measurement(&self, paths: &[Path<N>]) -> Result<(), Error> {
        let (mut stepper, names) = (self.problem.stepper(), self.problem.system.state_names());
        for (tick, &stop) in self.stops.iter().enumerate() {
            stepper.advance_to(stop)?;
            let Some(state) = paths[0].at(stop) else {
                continue;
            };
            let measured = Interval::around(state[tick % N], 0.2 * self.case.radius + NOISE)?;
            if stepper.intersect_state(names[tick % N], measured)? != Measurement::Consistent {
                self.fault(
                    "measurement",
                    format!("MISS at {stop}: {state:?} is refused"),
                );
            }
            self.holds("measurement", stepper.state(), stop, state);
        }
        Ok(())
    }

    fn flowpipe(&self, paths: &[Path<N>]) -> Result<(), Error> {
        let (pipe, [mut from, t1]) = (self.problem.ivp().flowpipe()?, self.problem.span);
        self.holds_at("flowpipe", pipe.at(from)?, from, paths);
        for &stop in &self.stops {
            self.holds_at("flowpipe", pipe.at(stop)?, stop, paths);
            self.holds_over("flowpipe", pipe.over(from..=stop)?, [from, stop], paths);
            from = stop;
        }
        // Both sides of each event of one solution.
        let times = Interval::point(self.problem.span[0])?.convex_hull(Interval::point(t1)?);
        for &event in &paths[0].events {
            let near = Interval::around(event, 1e-7)?.intersection(times).unwrap();
            let answer = pipe.over(near.inf()..=near.sup())?;
            self.holds_over("flowpipe", answer, [near.inf(), near.sup()], &paths[..1]);
        }
        self.holds_end("flowpipe", pipe.at(t1)?, paths, 1e-4);
        Ok(())
    }

    fn hull(&self, paths: &[Path<N>]) -> Result<(), Error> {
        let tol = self.tolerance();
        self.holds_end("hull", self.problem.ivp().hull(tol)?, paths, 2.0 * tol);
        Ok(())
    }

    fn cover(&self, paths: &[Path<N>]) -> Result<(), Error> {
        let (eps, t1) = (4.0 * self.tolerance(), self.problem.span[1]);
        let cover = match self.problem.ivp().cover(eps) {
            // The end map may have a discontinuity.
            Err(Error::Unreachable { .. })
                if self.case.radius > 0.0 && self.spread(paths) > eps =>
            {
                return Ok(());
            }
            cover => cover?,
        };
        self.holds_at("cover", cover.hull(), t1, paths);
        for patch in cover.iter().step_by(cover.patches().len().div_ceil(4)) {
            let paths = self.samples(patch.initial(), &|name| patch.parameter(name), 1);
            self.holds_at("cover", patch.end(), t1, &paths);
        }
        Ok(())
    }

    /// `scaffold` and `end_enclosure`, which may shrink the start but not the parameters.
    fn scaffold(&self, _: &[Path<N>]) -> Result<(), Error> {
        let (ivp, t1) = (self.problem.ivp(), self.problem.span[1]);
        let from_centre = self.samples(IntervalBox::point(self.problem.start.mid())?, &|_| None, 6);
        let eps = 4.0 * self.spread(&from_centre).min(1e6) + self.tolerance();
        let answer = ivp.end_enclosure(eps)?;
        self.holds_at(
            "end_enclosure",
            answer.end(),
            t1,
            &self.samples(answer.initial(), &|_| None, 2),
        );
        let scaffold = ivp.scaffold(eps)?;
        let paths = self.samples(scaffold.initial(), &|_| None, 2);
        self.holds_at("scaffold", scaffold.end(), t1, &paths);
        for stage in scaffold.stages() {
            self.holds_over("scaffold", stage.full(), [stage.t0(), stage.t1()], &paths);
        }
        if answer.end().max_wid().max(scaffold.end().max_wid()) >= eps {
            self.fault("scaffold", format!("an end is not under {eps}"));
        }
        Ok(())
    }

    /// A bound that a sample breaks has a true counterexample, and one well beyond them all a proof.
    fn verify(&self, paths: &[Path<N>]) -> Result<(), Error> {
        let state = self.rng.borrow_mut().usize(..N.min(2));
        let name = self.problem.system.state_names()[state];
        let values = paths
            .iter()
            .flat_map(|path| &path.points)
            .map(|point| point.1[state]);
        let peak = values.fold(f64::MIN, f64::max);
        for (bound, is_broken) in [
            (peak - 0.01, true),
            (peak + 0.01 + 4.0 * self.case.radius, false),
        ] {
            match self.problem.ivp().verify(&Property::below(name, bound))? {
                Verdict::Violated(witness) => self.replay(&witness, state, bound),
                Verdict::Proved if !is_broken => self.tally.borrow_mut().comparisons += 1,
                Verdict::Proved => self.fault(
                    "verify",
                    format!("MISS: {name} < {bound} is proved, but it reaches {peak}"),
                ),
                doubt if paths.len() == SAMPLES => self.fault(
                    "verify",
                    format!("{name} < {bound}, with a peak of {peak}: {doubt}"),
                ),
                _ => {}
            }
        }
        Ok(())
    }

    fn replay(&self, witness: &Counterexample<N>, state: usize, bound: f64) {
        let model = (self.case.model)(&|name, whole| {
            let value = witness
                .parameter(name)
                .filter(|&value| whole.contains(value));
            value.expect("a value within the range")
        });
        let (time, signal) = (
            witness.time(),
            witness.disturbance("draught").unwrap_or(&[]),
        );
        let path = model.solve(self.problem.span[0], witness.start(), &[time], signal);
        self.holds_at("verify", witness.state(), time, path.as_slice());
        let is_allowed = signal
            .iter()
            .all(|piece| piece.1.abs() <= self.case.draught);
        if !(is_allowed
            && self.problem.start.contains(witness.start())
            && witness.state()[state].inf() >= bound)
        {
            self.fault("verify", format!("{witness} does not break {bound}"));
        }
    }
}
