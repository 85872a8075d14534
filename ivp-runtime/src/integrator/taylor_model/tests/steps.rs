use super::{point, sign, within};
use crate::arithmetic::interval::Interval;
use crate::arithmetic::interval::testing::rational;
use crate::integrator::Integrator;
use crate::integrator::budget::{Budget, Meter};
use crate::integrator::taylor_model::algebra::operations::TaylorModels;
use crate::integrator::taylor_model::remainder::defect::FieldAlong;
use crate::integrator::taylor_model::segment::ErrorProfile;
use crate::integrator::taylor_model::step::expansion::Expansion;
use crate::integrator::taylor_model::{Polynomial, Problem, Segment, TaylorModelIntegrator};
use crate::system::{Model, Ode};
use alloc::{vec, vec::Vec};
use fastrand::Rng;

fn problem<S: Ode<N>, const N: usize>(
    system: &S,
    start: [(f64, f64); N],
    span: [f64; 2],
    order: Option<usize>,
    effort: f64,
) -> Problem {
    let start = start.map(|(lo, hi)| Interval::between(lo, hi));
    Problem::new(&Model::new(system).unwrap(), &start, span, order, effort)
}

fn stays_in_its_tube(pass: &TaylorModelIntegrator) -> bool {
    pass.segment
        .errors
        .iter()
        .zip(&pass.trial.radii)
        .all(|(error, radius)| error < radius)
}

/// Holds passes, from very rough to very fine, against `truth(sides, t)` at every step.
fn follow<S: Ode<N>, const N: usize>(
    system: &S,
    start: [(f64, f64); N],
    span: [f64; 2],
    truth: fn(&[Interval], Interval) -> [Interval; N],
) {
    let mut rng = Rng::with_seed(10);
    let settings = [
        (Some(2), 0.003, 0.0),
        (Some(2), 0.001, 1.0),
        (Some(3), 0.01, 0.02),
        (None, 1e-3, 0.1),
        (Some(12), 1e-3, 1.0),
        (None, 1e-16, 1.0),
    ];
    for (order, accuracy, effort) in settings {
        let problem = problem(system, start, span, order, effort);
        let centre = problem.point(&problem.sides, &[0.25; 3]);
        for piece in [&problem.sides]
            .into_iter()
            .chain(order.is_none().then_some(&centre))
        {
            let (mut pass, mut steps) = (TaylorModelIntegrator::new(&problem, piece, accuracy), 0);
            while pass.time != problem.t1 && step(&mut pass).is_ok() {
                steps += 1;
                assert!(stays_in_its_tube(&pass));
                for _ in 0..6 {
                    let a = point(&mut rng, pass.basis);
                    let exact = |(side, &values)| match problem
                        .variables
                        .binary_search(&side)
                        .ok()
                        .and_then(|v| a.get(v))
                    {
                        Some(&a) => Polynomial::spanning(&problem.basis, values, Some(0))
                            .at(&problem.basis, &[a; 3]),
                        None => values,
                    };
                    let origin: Vec<Interval> = piece.iter().enumerate().map(exact).collect();
                    let Segment { start, end, .. } = pass.segment;
                    let time = start + rng.f64() * (end - start);
                    let [then, now] = [time, end].map(|time| truth(&origin, Interval::exact(time)));
                    for state in 0..N {
                        assert!(
                            now[state].is_defined()
                                && !now[state].disjoint(pass.state(state).at(pass.basis, &a))
                        );
                        assert!(
                            !then[state].disjoint(pass.segment.at(state, time).at(pass.basis, &a))
                        );
                        assert!(
                            !then[state].disjoint(pass.segment.full[state])
                                && !now[state].disjoint(pass.segment.full[state])
                        );
                    }
                }
            }
            assert!(
                steps > 0 && (pass.time == problem.t1 || effort < 1.0),
                "{order:?} {accuracy}"
            );
        }
    }
}

#[test]
fn passes_hold_closed_forms() {
    follow(
        &crate::ode! { dx/dt = x^2 },
        [(0.5, 0.6)],
        [0.0, 1.0],
        |x, t| [x[0] / (1.0 - x[0] * t)],
    );
    follow(
        &crate::ode! { dx/dt = exp(-x) },
        [(0.0, 0.5)],
        [0.3, -0.1],
        |x, t| [(x[0].exp() + (t - 0.3)).ln()],
    );
    let w = Interval::between(0.9, 1.1);
    follow(
        &crate::ode! { dx/dt = w*y; dy/dt = -w*x },
        [(0.9, 1.1), (0.0, 0.0)],
        [0.0, 3.0],
        |x, t| [x[0] * (x[2] * t).cos(), -x[0] * (x[2] * t).sin()],
    );
    follow(
        &crate::ode! { dx/dt = cos(t)/x },
        [(2.0, 3.0)],
        [0.0, 5.0],
        |x, t| [(x[0].sqr() + 2.0 * t.sin()).sqrt()],
    );
    // The set has no width of its own, and the whole solution is in the remainder at first.
    follow(
        &crate::ode! { dx/dt = 0; dy/dt = t^4 },
        [(0.0, 1.0), (1.0, 1.0)],
        [0.0, 1.0],
        |x, t| [x[0], 1.0 + t.powi(5) / 5.0],
    );
}

#[test]
fn a_start_that_is_a_few_doubles_wide_is_kept() {
    let top = 1.0 + 16.0 * f64::EPSILON;
    let problem = problem(
        &crate::ode! { dx/dt = 0 },
        [(1.0, top)],
        [0.0, 1.0],
        None,
        1.0,
    );
    let mut pass = TaylorModelIntegrator::new(&problem, &problem.sides, 1e-4);
    step(&mut pass).unwrap();
    assert!(
        problem.variables.is_empty()
            && problem.sides[0].subset(pass.end(0))
            && problem.sides[0].subset(pass.segment.full[0])
    );
}

#[test]
fn the_tube_grows_to_hold_an_error_from_another_state() {
    let system = crate::ode! { dx/dt = 0; dy/dt = 1e6*(x - 1) + sin(y) };
    let problem = problem(
        &system,
        [(1.0, 1.0 + 16.0 * f64::EPSILON), (1.0, 1.0)],
        [0.0, 1.0],
        None,
        1.0,
    );
    let mut pass = TaylorModelIntegrator::new(&problem, &problem.sides, 1e-4);
    step(&mut pass).unwrap();
    assert!(stays_in_its_tube(&pass));
}

#[test]
fn the_rounding_of_the_end_is_counted() {
    let problem = problem(
        &crate::ode! { dx/dt = 1 },
        [(1.0, 1.0)],
        [0.0, 1e-17],
        None,
        1.0,
    );
    let mut pass = TaylorModelIntegrator::new(&problem, &problem.sides, 1e-4);
    step(&mut pass).unwrap();
    let end = pass.state(0);
    assert!(
        pass.time == problem.t1
            && within(
                &(rational(1.0) + rational(1e-17)),
                &rational(end.coefficients[0]),
                end.error
            )
    );
}

#[test]
fn no_step_ends_beyond_the_doubles() {
    let problem = problem(
        &crate::ode! { dx/dt = 1 },
        [(-f64::MAX, f64::MAX)],
        [0.0, 1.0],
        None,
        1.0,
    );
    assert!(
        step(&mut TaylorModelIntegrator::new(
            &problem,
            &problem.sides,
            1e-4
        ))
        .is_err()
    );
}

/// The Jacobian over one step of order 2 from a point, where `s` at the end is somewhere in `reach`.
fn jacobian<S: Ode<1>>(system: &S, x: f64, reach: Interval) -> Result<[[f64; 2]; 3], &'static str> {
    let problem = problem(system, [(x, x)], [0.0, 1.0], Some(2), 1.0);
    let set = [Polynomial::spanning(&problem.basis, problem.sides[0], None)];
    let mut expansion = Expansion::new(
        TaylorModels::new(&problem.basis, problem.tape.rows, 3, Vec::new()),
        &problem.tape,
        1,
    );
    let (mut segment, mut along, mut series) = (
        Segment::default(),
        FieldAlong::new(1, &problem.tape, &[]),
        [[0.0; 2]; 3],
    );
    segment.reset(0.0, 1.0, 2);
    segment.end = 1.0;
    if !expansion.expand(&set, None, &mut segment) {
        return Err("no series");
    }
    let powers = [0, 1, 2, 3].map(|k| reach.powi(k));
    along.load(&segment, &expansion.table);
    along.tails(&segment, &powers, &[Interval::symmetric(9.0)], &mut [0.0]);
    if along.jacobian(&segment, &powers, &[0.0], &mut series) {
        Ok(series)
    } else {
        Err("not smooth")
    }
}

#[test]
fn a_step_needs_a_smooth_and_finite_field() {
    let one = Interval::ONE;
    assert_eq!(
        jacobian(&crate::ode! { dx/dt = sqrt(0.5 - t) }, 0.0, one),
        Err("not smooth")
    );
    assert_eq!(
        jacobian(&crate::ode! { dx/dt = sqrt(t - 0.5) }, 0.0, one),
        Err("no series")
    );
    assert_eq!(
        jacobian(&crate::ode! { dx/dt = 1.5e308*sin(t)*sin(9*x) }, 0.0, one).ok(),
        None
    );
    let [[mid, rad], ..] =
        jacobian(&crate::ode! { dx/dt = x }, 1.0, Interval::between(0.5, 1.0)).unwrap();
    assert!(mid - rad <= 0.5 && 1.0 <= mid + rad);
}

#[test]
fn a_state_at_rest_takes_long_steps() {
    let problem = problem(
        &crate::ode! { dx/dt = 0; dy/dt = t^2 },
        [(0.0, 1.0), (1.0, 1.0)],
        [0.0, 1.0],
        None,
        1.0,
    );
    let mut pass = TaylorModelIntegrator::new(&problem, &problem.sides, 1e-4);
    step(&mut pass).unwrap();
    assert!(pass.time > 1e-6);
}

/// One long step at a low order, in a fat tube, against the symbolic field and Jacobian.
fn inspect<S: Ode<2>>(system: &S) {
    let mut rng = Rng::with_seed(11);
    for case in 0..96 {
        let (order, terms) = (2 + case % 3, 2 + case / 3 % 2);
        let (width, radius, scale) = (
            [0.001, 0.1][case / 6 % 2],
            [0.0, 0.05][case / 12 % 2],
            [0.02, 0.3][case / 24 % 2] * sign(&mut rng),
        );
        let problem = problem(
            system,
            [(0.6, 0.6 + width), (0.9, 0.9 + width)],
            [0.2, 1.0],
            Some(order),
            0.02,
        );
        let basis = &problem.basis;
        let set = [0, 1].map(|side| Polynomial::spanning(basis, problem.sides[side], Some(side)));
        let mut expansion = Expansion::new(
            TaylorModels::new(basis, problem.tape.rows, 5, Vec::new()),
            &problem.tape,
            2,
        );
        let (mut segment, mut powers, mut along) = (
            Segment::default(),
            Vec::new(),
            FieldAlong::new(2, &problem.tape, &[]),
        );
        segment.reset(0.2, scale, order);
        assert!(expansion.expand(&set, Some(&[1e-3; 2]), &mut segment));
        segment.end = 0.2 + 0.8 * scale;
        (0..2).for_each(|_| segment.close(ErrorProfile::default(), Interval::UNDEFINED));
        let h = segment.end - 0.2;
        segment.powers(segment.end, &mut powers);
        let at = |state: usize, s: f64| segment.at(state, 0.2 + s * h);
        let swept = [0, 1].map(|state| {
            at(state, 0.0)
                .range(basis)
                .convex_hull(at(state, 1.0).range(basis))
                + segment.bow(state, &powers)
        });
        let (mut tails, mut series) = ([0.0; 2], vec![[0.0; 2]; 4 * terms]);
        along.load(&segment, &expansion.table);
        along.tails(&segment, &powers, &swept, &mut tails);
        assert!(along.jacobian(&segment, &powers, &[radius; 2], &mut series));
        for _ in 0..6 {
            let (a, offset) = (
                point(&mut rng, basis),
                [sign(&mut rng) * radius, sign(&mut rng) * radius],
            );
            let path = |s: f64| [0, 1].map(|state| at(state, s).at(basis, &a).mid());
            // The integral of the defect, by Simpson's rule.
            let mut defect = [0, 1].map(|state| path(1.0)[state] - path(0.0)[state]);
            for node in 0..=32 {
                let (s, weight) = (
                    f64::from(node) / 32.0,
                    if node % 32 == 0 {
                        1.0
                    } else {
                        f64::from(2 + node % 2 * 2)
                    },
                );
                let (time, x) = (0.2 + s * h, path(s));
                defect
                    .iter_mut()
                    .zip(system.f(time, x).unwrap())
                    .for_each(|(defect, rate)| *defect -= h * weight / 96.0 * rate);
                let jacobian = system
                    .jacobian(time, [x[0] + offset[0], x[1] + offset[1]])
                    .unwrap();
                for place in 0..4 {
                    let sum = |part: usize| {
                        (0..terms)
                            .map(|j| series[4 * j + place][part] * s.powi(j as i32))
                            .sum::<f64>()
                    };
                    assert!(
                        (h * jacobian[place % 2][place / 2] - sum(0)).abs() <= sum(1) + 1e-13,
                        "case {case}"
                    );
                }
            }
            assert!(
                (0..2)
                    .all(|i| defect[i].abs()
                        <= tails[i] + expansion.defect(i, &powers).bound + 1e-10),
                "case {case}"
            );
        }
    }
}

#[test]
fn defects_and_jacobians_are_enclosed() {
    inspect(&crate::ode! { dx/dt = -y/(x^2 + y^2); dy/dt = sin(x*y + t) });
    inspect(&crate::ode! { dx/dt = exp(2*t)*x - y; dy/dt = 0.1*y^3 });
}

fn step(pass: &mut TaylorModelIntegrator) -> Result<(), crate::Error> {
    pass.step(pass.problem.t1, &mut Meter::new(Budget::default(), None))
}
