//! Draws systems. Every term has the units of its equation, so a change of scales changes the sizes
//! of the numbers and leaves the dynamics as they were.

mod features;
mod smooth;

use crate::tree::{Dimension, MAX_STATES, Scales, System};
use fastrand::Rng;
use features::Feature;

#[derive(Clone, Copy, PartialEq)]
enum Family {
    Linear,
    Polynomial,
    Rational,
    Transcendental,
}

#[derive(Clone, Copy, PartialEq)]
enum Scaling {
    None,
    Literals,
    Parameters,
}

/// The moving states of a system, the kind of its smooth terms, and what is added to them in turn.
type Recipe = (usize, Family, Scaling, &'static [Feature]);

const NUMBER: Dimension = [0; MAX_STATES + 1];
/// Small systems come more often, as compile time grows with size.
const SIZES: [usize; 11] = [1, 2, 3, 4, 5, 6, 1, 2, 3, 2, 1];
/// How many systems have no feature. They come first.
pub const PLAIN: usize = 60;
/// How many systems the whole run has.
#[allow(dead_code, reason = "only the build script reads it")]
pub const ALL: usize = PLAIN + RECIPES.len();
/// The systems after the plain ones. A hybrid one is slow to compile, so each has several features.
const RECIPES: [Recipe; 26] = {
    use Family::{Linear, Polynomial, Rational, Transcendental as Any};
    use Feature::*;
    use Scaling::{Literals, None as Unscaled, Parameters as Scaled};
    [
        (1, Polynomial, Scaled, &[Push, Output]),
        (2, Linear, Scaled, &[Push, Push, Output]),
        (2, Polynomial, Unscaled, &[Gain, Push, Output]),
        (2, Any, Scaled, &[Phase, Output]),
        (3, Rational, Literals, &[Gain, Phase, Output]),
        (5, Polynomial, Scaled, &[Push, Gain, Output]),
        (2, Polynomial, Unscaled, &[Cycle, Output]),
        (2, Any, Scaled, &[RepellingCycle, Output, Output]),
        (3, Rational, Scaled, &[Cycle, Output]),
        (3, Any, Scaled, &[Output, Output]),
        (4, Polynomial, Unscaled, &[Ring, Output]),
        (3, Any, Unscaled, &[Ring, Gain]),
        (2, Linear, Unscaled, &[Impact, Output]),
        (2, Polynomial, Scaled, &[Kink, Kink, KinkedOutput]),
        (1, Any, Scaled, &[Branch, Kink, Output]),
        (2, Linear, Scaled, &[Friction, Branch, Output]),
        (1, Polynomial, Scaled, &[Relay, Timer, Output]),
        (2, Any, Unscaled, &[Sampler, Initially, Output]),
        (2, Polynomial, Scaled, &[Reset, Reset, Output]),
        (2, Rational, Scaled, &[Paddle, Kink, Output]),
        (2, Linear, Unscaled, &[Relay, Sampler, Reset]),
        (2, Polynomial, Unscaled, &[Push, Kink, Branch, Output]),
        (1, Linear, Scaled, &[Push, Relay, Sampler, Output]),
        (
            2,
            Polynomial,
            Unscaled,
            &[Impact, Gain, Initially, KinkedOutput],
        ),
        (3, Linear, Unscaled, &[Ring, Kink, Reset]),
        (1, Rational, Literals, &[Timer, Reset, Initially, Branch]),
    ]
};

struct Writer<'a> {
    rng: Rng,
    family: Family,
    scaling: Scaling,
    system: System,
    /// The states that terms are drawn from. Held ones come after them.
    moving: usize,
    /// The member of a ring that is being written. Every state drawn is shifted by it.
    member: usize,
    /// The `let` that holds each state, or time, over its unit.
    pure: [Option<usize>; MAX_STATES + 1],
    /// The functions used so far. They take turns, so that a few systems use them all.
    dealt: &'a mut usize,
}

/// Sizes, families and scalings take turns with coprime periods.
fn recipe(index: usize) -> Recipe {
    use Family::{Linear, Polynomial, Rational, Transcendental as Any};
    use Scaling::{Literals, Parameters};
    match index.checked_sub(PLAIN) {
        Some(place) => RECIPES[place % RECIPES.len()],
        None => (
            SIZES[index % SIZES.len()],
            [Any, Polynomial, Any, Rational, Any, Linear, Polynomial][index % 7],
            [Parameters, Scaling::None, Parameters, Literals, Parameters][index % 5],
            &[],
        ),
    }
}

/// The first `count` systems of a seed.
pub fn catalogue(seed: u64, count: usize) -> Vec<System> {
    let (mut rng, mut dealt) = (Rng::with_seed(seed), 0);
    let draw = |index: usize| {
        let (moving, family, scaling, features) = recipe(index);
        let cycles = features.iter().any(|feature| feature.cycles());
        let system = System {
            field: vec![None; moving],
            uses_time: rng.u8(..5) < 2 && !cycles,
            as_text: rng.bool(),
            max_order: (index < PLAIN && index % 23 == 1).then(|| [4, 32, 9][index / 23 % 3]),
            cycles,
            ..System::default()
        };
        let writer = Writer {
            rng: rng.fork(),
            family,
            scaling,
            system,
            moving,
            member: 0,
            pure: [None; MAX_STATES + 1],
            dealt: &mut dealt,
        };
        writer.system(features)
    };
    (0..count).map(draw).collect()
}

fn times(mut dimension: Dimension, index: usize, power: i32) -> Dimension {
    dimension[index] += power;
    dimension
}

impl Writer<'_> {
    fn system(mut self, features: &[Feature]) -> System {
        if features.first() != Some(&Feature::Ring) {
            for i in 0..self.moving {
                let written = match features.first() {
                    None => i + 1 == self.moving || self.rng.u8(..7) > 0,
                    // A ball's first two states share an equation.
                    Some(first) => i > 0 || !matches!(first, Feature::Impact | Feature::Paddle),
                };
                if written {
                    self.system.field[i] = Some(self.equation(i));
                }
            }
        }
        self.add_all(features);
        self.system.scales = match self.scaling {
            Scaling::None => Some(Scales::default()),
            Scaling::Literals => Some(self.system.draw_scales(&mut self.rng)),
            Scaling::Parameters => None,
        };
        self.system
    }
}
