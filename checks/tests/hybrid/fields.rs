//! Piecewise fields.

use crate::support::*;
use crate::systems::{Servo, Tank, ball, servo, tank};
use ivp_runtime::{Error, Hazard, Ode};

/// Only the drag acts, so v = v₀/(1 + |v₀|·t).
fn coasting() -> Servo {
    Servo {
        stiffness: exactly(0.0),
        drag: exactly(1.0),
        ..servo()
    }
}

/// From 4, √x = 2 - t down to the level.
fn draining(level: f64, below: f64) -> Tank {
    Tank {
        level: exactly(level),
        drain: exactly(2.0),
        ..tank(0.0, below)
    }
}

#[test]
fn a_force_comes_out_of_saturation_in_either_direction_of_time() {
    // It reaches x = 1 at |t| = 2, with the speed 2.
    let (sin, cos) = 0.5_f64.sin_cos();
    for sign in [1.0, -1.0] {
        problem(servo(), point([3.0, 0.0]), 2.5 * sign)
            .ends_at([cos - 2.0 * sin, -sign * (sin + 2.0 * cos)]);
    }
}

#[test]
fn an_orbit_that_touches_both_kinks() {
    problem(servo(), point([1.0, 0.0]), 7.0).ends_at([7_f64.cos(), -7_f64.sin()]);
}

#[test]
fn two_kinks_in_one_place() {
    let slack = Servo {
        limit: exactly(0.0),
        ..servo()
    };
    problem(slack, point([1.0, -1.0]), 2.0).ends_at([-1.0, -1.0]);
}

#[test]
fn drag_opposes_either_direction() {
    for sign in [1.0, -1.0] {
        problem(coasting(), point([0.0, sign]), 1.0).ends_at([sign * 2_f64.ln(), sign * 0.5]);
    }
}

#[test]
fn an_equilibrium_on_a_kink() {
    let damped = Servo {
        drag: exactly(1.0),
        wall: exactly(0.0),
        ..servo()
    };
    problem(damped, point([0.0, 0.0]), 10.0).ends_at([0.0, 0.0]);
}

#[test]
fn a_box_that_stays_across_a_kink() {
    let (x, v) = (1.1_f64.ln(), 0.1 / 1.1);
    problem(coasting(), sides([(0.0, 0.0), (-0.1, 0.1)]), 1.0).ends_in([(-x, x), (-v, v)], 0.05);
}

#[test]
fn a_box_that_turns_about_a_point_of_a_switch() {
    let split = Servo {
        wall: exactly(0.0),
        ..servo()
    };
    let reach = 0.1 * (4_f64.sin().abs() + 4_f64.cos().abs());
    problem(split, sides([(-0.1, 0.1); 2]), 4.0).ends_in([(-reach, reach); 2], 0.15);
}

#[test]
fn a_wall_throws_back() {
    let wall = Servo {
        stiffness: exactly(0.0),
        wall: exactly(0.0),
        push: exactly(2.0),
        ..servo()
    };
    problem(wall, point([-1.0, 1.0]), 3.0).ends_at([-1.0, -1.0]);
    // It stays in the wall for a time of v₀.
    problem(wall, sides([(0.0, 0.0), (0.9, 1.1)]), 3.0)
        .ends_in([(-2.09, -1.89), (-1.1, -0.9)], 0.2);
}

#[test]
fn a_speed_that_jumps_stretches_a_box() {
    problem(tank(2.0, 1.0), point([0.0]), 2.0).ends_at([3.0]);
    problem(tank(2.0, 1.0), sides([(0.0, 0.5)]), 2.0).ends_in([(3.0, 4.0)], 1e-6);
}

#[test]
fn backward_it_shrinks_the_box() {
    problem(tank(2.0, 1.0), sides([(3.0, 4.0)]), 0.0)
        .starting_at(2.0)
        .ends_in([(0.0, 0.5)], 1e-6);
}

#[test]
fn a_box_across_a_switch_at_the_start_or_the_end() {
    problem(tank(2.0, 1.0), sides([(0.5, 1.5)]), 1.0).ends_in([(2.0, 3.5)], 0.6);
    problem(tank(2.0, 1.0), sides([(-0.5, 0.5)]), 1.0).ends_in([(0.5, 2.0)], 0.6);
}

#[test]
fn a_start_on_a_switch_takes_the_selected_branch_for_as_long_as_it_can() {
    for (above, below, end) in [
        (2.0, 1.0, 3.0),
        (-2.0, -1.0, 0.0),
        (1.0, -1.0, 0.0),
        (1.0, 0.0, 1.0),
    ] {
        problem(tank(above, below), point([1.0]), 1.0).ends_at([end]);
    }
}

#[test]
fn a_switch_that_repels_parts_a_box() {
    problem(tank(1.0, -1.0), sides([(0.9, 1.1)]), 1.0).ends_in([(-0.1, 2.1)], 1e-3);
}

#[test]
fn a_solution_comes_to_rest_on_a_switch() {
    problem(tank(-1.0, 0.0), point([2.0]), 3.0).ends_at([1.0]);
    problem(tank(-1.0, 0.0), sides([(1.5, 2.0)]), 3.0).ends_in([(1.0, 1.0)], 1e-3);
}

#[test]
fn a_branch_needs_its_domain_only_where_it_is_taken() {
    problem(draining(1.0, -1.0), point([4.0]), 4.0).ends_at([-2.0]);
    problem(draining(1.0, -1.0), point([-2.0]), -4.0).ends_at([4.0]);
    problem(draining(0.0, -1.0), point([-1.0]), 1.0).ends_at([-2.0]);
}

#[test]
fn a_box_reaches_from_one_branch_to_beyond_its_domain() {
    // The top reaches the level at the time 0.1.
    problem(draining(1.0, -1.0), sides([(-1.0, 1.21)]), 1.0).ends_in([(-2.0, 0.1)], 1.0);
}

#[test]
fn a_branch_that_is_taken_to_the_edge_of_its_domain() {
    problem(draining(0.0, 0.0), point([4.0]), 3.0).fails_with_either_set(&|error| {
            matches!(error, Error::Domain { expression: "sqrt(x)", time, .. } if (time - 2.0).abs() < 1e-3)
        });
}

#[test]
fn the_field_and_its_jacobian_are_those_of_the_branch() {
    let system = Servo {
        drag: exactly(1.0),
        wall: exactly(2.0),
        push: exactly(8.0),
        ..servo()
    };
    assert_eq!(system.f(0.0, [0.5, -2.0]), Ok([-2.0, 3.5]));
    assert_eq!(system.f(0.0, [2.0, 0.0]), Ok([0.0, -1.0]));
    assert_eq!(system.f(0.0, [3.0, 2.0]), Ok([2.0, -13.0]));
    assert_eq!(
        system.jacobian(0.0, [0.5, -2.0]),
        Ok([[0.0, 1.0], [-1.0, -4.0]])
    );
    assert_eq!(
        system.jacobian(0.0, [3.0, 2.0]),
        Ok([[0.0, 1.0], [0.0, -4.0]])
    );
    assert_eq!(draining(1.0, -1.0).f(0.0, [-4.0]), Ok([-1.0]));
    // A jump is no part of the field.
    assert_eq!(
        ball().jacobian(0.0, [0.0, -1.0, 0.0]).unwrap()[0],
        [0.0, 1.0, 0.0]
    );
}

#[test]
fn across_a_switch_the_field_holds_both_branches_and_has_no_jacobian() {
    let (zero, across) = (exactly(0.0), [between(0.5, 4.0)]);
    assert_fits(
        draining(1.0, 3.0).f(zero, across).unwrap()[0],
        (-4.0, 3.0),
        1e-12,
    );
    let error = draining(1.0, 3.0).jacobian(zero, across).unwrap_err();
    assert!(
        matches!(
            error,
            Error::Domain {
                hazard: Hazard::Switch,
                ..
            }
        ),
        "{error}"
    );
    assert!(error.to_string().contains("x > level"), "{error}");
}
