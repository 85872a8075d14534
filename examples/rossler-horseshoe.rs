//! Proves that Rössler's system has an attractor with a hyperbolic horseshoe in it (Zgliczyński, 1997).
//!
//! `P` is the return map of the half-plane x = 0, x' > 0, in the coordinates y and z.

use ivp_runtime::nalgebra::Matrix2;
use ivp_runtime::{Error, Interval, IntervalBox, Ivp, Ode, Section, ode, to_matrix};
use std::time::Instant;

/// The sides of the trapping region.
const Y: (f64, f64) = (-10.7, -2.3);
const Z: (f64, f64) = (0.028, 0.034);
/// The two strips of it that the second return stretches across both.
const STRIPS: [(f64, f64); 2] = [(-8.4, -7.6), (-5.7, -4.6)];
/// Two returns take less time than this.
const LONGEST: f64 = 20.0;
const RETURN: Section = Section::rising("x", 0.0);

/// Holds a decimal of which `x` is the nearest double.
fn decimal(x: f64) -> Result<Interval, Error> {
    Interval::new(x.next_down(), x.next_up())
}

/// Holds the part of the section between two decimal values of y.
fn strip((left, right): (f64, f64)) -> Result<IntervalBox<3>, Error> {
    let side = |lo, hi| Ok::<_, Error>(decimal(lo)?.convex_hull(decimal(hi)?));
    [Interval::ZERO, side(left, right)?, side(Z.0, Z.1)?].try_into()
}

/// Whether `DP²ᵀ·Q·DP² - Q` is proved to be positive definite all over a `part` of the section.
fn keeps_cones(rossler: &impl Ode<3>, part: IntervalBox<3>) -> bool {
    let Ok(map) = Ivp::new(rossler, part, LONGEST).crossing_sensitivity(RETURN.nth(2)) else {
        return false;
    };
    let derivative: Matrix2<Interval> = to_matrix(map.jacobian()).fixed_view::<2, 2>(1, 1).into();
    let q = Matrix2::new(1, 0, 0, -100).map(Interval::from);
    let form = derivative.transpose() * q * derivative - q;
    form.m11.inf() > 0.0 && (form.m11 * form.m22 - form.m12.sqr()).inf() > 0.0
}

/// Proves the cone condition from one end of a strip to the other, in parts as wide as will do, and
/// counts those.
fn cone_parts(rossler: &impl Ode<3>, strip: IntervalBox<3>) -> Result<u32, Error> {
    let (mut left, mut width, mut parts) = (strip[1].inf(), strip[1].wid() / 32.0, 0);
    while left < strip[1].sup() {
        let right = strip[1].sup().min(left + width);
        if keeps_cones(
            rossler,
            [strip[0], Interval::new(left, right)?, strip[2]].try_into()?,
        ) {
            (left, width, parts) = (right, 1.1 * width, parts + 1);
        } else {
            width *= 0.6;
            assert!(width > 1e-6, "the cone condition fails near y = {left}");
        }
    }
    Ok(parts)
}

fn main() -> Result<(), Error> {
    let rossler = ode! {
        dx/dt = -y - z;
        dy/dt = x + 0.2*y;
        dz/dt = 0.2 + z*(x - 5.7);
    };
    let clock = Instant::now();

    let image = Ivp::new(&rossler, strip(Y)?, LONGEST)
        .crossing(RETURN, 2e-4)?
        .state();
    println!("P sends y ∈ {Y:?}, z ∈ {Z:?} into {image:.5}");
    for (side, (lo, hi)) in [(image[1], Y), (image[2], Z)] {
        assert!(decimal(lo)?.sup() < side.inf() && side.sup() < decimal(hi)?.inf());
    }

    let [(left, inner_left), (inner_right, right)] = STRIPS;
    for (y, goes_left) in [
        (left, true),
        (inner_left, false),
        (inner_right, false),
        (right, true),
    ] {
        let edge = Ivp::new(&rossler, strip((y, y))?, LONGEST);
        let image = edge.crossing(RETURN.nth(2), 1e-2)?.state()[1];
        println!("P² sends y = {y} into y ∈ {image:.4}");
        assert!(if goes_left {
            image.sup() < decimal(left)?.inf()
        } else {
            image.inf() > decimal(right)?.sup()
        });
    }

    for y in STRIPS {
        let parts = cone_parts(&rossler, strip(y)?)?;
        println!("P² keeps the cones of diag(1, -100) on y ∈ {y:?}, in {parts} parts");
    }
    println!("proved in {:.1?}", clock.elapsed());
    Ok(())
}
