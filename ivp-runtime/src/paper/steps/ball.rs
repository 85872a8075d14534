//! What is known of the solutions at one time: a box and a ball.

use crate::arithmetic::interval::Interval;
use crate::paper::calculus::{Sides, vector};

/// A Euclidean ball.
#[derive(Clone, Debug)]
pub(crate) struct EuclideanBall {
    /// A point.
    pub centre: Sides,
    pub radius: f64,
}

impl EuclideanBall {
    /// A ball that holds every point within `radius` of `sides`, or `None` if one is undefined.
    pub fn around(sides: &[Interval], radius: Interval) -> Option<Self> {
        let centre = vector::midpoint(sides);
        let radius = radius + vector::distance(sides, &centre);
        radius.is_defined().then_some(Self {
            centre,
            radius: radius.sup(),
        })
    }
}

/// A box and a ball that both hold the solutions. The ball's centre is in the box.
///
/// Handing the ball on, rather than the ball around its box, saves a factor `√n` at each step.
#[derive(Clone, Debug)]
pub(crate) struct BoxAndBall {
    pub sides: Sides,
    pub ball: EuclideanBall,
}

impl BoxAndBall {
    /// Keeps the smaller of `ball` and the ball around `sides`.
    pub fn new(sides: Sides, ball: Option<&EuclideanBall>) -> Self {
        let own = EuclideanBall::around(&sides, Interval::ZERO);
        let mut radius = own.map_or(f64::INFINITY, |own| own.radius);
        let mut centre = vector::midpoint(&sides);
        if let Some(ball) = ball.filter(|ball| ball.radius < radius) {
            // The nearest point of a box is no further from any of its points.
            let nearest = |x: Interval, side: Interval| {
                Interval::exact(x.inf().clamp(side.inf(), side.sup()))
            };
            (centre, radius) = (vector::zip(&ball.centre, &sides, nearest), ball.radius);
        }
        let ball = EuclideanBall { centre, radius };
        Self { sides, ball }
    }
}
