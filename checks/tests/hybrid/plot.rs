//! Pictures of hybrid flowpipes, read back from their SVG.

use crate::support::*;
use crate::systems::{Sampled, ball, sampled};
use ivp_runtime::{Flowpipe, plot::Plot};

const REGION: &str = "#7FAEDC";
const START: &str = "#1B8A5A";
const END: &str = "#E67E22";

type Point = [f64; 2];

/// A phase plot, with the means to turn its pixels back into values.
struct Picture {
    svg: String,
    /// The pixels of the origin, and of the point (1, 1).
    frame: [Point; 2],
}

fn corners(line: &str) -> Vec<Point> {
    let list = line
        .split("points=\"")
        .nth(1)
        .unwrap()
        .split('"')
        .next()
        .unwrap();
    let corner =
        |pair: &str| <[&str; 2]>::from(pair.split_once(',').unwrap()).map(|x| x.parse().unwrap());
    list.split_whitespace().map(corner).collect()
}

impl Picture {
    fn new(pipe: &Flowpipe<3>, [x, y]: [&str; 2]) -> Self {
        let marks = [(x, 0.0), (y, 0.0), (x, 1.0), (y, 1.0)];
        let plot = Plot::phase(pipe, x, y).unwrap();
        let svg = (marks.iter())
            .fold(plot, |plot, &(axis, at)| plot.mark(axis, at).unwrap())
            .to_svg();
        let marks: Vec<_> = svg
            .lines()
            .filter(|line| line.contains("#C02828"))
            .map(corners)
            .collect();
        let frame = [0, 2].map(|mark| [marks[mark][0][0], marks[mark + 1][0][1]]);
        Self { svg, frame }
    }

    fn polygons(&self, colour: &str) -> Vec<Vec<Point>> {
        let [origin, unit] = self.frame;
        let value = |pixel: Point| [0, 1].map(|i| (pixel[i] - origin[i]) / (unit[i] - origin[i]));
        let lines = self
            .svg
            .lines()
            .filter(|line| line.starts_with("<polygon") && line.contains(colour));
        lines
            .map(|line| corners(line).into_iter().map(value).collect())
            .collect()
    }

    /// There are corners of this colour, and each `is_right`.
    #[track_caller]
    fn assert_corners(&self, colour: &str, is_right: fn(Point) -> bool) {
        let corners = self.polygons(colour).concat();
        assert!(!corners.is_empty());
        assert_eq!(corners.into_iter().find(|&corner| !is_right(corner)), None);
    }
}

/// Whether a ray from the point crosses the polygon's edge an odd number of times.
fn is_inside([x, y]: Point, polygon: &[Point]) -> bool {
    let edges = polygon.iter().zip(polygon.iter().cycle().skip(1));
    let crosses = |(a, b): &(&Point, &Point)| {
        (a[1] > y) != (b[1] > y) && x < a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0])
    };
    edges.filter(crosses).count() % 2 == 1
}

#[test]
fn balls_are_drawn_above_the_floor_and_without_a_gap() {
    let start = sides([(0.81, 1.21), (0.0, 0.0), (0.0, 0.0)]);
    let pipe = problem(ball(), start, 1.5).ivp().flowpipe().unwrap();
    let picture = Picture::new(&pipe, ["h", "v"]);
    picture.assert_corners(REGION, |[h, v]| h > -0.005 && v.abs() < 2.25);
    picture.assert_corners(END, |[h, v]| (0.16..0.3).contains(&h) && v.abs() < 0.33);
    let region = picture.polygons(REGION);
    for tick in 0..28 {
        let t = 0.075 + 0.05 * f64::from(tick);
        let state = if t < 1.0 {
            [1.0 - t * t, -2.0 * t]
        } else {
            [(t - 1.0) * (2.0 - t), 3.0 - 2.0 * t]
        };
        assert!(
            region.iter().any(|polygon| is_inside(state, polygon)),
            "{state:?}"
        );
    }
    Picture::new(&pipe, ["h", "speed"]).assert_corners(REGION, |[h, speed]| h.min(speed) > -0.01);
    assert!(
        !Plot::time(&pipe, &["h", "hits", "rise"])
            .unwrap()
            .to_svg()
            .contains("NaN")
    );
}

#[test]
fn the_start_and_the_end_are_drawn_after_their_jumps() {
    // x = u after `initially`. The first tick sets u = -x, and the last finds x = 0.
    let system = Sampled {
        tilt: exactly(1.0),
        gain: exactly(1.0),
        ..sampled(10.0)
    };
    let slanted = |t1| {
        problem(system, sides([(0.0, 0.0), (0.5, 1.0), (0.0, 0.0)]), t1)
            .ivp()
            .flowpipe()
            .unwrap()
    };
    for t1 in [0.0, 1.0] {
        Picture::new(&slanted(t1), ["x", "u"])
            .assert_corners(START, |[x, u]| (x + u).abs() < 0.01 && x > 0.49);
    }
    Picture::new(&slanted(1.0), ["x", "u"])
        .assert_corners(END, |[x, u]| x.abs().max(u.abs()) < 0.01);
}
