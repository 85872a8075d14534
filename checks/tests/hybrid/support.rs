//! Short constructors, and assertions on boxes.

use ivp_runtime::{Budget, Disturbance, Error, Interval, IntervalBox, Ivp, Ode, Stepper};

/// What a closed form in doubles may be off by, relative to its size.
const ROUNDING: f64 = 1e-14;

/// The width that an answer from a point may have.
pub const SHARP: f64 = 1e-10;

/// Ample for every problem here, so a call that would hang fails instead.
const STEPS: u64 = 300_000;

pub fn exactly(x: f64) -> Interval {
    Interval::point(x).unwrap()
}

pub fn between(lo: f64, hi: f64) -> Interval {
    Interval::new(lo, hi).unwrap()
}

pub fn within(size: f64) -> Disturbance {
    Disturbance::new(-size, size).unwrap()
}

pub fn sides<const N: usize>(bounds: [(f64, f64); N]) -> IntervalBox<N> {
    IntervalBox::new(bounds).unwrap()
}

pub fn point<const N: usize>(point: [f64; N]) -> IntervalBox<N> {
    IntervalBox::point(point).unwrap()
}

/// Whether `got` holds the range, and neither of its ends is more than `excess` beyond it.
pub fn fits(got: Interval, (lo, hi): (f64, f64), excess: f64) -> bool {
    let slack = ROUNDING * (1.0 + lo.abs().max(hi.abs()));
    [lo - got.inf(), got.sup() - hi]
        .iter()
        .all(|gap| (-slack..=excess + slack).contains(gap))
}

#[track_caller]
pub fn assert_fits(got: Interval, truth: (f64, f64), excess: f64) {
    assert!(fits(got, truth, excess), "{got} for {truth:?}");
}

#[track_caller]
pub fn assert_box<const N: usize>(got: IntervalBox<N>, truth: [(f64, f64); N], excess: f64) {
    let is_right = (0..N).all(|i| fits(got[i], truth[i], excess));
    assert!(is_right, "{got} for {truth:?}");
}

#[track_caller]
pub fn assert_point<const N: usize>(got: IntervalBox<N>, truth: [f64; N]) {
    assert_box(got, truth.map(|x| (x, x)), SHARP);
}

/// A system, a start box and a span, to put to several calls.
pub struct Problem<S, const N: usize> {
    pub system: S,
    pub start: IntervalBox<N>,
    pub span: [f64; 2],
}

/// The name of a call, and its box at the end time.
type End<const N: usize> = (&'static str, Result<IntervalBox<N>, Error>);

pub fn problem<S, const N: usize>(system: S, start: IntervalBox<N>, t1: f64) -> Problem<S, N> {
    Problem {
        system,
        start,
        span: [0.0, t1],
    }
}

impl<S: Ode<N>, const N: usize> Problem<S, N> {
    pub fn starting_at(mut self, t0: f64) -> Self {
        self.span[0] = t0;
        self
    }

    pub fn ivp(&self) -> Ivp<'_, S, N> {
        Ivp::new(&self.system, self.start, self.span[1])
            .starting_at(self.span[0])
            .budget(Budget::default().steps(STEPS))
    }

    pub fn stepper(&self) -> Stepper<S, N> {
        Stepper::new(&self.system, self.start).starting_at(self.span[0])
    }

    /// The end by each call that answers for the whole start box, whatever its width.
    pub fn ends(&self, tol: f64) -> Vec<End<N>> {
        let (ivp, [t0, t1], mut stepper) = (self.ivp(), self.span, self.stepper());
        let ticks = [0.75 * t0 + 0.25 * t1, 0.5 * t0 + 0.5 * t1, t1];
        let stepped = (ticks.iter()).try_for_each(|&t| stepper.advance_to(t).map(drop));
        vec![
            ("enclose", ivp.enclose()),
            ("Stepper", stepped.map(|()| stepper.state())),
            ("flowpipe", ivp.flowpipe().and_then(|pipe| pipe.at(t1))),
            ("hull", ivp.hull(tol)),
        ]
    }

    /// The end by every call, from a point.
    pub fn ends_of_point(&self) -> Vec<End<N>> {
        let (ivp, mut ends) = (self.ivp(), self.ends(SHARP));
        ends.extend([
            ("end_enclosure", ivp.end_enclosure(SHARP).map(|a| a.end())),
            ("scaffold", ivp.scaffold(SHARP).map(|a| a.end())),
            ("cover", ivp.cover(SHARP).map(|a| a.hull())),
        ]);
        ends
    }

    /// Every call gives the `truth` to near rounding, but a flowpipe only to the millionth that it aims at.
    #[track_caller]
    pub fn ends_at(&self, truth: [f64; N]) {
        let excess = |call: &str| if call == "flowpipe" { 1e-4 } else { SHARP };
        judge(&self.ends_of_point(), truth.map(|x| (x, x)), &excess);
    }

    /// Every call holds the `truth`: `hull` to its tolerance, and the others to within `excess`.
    #[track_caller]
    pub fn ends_in(&self, truth: [(f64, f64); N], excess: f64) {
        let tol = (0.1 * excess).max(SHARP);
        let excess = |call: &str| if call == "hull" { tol } else { excess };
        judge(&self.ends(tol), truth, &excess);
    }

    /// For a `truth` that rounding cannot tell from another outcome. Each call holds it, or says that
    /// its tolerance is out of reach.
    #[track_caller]
    pub fn may_end_at(&self, truth: [f64; N]) {
        let mut ends = self.ends_of_point();
        ends.retain(|(_, end)| !matches!(end, Err(Error::Unreachable { .. })));
        judge(&ends, truth.map(|x| (x, x)), &|call| match call {
            "enclose" | "Stepper" | "flowpipe" => f64::INFINITY,
            _ => SHARP,
        });
    }

    /// Every call fails with an error that `is_right`.
    #[track_caller]
    pub fn fails(&self, is_right: &dyn Fn(&Error) -> bool) {
        let mut ends = self.ends_of_point();
        ends.retain(|(_, end)| !end.as_ref().is_err_and(is_right));
        assert!(ends.is_empty(), "wrong outcomes:{}", list(&ends));
    }
}

#[track_caller]
fn judge<const N: usize>(ends: &[End<N>], truth: [(f64, f64); N], excess: &dyn Fn(&str) -> f64) {
    let mut ends = ends.to_vec();
    ends.retain(|(call, end)| {
        !end.is_ok_and(|end| (0..N).all(|i| fits(end[i], truth[i], excess(call))))
    });
    assert!(ends.is_empty(), "the truth is {truth:?}:{}", list(&ends));
}

fn list<const N: usize>(ends: &[End<N>]) -> String {
    let line = |(call, end): &End<N>| match end {
        Ok(end) => format!("\n  {call}: {end}"),
        Err(error) => format!("\n  {call}: {error}"),
    };
    ends.iter().map(line).collect()
}
