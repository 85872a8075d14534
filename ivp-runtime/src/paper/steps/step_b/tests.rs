//! StepB from a box whose centre no solution of the problem reaches.

use super::*;
use crate::system::Model;

/// Steps `x' = sign·x³` within a box that holds only the solution from `reached`, a point of `start`.
fn check(sign: f64, start: Interval, reached: f64, h: f64, order: usize) {
    let system = &Model::new(&crate::ode! { dx/dt = sign*x^3 }).unwrap();
    let solution = |x: f64| x / libm::sqrt(1.0 - 2.0 * sign * h * x * x);
    let (end, case) = (solution(reached), (sign, start, reached, h, order));
    let known = [Interval::exact(end)
        .convex_hull(Interval::exact(reached))
        .inflate(1e-12)];
    let (field, span) = (TaylorField { system, order }, StepSpan::between(0.0, h));
    let remainder = field.remainder(span, &known).unwrap();
    let from = BoxAndBall::new(alloc::vec![start], None);
    let step_b = StepB::new(field, span, &from, true);

    let BoxAndBall { sides, ball } = step_b.within(&known, Some(&remainder)).unwrap().end;
    assert!((sides[0] - end).mig() < 1e-14, "{case:?}");
    assert!(
        (ball.centre[0] - end).mig() <= ball.radius + 1e-14,
        "{case:?}"
    );

    let (_, of_centre) = step_b.series().unwrap();
    if let Some((region, _)) = step_b.cover_centre(&of_centre, &known, &known, &remainder) {
        assert!(
            (region[0] - solution(start.mid())).mig() < 1e-14,
            "{case:?}"
        );
    }
}

#[test]
fn correction_9_the_centre_of_a_mini_step_may_be_unreachable() {
    let starts = [
        (0.0, 1.0, 1.0),
        (0.1, 1.9, 0.1),
        (0.5, 1.5, 0.5),
        (0.8, 1.0, 0.8),
        (0.99, 1.0, 0.99),
        (0.6, 1.0, 1.0),
    ];
    for (lo, hi, reached) in starts {
        for order in [2, 3, 4, 20] {
            for h in [0.001, 0.01, 0.05, 0.2, 0.45] {
                check(-1.0, Interval::between(lo, hi), reached, h, order);
                check(1.0, Interval::between(lo, hi), reached, h, order);
            }
        }
    }
}

#[test]
fn the_mean_value_form_gets_a_centre_within_its_box() {
    let side = Interval::between(0.0, 4.0);
    let ball = EuclideanBall {
        centre: alloc::vec![Interval::exact(-0.5)],
        radius: 1.0,
    };
    let reach = BoxAndBall::new(alloc::vec![side], Some(&ball));
    assert!(reach.ball.centre[0].subset(side) && reach.ball.radius == 1.0);
}

#[test]
fn there_is_no_remainder_where_only_the_higher_coefficients_exist() {
    let system = &Model::new(&crate::ode! { dx/dt = ln(t) }).unwrap();
    assert!(
        TaylorField { system, order: 20 }
            .remainder(StepSpan::between(-2.0, -1.0), &[Interval::ONE])
            .is_none()
    );
}

#[test]
fn the_radius_of_a_ball_is_rounded_up() {
    // The double nearest to √3 is below it.
    let radius = EuclideanBall::around(&[Interval::symmetric(1.0); 3], Interval::ZERO)
        .unwrap()
        .radius;
    assert!(libm::fma(radius, radius, -3.0) > 0.0);
}
