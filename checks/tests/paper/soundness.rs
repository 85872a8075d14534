//! Random problems with closed forms, at low orders and long steps, where every term of a bound shows.

use crate::systems::*;
use fastrand::Rng;
use ivp_runtime::paper::*;
use ivp_runtime::{Budget, Error, Interval, IntervalBox, Ivp, Ode};

/// Some solutions from a point, at a time: one for each end of the parameter.
type Solutions<const N: usize> = Box<dyn Fn([f64; N], f64) -> Vec<[f64; N]>>;

/// A problem with a closed form.
struct Case<S, const N: usize> {
    system: S,
    start: IntervalBox<N>,
    t0: f64,
    t1: f64,
    solutions: Solutions<N>,
}

fn between(random: &mut Rng, lo: f64, hi: f64) -> f64 {
    lo + (hi - lo) * random.f64()
}

fn radius(random: &mut Rng) -> f64 {
    [0.0, 1e-4, 0.01, 0.05][random.usize(..4)]
}

fn ramp_case(random: &mut Rng) -> Case<impl Ode<2> + use<>, 2> {
    let k = Interval::around(between(random, -1.0, 1.0), 0.2 * radius(random)).unwrap();
    let t0 = between(random, -0.6, 0.6);
    Case {
        system: ramp(k),
        start: around(
            [between(random, 0.3, 0.9), between(random, -1.0, 1.0)],
            radius(random),
        ),
        t0,
        t1: between(random, -0.6, 0.6),
        solutions: Box::new(move |x, t| {
            [k.inf(), k.sup()]
                .map(|k| ramp_solution(k, x, t0, t))
                .to_vec()
        }),
    }
}

fn hopf_case(random: &mut Rng) -> Case<impl Ode<3> + use<>, 3> {
    let t0 = between(random, -5.0, 5.0);
    Case {
        system: hopf(),
        start: around(
            std::array::from_fn(|_| between(random, -0.7, 0.7)),
            0.5 * radius(random),
        ),
        t0,
        t1: t0 + between(random, -0.2, 0.3),
        solutions: Box::new(move |x, t| vec![hopf_solution(x, t - t0)]),
    }
}

/// In one dimension the logNorm is the true rate, so a ball has nothing to spare.
fn logistic_case(random: &mut Rng) -> Case<impl Ode<1> + use<>, 1> {
    let (a, b) = (
        between(random, -0.4, 0.4) * f64::from(random.bool()),
        between(random, -2.0, 2.0),
    );
    Case {
        system: riccati(a, b, 0.0),
        start: around([between(random, 0.3, 1.0)], radius(random)),
        t0: 0.0,
        t1: between(random, -0.7, 0.7),
        solutions: Box::new(move |[x], t| {
            vec![[x * (b * t).exp() / (1.0 - a * x * (b * t).exp_m1() / b)]]
        }),
    }
}

impl<S: Ode<N>, const N: usize> Case<S, N> {
    #[track_caller]
    fn check(
        &self,
        start: IntervalBox<N>,
        (t0, t1): (f64, f64),
        end: IntervalBox<N>,
        full: Option<IntervalBox<N>>,
    ) {
        for x in samples(start) {
            assert!(
                (self.solutions)(x, t1)
                    .into_iter()
                    .all(|truth| holds(end, truth)),
                "end {end} from {x:?}"
            );
            for (full, share) in full
                .into_iter()
                .flat_map(|full| [0.0, 0.3, 0.7, 1.0].map(|share| (full, share)))
            {
                let truths = (self.solutions)(x, t0 + share * (t1 - t0));
                assert!(
                    truths.into_iter().all(|truth| holds(full, truth)),
                    "full {full} from {x:?}"
                );
            }
        }
    }

    #[track_caller]
    fn check_minis(
        &self,
        start: IntervalBox<N>,
        minis: impl ExactSizeIterator<Item = MiniStep<N>>,
    ) {
        let stride = minis.len().div_ceil(8);
        for mini in minis.skip(stride - 1).step_by(stride) {
            self.check(
                start,
                (mini.t0().mid(), mini.t1().mid()),
                mini.end(),
                Some(mini.full()),
            );
        }
    }

    fn routines(&self, random: &mut Rng) {
        let Self { start, t0, t1, .. } = *self;
        let field = field(&self.system, [2, 2, 3, 5, 12][random.usize(..5)]);
        let eps = std::array::from_fn(|_| [0.3, 0.01, 1e-4][random.usize(..3)]);
        let whole = Admissible::new(&field, start, t0, t1).unwrap();
        for step in [
            step_a(&field, start, t0, t1, eps).unwrap(),
            step_a0(&field, start, t0, t1, eps).unwrap(),
            whole,
        ] {
            let times = (t0, step.t1());
            self.check(start, times, step_b0(&step).unwrap(), Some(step.full()));
            self.check(start, times, step_b(&step).unwrap(), None);
            let euler = euler_step(&step).unwrap();
            self.check(start, times, euler.end(), Some(euler.full()));
        }
        for simple in [simple_ivp_direct, simple_ivp_lohner] {
            self.check(
                start,
                (t0, t1),
                simple(&field, start, t0, t1, 1e-3, Budget::default()).unwrap(),
                None,
            );
        }
    }

    /// Shrinks the start of a stage, so that the tube, and then Bisect, have the last word.
    fn stage(&self, random: &mut Rng) {
        let field = field(&self.system, [2, 3, 8][random.usize(..3)]);
        let wide = self.start.convex_hull(&around(self.start.mid(), 0.02));
        let t1 = self.t0 + (self.t1 - self.t0) * [1.0, 0.3, 0.05][random.usize(..3)];
        let step = Admissible::new(&field, wide, self.t0, t1).unwrap();
        let exponent = [1.0, 2.0, 3.7, -0.5, -2.0][random.usize(..5)];
        let radical = AffineMap::new(&step, random.usize(..N))
            .and_then(|affine| Transform::radical(&step, affine, exponent));
        for transform in radical.into_iter().chain([Transform::identity(&step)]) {
            if let Ok(ends) = transform.pull_back() {
                self.check(wide, (self.t0, t1), ends.both(), None);
            }
            let mut stage = bisected(transform, [0, 1, 3, 6][random.usize(..4)]);
            self.check_minis(wide, stage.mini_steps());
            let corner = samples(wide)[random.usize(..1 << N)];
            let start = around(corner, 0.2 * radius(random))
                .intersection(&wide)
                .unwrap();
            stage.shrink_to(start).unwrap();
            stage.euler_tube().unwrap();
            self.check_minis(start, stage.mini_steps());
            stage.bisect().unwrap();
            self.check_minis(start, stage.mini_steps());
        }
    }

    /// Says whether the run succeeded. The scaffold must be valid either way.
    fn solve(&self, random: &mut Rng) -> bool {
        let method = variants()[random.usize(..7)].order([2, 3, 6, 20][random.usize(..4)]);
        let problem = Ivp::new(&self.system, self.start, self.t1).starting_at(self.t0);
        let eps = [0.3, 0.03, 0.003][random.usize(..3)];
        let mut scaffold = problem
            .method(method)
            .budget(Budget::default().steps(3000))
            .empty_scaffold(eps)
            .unwrap();
        let result = scaffold
            .extend(self.t1)
            .and_then(|()| scaffold.refine(0.3 * eps));
        let initial = scaffold.initial();
        assert!(initial.subset(&self.start) && initial.contains(self.start.mid()));
        for stage in scaffold.stages() {
            self.check(
                initial,
                (stage.t0(), stage.t1()),
                stage.end(),
                Some(stage.full()),
            );
            self.check_minis(initial, stage.mini_steps());
        }
        match result {
            Ok(()) => assert!(scaffold.time() == self.t1 && scaffold.end().max_wid() < 0.3 * eps),
            Err(error) => assert!(
                matches!(error, Error::Exhausted { .. } | Error::Unreachable { .. }),
                "{error}"
            ),
        }
        result.is_ok()
    }
}

#[test]
fn one_step_routines_hold_the_solutions() {
    let random = &mut Rng::with_seed(1);
    for _ in 0..40 {
        ramp_case(random).routines(random);
        hopf_case(random).routines(random);
        logistic_case(random).routines(random);
    }
}

#[test]
fn bisect_and_euler_tube_hold_the_solutions() {
    let random = &mut Rng::with_seed(2);
    for _ in 0..60 {
        ramp_case(random).stage(random);
        hopf_case(random).stage(random);
        logistic_case(random).stage(random);
    }
}

#[test]
fn every_variant_holds_the_solutions() {
    let (random, mut solved) = (&mut Rng::with_seed(3), 0);
    for _ in 0..100 {
        solved += u32::from(ramp_case(random).solve(random));
        solved += u32::from(hopf_case(random).solve(random));
        solved += u32::from(logistic_case(random).solve(random));
    }
    assert!(solved > 250, "{solved}");
}
