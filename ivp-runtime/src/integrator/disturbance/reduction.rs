//! Encloses a zonotope in one with fewer generators.
//!
//! Generators that point in unlike directions are kept, and so are the newest. Each other one is
//! written as multiples of two kept ones that it lies between, which grow by as much, and what is left
//! goes into a parallelotope. So it loses only by the square of the angle between its neighbours,
//! however short the steps are. Angles are measured where the set is round, which makes them
//! independent of the states' units.

use crate::arithmetic::linalg::estimate::inverse_sqrt;
use crate::arithmetic::upward::{add_scaled, roundings, up};

/// How many pairs of kept generators share in each dropped one. More leaves less for the
/// parallelotope.
const PAIRS: usize = 2;
/// A set counts as at least this thick, squared, in any direction. Less takes more care of thin
/// directions, at the others' expense.
const THICKNESS: f64 = 1e-3;
/// A new generator is kept first if it has this share of the longest new one's length, and this
/// squared sine to each newer one that is kept. Those that follow can then lie between it and the old.
const NEW_LENGTH: f64 = 0.1;
const NEW_APART: f64 = 0.04;
/// Directions whose squared sine is under this are the same.
const SAME: f64 = 1e-10;
/// What is left of a generator seeks no more pairs once its squared length is under this share of the
/// set's. In a plane the first pair leaves only rounding.
const SETTLED: f64 = 1e-24;
/// Radii, and lengths relative to the set, under these have no direction to speak of.
const NO_RADIUS: f64 = 1e-250;
const NO_LENGTH: f64 = 1e-30;

/// What is known of one generator, where the set is round.
#[derive(Clone, Copy, Default)]
pub struct Rank {
    length: f64,
    /// If it is new and long enough, how new: the newest has the greatest. Otherwise zero.
    newness: f64,
    /// The squared sine of its angle to the nearest kept generator.
    apart: f64,
    /// If it is kept, the share by which it grows.
    growth: f64,
}

/// Room for [`reduce`]: a rank and a vector for each generator, and `n + 3` more vectors.
pub struct Room<'a> {
    pub ranks: &'a mut [Rank],
    pub vectors: &'a mut [f64],
}

#[inline(always)]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Reduces `generators`, which are vectors as long as `leftover`, and of which the first `senior` were
/// kept last time. At most `most` are kept, which must leave at least `n` to drop. Returns how many:
/// they, the `n` after them, and the box with the radii `leftover` then hold the zonotope.
#[inline(always)]
pub fn reduce(
    generators: &mut [f64],
    senior: usize,
    most: usize,
    leftover: &mut [f64],
    room: Room<'_>,
) -> usize {
    let (n, count) = (leftover.len(), generators.len() / leftover.len());
    let (units, rest) = room.vectors.split_at_mut(count * n);
    let (frame, rest) = rest.split_at_mut(n * n);
    let (radii, rest) = rest.split_at_mut(n);
    let (extents, rest) = rest.split_at_mut(n);
    let (handled, ranks) = (&mut rest[..n], &mut room.ranks[..count]);
    radii.fill(0.0);
    for generator in generators.chunks_exact(n) {
        radii
            .iter_mut()
            .zip(generator)
            .for_each(|(radius, x)| *radius += x.abs());
    }
    handled.copy_from_slice(radii);
    make_round(generators, radii, units, frame);

    for (rank, unit) in ranks.iter_mut().zip(units.chunks_exact_mut(n)) {
        let square = dot(unit, unit);
        let inverse = if square > NO_LENGTH * NO_LENGTH {
            inverse_sqrt(square)
        } else {
            0.0
        };
        unit.iter_mut().for_each(|x| *x *= inverse);
        *rank = Rank {
            length: square * inverse,
            newness: 0.0,
            apart: 1.0,
            growth: 0.0,
        };
    }
    // The parallelotope of the last reduction comes between the senior generators and the new ones.
    let new = if senior > 0 { senior + n } else { 0 };
    let longest = ranks[new..]
        .iter()
        .fold(NO_LENGTH, |most, rank| most.max(rank.length));
    for (index, rank) in ranks.iter_mut().enumerate().skip(new) {
        rank.newness = if rank.length > NEW_LENGTH * longest {
            (index + 1) as f64
        } else {
            0.0
        };
    }

    // Keep the newest, and then again and again the one that would lose most if it were dropped.
    let (mut kept, mut newest) = (0, None);
    while kept < most {
        let (mut best, mut loss) = (None, (0.0, 0.0));
        let (chosen, open) = units.split_at(kept * n);
        for (index, (rank, unit)) in ranks[kept..]
            .iter_mut()
            .zip(open.chunks_exact(n))
            .enumerate()
        {
            if let Some(newest) = newest {
                let cosine = dot(unit, &chosen[newest * n..][..n]);
                rank.apart = rank.apart.min(1.0 - cosine * cosine);
            }
            let is_newest = 2 * kept < most && rank.apart > NEW_APART;
            let own = (
                if is_newest { rank.newness } else { 0.0 },
                rank.length * rank.length * rank.apart,
            );
            if own > loss && rank.apart > SAME {
                (best, loss) = (Some(kept + index), own);
            }
        }
        let Some(best) = best else { break };
        ranks.swap(kept, best);
        for i in 0..n {
            generators.swap(kept * n + i, best * n + i);
            units.swap(kept * n + i, best * n + i);
        }
        (newest, kept) = (Some(kept), kept + 1);
    }

    // Whatever the multiples are, a generator is their sum plus what the subtractions leave, but for
    // the rounding of those.
    let ((keep, drop), (keep_units, drop_units)) = (
        generators.split_at_mut(kept * n),
        units.split_at_mut(kept * n),
    );
    extents.fill(0.0);
    leftover.fill(0.0);
    for (index, (generator, rest)) in drop
        .chunks_exact_mut(n)
        .zip(drop_units.chunks_exact_mut(n))
        .enumerate()
    {
        let length = ranks[kept + index].length;
        for _ in 0..PAIRS.min(kept) {
            // This only saves time, and flash has no room for it.
            if cfg!(not(target_os = "none")) && length * length * dot(rest, rest) < SETTLED {
                break;
            }
            for (other, along) in best_pair(keep_units, rest) {
                let multiple = along * length / ranks[other].length;
                add_scaled(rest, -along, &keep_units[other * n..][..n]);
                add_scaled(generator, -multiple, &keep[other * n..][..n]);
                ranks[other].growth += multiple.abs();
            }
        }
        for ((axis, extent), along) in frame.chunks_exact(n).zip(&mut *extents).zip(&*rest) {
            add_scaled(generator, -(along * length), axis);
            *extent += (along * length).abs();
        }
        leftover
            .iter_mut()
            .zip(&*generator)
            .for_each(|(left, x)| *left += x.abs());
    }
    drop[..n * n].copy_from_slice(frame);
    let factors = ranks[..kept]
        .iter()
        .map(|rank| 1.0 + rank.growth)
        .chain(extents.iter().copied());
    for (generator, factor) in generators.chunks_exact_mut(n).zip(factors) {
        for (x, handled) in generator.iter_mut().zip(&mut *handled) {
            *x *= up(factor);
            *handled += x.abs();
        }
    }
    // No partial result exceeds `handled`. Each is rounded once a subtraction, and each multiple
    // twice more.
    for (left, handled) in leftover.iter_mut().zip(&*handled) {
        *left = up(*left + roundings(2 * PAIRS + n + 2) * handled);
    }
    kept
}

/// The nearest of `units` to `vector`, and the one that goes best with it, each with its multiple.
/// Best is the least sum of those multiples' sizes and of what a box around the rest would cost.
#[inline(always)]
fn best_pair(units: &[f64], vector: &[f64]) -> [(usize, f64); 2] {
    let (n, square) = (vector.len(), dot(vector, vector));
    let (mut nearest, mut along) = (0, 0.0_f64);
    for (index, unit) in units.chunks_exact(n).enumerate() {
        let cosine = dot(unit, vector);
        (nearest, along) = if cosine.abs() > along.abs() {
            (index, cosine)
        } else {
            (nearest, along)
        };
    }
    let boxed = |left: f64| libm::sqrt(n as f64 * left.max(0.0));
    let (first, left) = (&units[nearest * n..][..n], square - along * along);
    let (mut best, mut least) = (
        [(nearest, along), (nearest, 0.0)],
        along.abs() + boxed(left),
    );
    for (index, unit) in units.chunks_exact(n).enumerate() {
        let cosine = dot(unit, first);
        let (across, apart) = (dot(unit, vector) - cosine * along, 1.0 - cosine * cosine);
        let multiples = [along - cosine * (across / apart), across / apart];
        let spare = least - multiples[0].abs() - multiples[1].abs();
        let left = left - across * multiples[1];
        if apart > SAME && spare > 0.0 && n as f64 * left < spare * spare {
            (best, least) = (
                [(nearest, multiples[0]), (index, multiples[1])],
                least - spare + boxed(left),
            );
        }
    }
    best
}

/// Sets the vectors of `frame` to axes in which the set is about round, and `images` to the
/// generators' coordinates along them. The axes are a Cholesky factor of the set's second moments.
#[inline(always)]
fn make_round(generators: &[f64], radii: &mut [f64], images: &mut [f64], frame: &mut [f64]) {
    let n = radii.len();
    for radius in radii.iter_mut() {
        *radius = if *radius > NO_RADIUS {
            1.0 / *radius
        } else {
            0.0
        };
    }
    frame.fill(0.0);
    for (image, generator) in images.chunks_exact_mut(n).zip(generators.chunks_exact(n)) {
        (0..n).for_each(|i| image[i] = generator[i] * radii[i]);
        // Dividing by the length makes two halves of a generator count as the whole.
        let weight = inverse_sqrt(dot(image, image) + NO_LENGTH * NO_LENGTH);
        for (axis, x) in frame.chunks_exact_mut(n).zip(&*image) {
            add_scaled(axis, weight * x, image);
        }
    }
    for j in 0..n {
        let (axis, later) = frame[j * n..].split_at_mut(n);
        axis[j] = axis[j].max(0.0) + THICKNESS;
        let inverse = inverse_sqrt(axis[j]);
        (0..n).for_each(|i| axis[i] = if i < j { 0.0 } else { axis[i] * inverse });
        for (other, k) in later.chunks_exact_mut(n).zip(j + 1..) {
            add_scaled(other, -axis[k], axis);
        }
        for image in images.chunks_exact_mut(n) {
            let along = image[j] * inverse;
            add_scaled(image, -along, axis);
            image[j] = along;
        }
        for (x, inverse) in axis.iter_mut().zip(&*radii) {
            *x = if *inverse > 0.0 { *x / inverse } else { 0.0 };
        }
    }
}
