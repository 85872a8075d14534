use crate::systems::*;
use fastrand::Rng;
use ivp_runtime::{Interval, IntervalBox, Ivp, Ode};

#[test]
fn each_trajectory_ends_in_its_own_patch() {
    fn check<S: Ode<2>>(
        system: &S,
        field: Field,
        start: IntervalBox<2>,
        parameter: Interval,
        span: [f64; 2],
    ) {
        let (mut rng, eps) = (Rng::with_seed(2), 0.04);
        let cover = Ivp::new(system, start, span[1])
            .starting_at(span[0])
            .cover(eps)
            .unwrap();
        for _ in 0..30 {
            let (point, c) = (point_in(&mut rng, start), member(&mut rng, parameter));
            let end = solve(field, point, c, span);
            let owns = |patch: &&ivp_runtime::Patch<2>| {
                patch.initial().contains(point)
                    && patch.parameter("c").is_none_or(|side| side.contains(c))
            };
            let patch = cover.iter().find(owns).unwrap();
            assert!(nearly_holds(patch.end(), end));

            // No corner of the patch is far from the end of the solution from its middle.
            let c = patch.parameter("c").map_or(0.0, Interval::mid);
            let witness = solve(field, patch.initial().mid(), c, span);
            let [dx, dy] = [0, 1].map(|i| (patch.end()[i] - witness[i]).mag());
            assert!(dx.hypot(dy) <= eps + SLACK);
        }
        let volume = |sides: IntervalBox<2>, c: Option<Interval>| {
            sides
                .wid()
                .into_iter()
                .chain(c.map(Interval::wid))
                .filter(|&w| w > 0.0)
                .product::<f64>()
        };
        let tiled: f64 = cover
            .iter()
            .map(|patch| volume(patch.initial(), patch.parameter("c")))
            .sum();
        assert!((tiled / volume(start, Some(parameter)) - 1.0).abs() < 1e-9);
    }
    for_each_problem!(check);
}

#[test]
fn the_cover_follows_a_parabola() {
    let cover = Ivp::new(&Bend, boxed([(-1.0, 1.0), (0.0, 0.0)]), 1.0)
        .cover(0.05)
        .unwrap();
    assert!(!cover.contains([0.0, 1.0]) && !cover.contains([0.0, 0.06]));
    assert!(
        (-64..=64)
            .map(|i| f64::from(i) / 64.0)
            .all(|x| cover.contains([x, x * x]))
    );
    assert!(cover.patches().len() < 64);
    assert_tight(cover.hull()[1], (0.0, 1.0), 0.05);
}

#[test]
fn patches_that_are_few_doubles_wide_hold_their_ends() {
    // The state's doubles are 2^-22 apart, and the end moves by 1 from one to the next.
    let magnify = ivp_runtime::ode! { dx/dt = 0; dy/dt = 4194304*(x - 1073741824) };
    let (base, gap) = (2f64.powi(30), 2f64.powi(-22));
    let start = boxed([(base, base + 1_001_002.0 * gap), (0.0, 0.0)]);
    for patch in &Ivp::new(&magnify, start, 1.0).cover(2000.0).unwrap() {
        assert!(((patch.initial()[0] - base) / gap).subset(patch.end()[1]));
    }
}

#[test]
fn a_fine_cover_has_no_patch_beyond_the_tiling() {
    let cover = Ivp::new(&Square, boxed([(0.0, 0.984_375)]), 1.0)
        .cover(0.002)
        .unwrap();
    assert!(cover.iter().all(|patch| !patch.initial()[0].is_singleton()));
    assert_tight(cover.hull()[0], (0.0, 63.0), 0.002);
}

#[test]
fn a_point_and_no_time_give_one_patch() {
    let point = Ivp::new(&Square, boxed([(0.5, 0.5)]), 1.0)
        .cover(1e-12)
        .unwrap();
    assert!(point.patches().len() == 1 && point.contains([1.0]));
    let start = boxed([(0.0, 9.0)]);
    let still = Ivp::new(&Square, start, 0.0).cover(1e-12).unwrap();
    assert_eq!((still.patches().len(), still.hull()), (1, start));
}
