//! A union holds both of its zonotopes, in exact arithmetic.

use super::super::seam::Visitor;
use super::super::union::union;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::interval::testing::{Real, exact, magnitude, scattered};
use fastrand::Rng;

crate::ode! {
    struct Plane;
    dx/dt = y;
    dy/dt = x;
}

type Zonotope = ([[f64; 2]; 2], [Interval; 2]);

/// How far a zonotope reaches along a `direction`.
fn support((generators, offset): &Zonotope, direction: [f64; 2]) -> Real {
    let along = |v: [f64; 2]| exact(v[0]) * exact(direction[0]) + exact(v[1]) * exact(direction[1]);
    let corner = along([0, 1].map(|i| offset[i].at(direction[i].signum()).inf()));
    (generators.iter()).fold(corner, |sum, &generator| sum + magnitude(along(generator)))
}

#[test]
fn thin_zonotopes_keep_what_their_axis_leaves() {
    let mut rng = Rng::with_seed(3);
    for case in 0..400 {
        let slant = scattered(&mut rng, -1..1);
        // Across the slant there is only rounding, a negligible generator, a box, or a common shift.
        let [across, radius, shift] = [
            [0.0; 3],
            [1e-13, 0.0, 0.0],
            [0.0, 0.1, 0.0],
            [0.0, 0.0, 5.0],
        ][case % 4];
        let zonotopes: [Zonotope; 2] = [0; 2].map(|_| {
            let [a, b] = [0; 2].map(|_| scattered(&mut rng, -1..1));
            let offset = [Interval::exact(shift).inflate(radius), Interval::ZERO];
            ([[a, a * slant], [b, b * slant + across]], offset)
        });
        let [first, second] = zonotopes.map(|(generators, offset)| {
            move |visit: Visitor<'_, 2>| {
                generators.iter().for_each(visit);
                offset
            }
        });
        let both = union::<Plane, 2>([&first, &second], true);
        // A polygon holds another if it does across each of its own edges.
        for [x, y] in both.edges.into_iter().chain([[1.0, 0.0], [0.0, 1.0]]) {
            for normal in [[-y, x], [y, -x]] {
                let reach = support(&(both.edges, both.rest), normal);
                let is_held = |zonotope| support(zonotope, normal) <= reach;
                assert!(zonotopes.iter().all(is_held), "case {case}");
            }
        }
    }
}
