//! The linear transition and whole steps, against closed forms.

use super::super::transition::Transition;
use super::super::{FirstOrder, SecondOrder};
use super::support;
use crate::Disturbance;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::interval::testing::rational;
use crate::integrator::disturbance::Deviation;
use crate::integrator::taylor_model::zonotope::Zonotope;
use crate::integrator::taylor_model::{Polynomial, Problem, Segment};
use crate::system::{Generated, Model};
use alloc::{vec, vec::Vec};
use num_traits::Signed;

/// The integral of `f` over `[0, 1]`, to a few parts in a million.
fn integral(f: impl Fn(f64) -> f64) -> f64 {
    (0..2000)
        .map(|k| f((f64::from(k) + 0.5) / 2000.0))
        .sum::<f64>()
        / 2000.0
}

#[test]
fn a_response_holds_every_signal() {
    // Ψ turns by the angle `rate·u`, and the signal's size may rise toward both ends of the step.
    for (rate, peak) in [(0.0, 1.0), (0.3, 1.0), (0.3, 2.0), (2.5, 1.0), (2.5, 2.0)] {
        for terms in [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, -6.0, 6.0]] {
            let mut matrices = [0.0; 12];
            (matrices[1], matrices[2]) = (rate, -rate);
            let mut transition = Transition::new(2, &matrices, &[1.0; 2]);
            let response = transition.respond(2, terms.map(|b| [b, 0.0]).as_flattened(), peak);
            let (_, errors) = transition.finish(2, &[0.0; 2]);
            for angle in (0..126).map(|k| 0.025 * f64::from(k)) {
                let direction = [angle.cos(), angle.sin()];
                let kernel =
                    |u: f64| (terms[0] + u * (terms[1] + u * terms[2])) * (rate * u - angle).cos();
                let size = |u: f64| 2.0 - peak + 2.0 * (peak - 1.0) * (1.0 - 2.0 * u).abs();
                let boxed = errors[0] * direction[0].abs() + errors[1] * direction[1].abs() + 1e-5;
                let reached = integral(|u| kernel(u).abs() * size(u));
                assert!(reached <= support(&response.generators, &direction) + boxed);
                let mean = response.mean[0] * direction[0] + response.mean[1] * direction[1];
                assert!((integral(kernel) - mean).abs() <= boxed);
            }
        }
    }
}

#[test]
fn a_transition_holds_what_its_polynomial_lacks() {
    for terms in [
        [0.5, 0.0, 0.0],
        [0.0, 0.5, 0.0],
        [0.0, 0.0, 0.5],
        [-0.9, 0.4, 0.3],
    ] {
        let growth = |u: f64| (u * (terms[0] + u * (terms[1] / 2.0 + u * terms[2] / 3.0))).exp();
        for forcing in [0.0, 0.1] {
            let (matrix, errors) = Transition::new(1, &terms, &[2.0]).finish(1, &[forcing]);
            let reached = (growth(1.0) - matrix[0]).abs() + forcing * (integral(growth) - 1e-6);
            assert!(reached <= errors[0], "{terms:?}");
        }
    }
}

#[test]
fn a_transition_pays_for_its_rounding() {
    // Here Ψ is a polynomial, whose corner entry ends as a·b/2.
    let (a, b, mut matrices) = (0.1, 0.7, [0.0; 27]);
    (matrices[3], matrices[7]) = (a, b);
    let (matrix, errors) = Transition::new(3, &matrices, &[1.0; 3]).finish(3, &[0.0; 3]);
    let truth = rational(a) * rational(b) / rational(2.0);
    assert!((truth - rational(matrix[6])).abs() <= rational(errors[0]));

    let mut transition = Transition::new(1, &[0.0; 3], &[0.0]);
    let mean = transition.respond(1, &[0.0, 0.0, a], 1.0).mean[0];
    let errors = transition.finish(1, &[0.0]).1;
    assert!((rational(a) / rational(3.0) - rational(mean)).abs() <= rational(errors[0]));
}

#[test]
fn a_transition_pays_for_products_that_cancel_or_underflow() {
    // The last state reaches the first by two ways, one through each of the others.
    for (a, b, other, tube) in [(0.1, 0.7, -0.1 * 0.7, 1.0), (1e-200, 1e-200, 0.0, 1e250)] {
        let mut matrices = [0.0; 48];
        (matrices[4], matrices[13], matrices[8], matrices[14]) =
            (a, b, other, f64::from(other != 0.0));
        let transition = Transition::new(4, &matrices, &[0.0, 0.0, 0.0, tube]);
        let (matrix, errors) = transition.finish(4, &[0.0; 4]);
        let truth = (rational(a) * rational(b) + rational(other)) / rational(2.0);
        assert!((truth - rational(matrix[12])).abs() * rational(tube) <= rational(errors[0]));
    }
}

#[test]
fn a_response_holds_a_cubic_kernel() {
    // The first state's kernel is the third Legendre polynomial.
    let mut matrices = [0.0; 12];
    matrices[2] = 1.0;
    let mut transition = Transition::new(2, &matrices, &[1.0; 2]);
    let response = transition.respond(2, &[-1.0, 0.0, 12.0, 0.0, -30.0, 20.0], 1.0);
    let reached = integral(|u| (((20.0 * u - 30.0) * u + 12.0) * u - 1.0).abs());
    let boxed = transition.finish(2, &[0.0; 2]).1[0];
    assert!(reached <= support(&response.generators, &[1.0, 0.0]) + boxed);
}

/// What first order has found of a step of one state, from time 1 to 1.1, along `P = spread·a`.
#[derive(Default)]
struct Known {
    spread: f64,
    /// Whether interval parameters have no variable.
    is_blunt: bool,
    /// The error's radii at the start and at the end.
    radii: [f64; 2],
    bow: f64,
    defect: f64,
    /// The deviation's generator, shift and bow.
    deviation: [f64; 3],
}

/// The range that second order gives for the end of that step.
fn end<S: Generated<1>>(system: &S, known: Known) -> [f64; 2] {
    let model = Model::new(system).unwrap();
    let problem = Problem::new(&model, &[Interval::ZERO], [1.0, 1.1], None, 1.0);
    let (basis, [generator, shift, bow]) = (&problem.basis, known.deviation);
    let nominal = (1..problem.sides.len()).map(|side| {
        let variable = problem
            .variables
            .binary_search(&side)
            .ok()
            .filter(|_| !known.is_blunt);
        Polynomial::spanning(basis, problem.sides[side], variable)
    });
    let mut method = SecondOrder::new(&problem, basis, nominal).unwrap();
    let (mut segment, mut powers) = (Segment::default(), Vec::new());
    segment.reset(1.0, 1.1 - 1.0, 2);
    for size in [known.spread, 0.0, 0.0] {
        segment.push(basis, &[0.0, size, 0.0][..basis.len(1)], size);
    }
    (segment.end, segment.errors) = (1.1, vec![known.radii[0].max(known.radii[1]) + known.bow]);
    segment.powers(1.1, &mut powers);
    let errors = known.radii.map(|radius| Zonotope::new(&[radius]));
    let step = FirstOrder {
        segment: &segment,
        powers: &powers,
        defects: &[known.defect],
        errors: errors.each_ref(),
        bow: &[known.bow],
        deviation: &Deviation {
            generators: &[generator],
            shift: &[shift],
            errors: &[bow],
            genuine: &[0.0],
            reach: &[generator + bow],
            bow: &[bow],
        },
    };
    let end = method.end(&step).unwrap();
    let radius = end.error.radii()[0] + support(&end.inputs, &[1.0]);
    [end.shift[0] - radius, end.shift[0] + radius]
}

#[track_caller]
fn assert_reaches([low, high]: [f64; 2], [least, most]: [f64; 2]) {
    assert!(
        low <= least && most <= high,
        "[{low}, {high}] misses [{least}, {most}]"
    );
}

#[test]
fn a_step_allows_for_each_way_in_which_the_error_grows_within_it() {
    let w = Disturbance::new(-1.0, 1.0).unwrap();
    // Solutions stay within 0.11 of zero, which each case tells in another way.
    for way in 0..5 {
        let size = |which| 0.11 * f64::from(way == which);
        let known = || Known {
            radii: [0.0, size(0)],
            bow: size(1),
            deviation: [size(2), size(3), size(4)],
            ..Known::default()
        };
        let square = crate::ode! { dx/dt = x^2 + w };
        assert_reaches(end(&square, known()), [-0.1_f64.tanh(), 0.1_f64.tan()]);
        // Its solution is above t + t⁴/4.
        let cube = crate::ode! { dx/dt = x^3 + w };
        assert_reaches(end(&cube, known()), [-0.100025, 0.100025]);
    }
}

#[test]
fn a_step_allows_for_each_term_of_the_field() {
    let (w, k) = (
        Disturbance::new(-1e-9, 1e-9).unwrap(),
        Interval::new(0.5, 1.5).unwrap(),
    );
    let from = |radius: f64| Known {
        radii: [radius, 1.2 * radius],
        deviation: [1e-9, 0.0, 0.0],
        ..Known::default()
    };
    let both = |reach: f64| [-reach, reach];
    assert_reaches(
        end(&crate::ode! { dx/dt = x^2 + w }, from(0.5)),
        [-0.5 / 1.05, 0.5 / 0.95],
    );
    assert_reaches(
        end(&crate::ode! { dx/dt = x^3 + w }, from(0.5)),
        both(0.5 / 0.95_f64.sqrt()),
    );
    assert_reaches(
        end(&crate::ode! { dx/dt = k*x + w }, from(1.0)),
        both(0.15_f64.exp()),
    );
    let grown = ((1.1_f64.powi(3) - 1.0) / 3.0).exp();
    let timed = end(&crate::ode! { dx/dt = t^2*x + w }, from(1.0));
    assert_reaches(timed, both(grown));
    assert!(timed[1] < grown + 1e-5);
    let known = Known {
        defect: 0.1,
        radii: [0.0, 0.1],
        ..from(0.0)
    };
    assert_reaches(end(&crate::ode! { dx/dt = 1 + w }, known), both(0.1));
    let known = Known {
        is_blunt: true,
        ..from(1.0)
    };
    assert_reaches(
        end(&crate::ode! { dx/dt = k*x + w }, known),
        both(0.15_f64.exp()),
    );
    // At the edge of the set, where x = 1/2, a small error grows at the rate 3/4.
    let known = Known {
        spread: 0.5,
        ..from(1e-3)
    };
    assert_reaches(
        end(&crate::ode! { dx/dt = x^3 + w }, known),
        both(1e-3 * 0.075_f64.exp()),
    );
}
