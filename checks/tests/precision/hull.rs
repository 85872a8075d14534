//! Hulls at tolerances that rounding in doubles would swamp.

use crate::{LORENZ_AT_40, LORENZ_START, Square, assert_holds, exact, point};
use ivp_runtime::{Error, Interval, IntervalBox, Ivp, ode};
use ivp_workspace::problems::Lorenz;
use num_rational::BigRational;

/// Checks that each face of `side` is outside the true one, by at most `tol`.
#[track_caller]
fn assert_faces(side: Interval, [low, high]: [BigRational; 2], tol: f64) {
    for gap in [low - exact(side.inf()), exact(side.sup()) - high] {
        assert!(exact(0.0) <= gap && gap <= exact(tol), "{side}");
    }
}

#[test]
fn a_point_is_followed_through_chaos() {
    let end = Ivp::new(&Lorenz, point(LORENZ_START), 40.0)
        .hull(1e-9)
        .unwrap();
    assert_holds(end.sides(), LORENZ_AT_40, 2e-9);
    // The double nearest to 0.1 ends elsewhere.
    let end = Ivp::from_decimal(&Lorenz, &["0.1", "0", "0"], 60.0)
        .unwrap()
        .hull(1e-12)
        .unwrap();
    let truth = [
        "15.43624972867746902054589",
        "5.57848145982340331061656",
        "44.23636159236575543850267",
    ];
    assert_holds(end.sides(), truth, 2e-12);
}

#[test]
fn the_faces_of_a_box_come_to_the_next_double() {
    let flow = |x: f64| exact(x) / (exact(1.0) - exact(x));
    for (lo, hi) in [(0.8, 0.9), (0.9 - 1e-13, 0.9)] {
        let problem = Ivp::new(&Square, IntervalBox::new([(lo, hi)]).unwrap(), 1.0);
        assert_faces(problem.hull(2e-15).unwrap()[0], [flow(lo), flow(hi)], 2e-15);
        assert!(matches!(
            problem.hull(1e-16),
            Err(Error::Unreachable { .. })
        ));
    }
}

#[test]
fn a_face_may_come_from_inside_the_box_and_ignore_some_sides() {
    // x gains k·y·(1 - y)/3, which is greatest at y = 1/2.
    let k = Interval::new(1.0, 2.0).unwrap();
    let system = ode! { dx/dt = k*y*(1 - y)*t^2; dy/dt = 0; dz/dt = z^2 };
    let start = IntervalBox::new([(0.0, 0.0), (0.25, 0.625), (0.125, 0.25)]).unwrap();
    let end = Ivp::new(&system, start, 1.0).hull(1.5e-16).unwrap();
    let ratio = |above: f64, below: f64| exact(above) / exact(below);
    assert_faces(end[0], [ratio(1.0, 16.0), ratio(1.0, 6.0)], 1.5e-16);
    assert_faces(end[2], [ratio(1.0, 7.0), ratio(1.0, 3.0)], 1.5e-16);
}
