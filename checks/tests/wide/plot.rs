use crate::systems::*;
use ivp_runtime::plot::{Drawable, Plot};
use ivp_runtime::{Interval, Ivp};

/// The corners of each polygon.
fn polygons(svg: &str) -> Vec<Vec<[f64; 2]>> {
    let corner =
        |pair: &str| <[&str; 2]>::from(pair.split_once(',').unwrap()).map(|x| x.parse().unwrap());
    let corners = |line: &str| {
        line.split("points=\"")
            .nth(1)
            .unwrap()
            .split('"')
            .next()
            .unwrap()
            .split_whitespace()
            .map(corner)
            .collect()
    };
    svg.lines()
        .filter(|line| line.starts_with("<polygon"))
        .map(corners)
        .collect()
}

fn check(subject: &impl Drawable) {
    let time = Plot::time(subject, &["x", "v"])
        .unwrap()
        .mark("t", 0.5)
        .unwrap();
    let phase = Plot::phase(subject, "x", "v")
        .unwrap()
        .title("x < v & more");
    for (plot, texts) in [
        (time, ["t", "x", "v"]),
        (phase, ["x", "v", "x &lt; v &amp; more"]),
    ] {
        let svg = plot.to_svg();
        assert!(
            svg.starts_with("<svg") && svg.trim_end().ends_with("</svg>") && !svg.contains("NaN")
        );
        assert!(
            texts
                .iter()
                .all(|text| svg.lines().any(|line| line == *text))
        );
        let corners = polygons(&svg).concat();
        assert!(
            !corners.is_empty()
                && corners
                    .iter()
                    .all(|[x, y]| (60.0..1440.0).contains(x) && (0.0..920.0).contains(y))
        );
    }
    assert!(Plot::time(subject, &[]).is_err() && Plot::phase(subject, "x", "y").is_err());
    assert!(
        Plot::phase(subject, "x", "v")
            .unwrap()
            .mark("t", 0.0)
            .is_err()
    );
}

#[test]
fn every_answer_is_drawn_at_any_scale() {
    let spring = Spring { w: Interval::ONE };
    for (size, t1) in [
        (1.0, 2.0),
        (1e-40, -2.0),
        (1e40, 2.0),
        (0.0, 2.0),
        (1.0, 0.0),
    ] {
        let ivp = Ivp::new(&spring, boxed([(size, 1.5 * size), (0.0, 0.0)]), t1);
        check(&ivp.flowpipe().unwrap());
        let eps = if size > 0.0 { 0.2 * size } else { 1.0 };
        check(&ivp.cover(eps).unwrap());
        check(&ivp.scaffold(eps).unwrap());
    }
}

#[test]
fn a_ring_is_drawn_as_a_ring() {
    let pipe = Ivp::new(
        &Spring { w: Interval::ONE },
        boxed([(1.0, 2.0), (0.0, 0.0)]),
        6.5,
    )
    .flowpipe()
    .unwrap();
    let corners = polygons(&Plot::phase(&pipe, "x", "v").unwrap().to_svg()).concat();
    let extent = |axis: usize| {
        corners
            .iter()
            .map(|c| interval(c[axis], c[axis]))
            .reduce(Interval::convex_hull)
            .unwrap()
    };
    let [x, v] = [extent(0), extent(1)];
    let radii = corners
        .iter()
        .map(|c| 2.0 * ((c[0] - x.mid()) / x.rad()).hypot((c[1] - v.mid()) / v.rad()));
    assert!(
        radii
            .into_iter()
            .all(|radius| (radius - 1.0).abs() < 0.03 || (radius - 2.0).abs() < 0.03)
    );
}
