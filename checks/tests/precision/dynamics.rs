//! Crossings and periodic orbits that doubles cannot prove.

use crate::{LORENZ_START, assert_holds, point};
use ivp_runtime::{CrossingFailure, Error, Interval, IntervalBox, Ivp, OrbitFailure, Section, ode};
use ivp_workspace::problems::Lorenz;

ivp_runtime::ode! {
    /// The unit circle is an orbit of period 2π, with the multiplier `exp(-4π·rate)`.
    struct Hopf { rate: f64 }
    let pull = rate*(1 - x^2 - y^2);
    dx/dt = pull*x - y;
    dy/dt = pull*y + x;
    pub let slant = x + y;
}

#[test]
fn a_late_return_of_a_chaotic_flow() {
    let problem = Ivp::new(&Lorenz, point(LORENZ_START), 50.0);
    let hit = problem
        .crossing(Section::rising("z", 27.0).nth(60), 1e-14)
        .unwrap();
    assert_holds([hit.time()], ["45.7333741369062568360509"], 2e-14);
    let truth = [
        "13.85209245200610551033721",
        "19.77951969061666110739805",
        "27",
    ];
    assert_holds(hit.state().sides(), truth, 2e-14);
}

#[test]
fn an_output_is_crossed_backward_in_time() {
    // x + y = √2·sin(t + π/4) rises through zero at -π/4 - 2π.
    let problem = Ivp::new(&Hopf { rate: 0.0 }, point([1.0, 0.0]), -10.0);
    let hit = problem
        .crossing(Section::rising("slant", 0.0).nth(2), 1e-15)
        .unwrap();
    assert_holds([hit.time()], ["-7.068583470577034786540947612"], 1e-15);
    let root = "0.7071067811865475244008443621";
    assert_holds(hit.state().sides(), [root, &format!("-{root}")], 2e-15);
    let graze = problem.crossing(Section::rising("y", 1.0), 1e-3);
    assert!(matches!(
        graze,
        Err(Error::CrossingNotProved {
            cause: CrossingFailure::Grazed,
            ..
        })
    ));
}

#[test]
fn each_face_of_a_thin_box_is_met() {
    // From (1, y) the section x = 0 is met at the time π/2 - atan y, at the height √(1 + y²).
    let start = IntervalBox::new([(1.0, 1.0), (0.75, 0.75 + 1e-9)]).unwrap();
    let problem = Ivp::new(&Hopf { rate: 0.0 }, start, 2.0);
    let hit = problem
        .crossing(Section::falling("x", 0.0), 2.5e-16)
        .unwrap();
    let (times, heights) = (
        Interval::PI / 2.0 - start[1].atan(),
        (1.0 + start[1].sqr()).sqrt(),
    );
    for (got, truth) in [(hit.time(), times), (hit.state()[1], heights)] {
        assert!(
            (got.inf() - truth.inf()).abs() < 7e-16 && (got.sup() - truth.sup()).abs() < 7e-16,
            "{got} {truth}"
        );
    }
    assert_holds([hit.state()[1]], ["1.25"], 1e-9);
}

#[test]
fn a_weakly_isolated_orbit_is_told_from_a_family() {
    for (rate, guess) in [(1e-14, 6.3), (-1e-11, 12.6)] {
        let orbit = Ivp::new(&Hopf { rate }, point([1.1, 0.0]), guess)
            .periodic_orbit()
            .unwrap();
        assert_holds(
            [orbit.period()],
            ["6.283185307179586476925286766559"],
            1e-15,
        );
        let [x, y] = orbit.point().sides();
        assert!((x.sqr() + y.sqr()).contains(1.0) && orbit.point().max_wid() < 1e-15);
        assert_eq!(orbit.is_stable(), Some(rate > 0.0));
    }
    let family = Ivp::new(&Hopf { rate: 0.0 }, point([1.1, 0.0]), 6.3).periodic_orbit();
    assert!(matches!(
        family,
        Err(Error::OrbitNotProved {
            cause: OrbitFailure::Family,
            ..
        })
    ));
}

#[test]
fn stability_is_decided_where_a_fast_state_follows_a_slow_one() {
    let system = ode! {
        let pull = 1e-12*(1 - x^2 - y^2);
        dx/dt = pull*x - y;
        dy/dt = pull*y + x;
        dz/dt = 3*x - z;
    };
    let orbit = Ivp::new(&system, point([1.05, 0.0, 1.575]), 6.3)
        .periodic_orbit()
        .unwrap();
    let [x, y, z] = orbit.point().sides();
    assert!(!z.disjoint(1.5 * (x + y)) && (x.sqr() + y.sqr()).contains(1.0));
    assert_eq!(orbit.is_stable(), Some(true));
}
