//! Boxes as slices, so that the routines are compiled once for every dimension.
//!
//! A point is a box of single numbers. An upper bound is the upper end of an interval, so that an
//! undefined one spreads.

use crate::arithmetic::IntervalBox;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::interval::rounding::{add_up, div_up, mul_up};
use crate::error::{Error, Resource};
use alloc::vec::Vec;
use core::array;

pub(crate) type Sides = Vec<Interval>;

pub(crate) fn zip(
    a: &[Interval],
    b: &[Interval],
    op: impl Fn(Interval, Interval) -> Interval,
) -> Sides {
    a.iter().zip(b).map(|(&a, &b)| op(a, b)).collect()
}

pub(crate) fn map(a: &[Interval], op: impl Fn(Interval) -> Interval) -> Sides {
    a.iter().copied().map(op).collect()
}

pub(crate) fn defined(sides: &[Interval]) -> bool {
    sides.iter().all(|side| side.is_defined())
}

pub(crate) fn if_defined(sides: Sides) -> Option<Sides> {
    defined(&sides).then_some(sides)
}

pub(crate) fn midpoint(sides: &[Interval]) -> Sides {
    map(sides, |side| Interval::exact(side.mid()))
}

pub(crate) fn hull(a: &[Interval], b: &[Interval]) -> Sides {
    zip(a, b, Interval::convex_hull)
}

/// The box around the points within `radius` of `centre`.
pub(crate) fn inflate(centre: &[Interval], radius: Interval) -> Sides {
    map(centre, |side| side.inflate(radius.sup()))
}

/// The widest side of a defined box.
pub(crate) fn width(sides: &[Interval]) -> f64 {
    sides.iter().map(|side| side.wid()).fold(0.0, f64::max)
}

/// The largest coordinate in a defined box.
pub(crate) fn magnitude(sides: &[Interval]) -> f64 {
    sides.iter().map(|side| side.mag()).fold(0.0, f64::max)
}

pub(crate) fn dot(a: &[Interval], b: &[Interval]) -> Interval {
    a.iter()
        .zip(b)
        .fold(Interval::ZERO, |sum, (&a, &b)| sum + a * b)
}

/// A square matrix, stored by rows, times a vector.
pub(crate) fn product(matrix: &[Interval], vector: &[Interval]) -> Sides {
    matrix
        .chunks_exact(vector.len())
        .map(|row| dot(row, vector))
        .collect()
}

/// The greatest power of two that is at most `x`, within the normal doubles.
pub(crate) fn binade(x: f64) -> f64 {
    f64::from_bits(x.to_bits() & f64::INFINITY.to_bits()).clamp(f64::MIN_POSITIVE, f64::MAX)
}

/// A power of two that brings the entries to where their squares neither overflow nor underflow.
pub(crate) fn moderator(sides: &[Interval]) -> f64 {
    binade(magnitude(sides)).recip()
}

/// A bound on the Euclidean norm, as a single number or undefined.
pub(crate) fn norm(sides: &[Interval]) -> Interval {
    if let [only] = sides {
        return Interval::exact(only.mag());
    }
    let factor = moderator(sides);
    let scaled = sides.iter().map(|side| mul_up(side.mag(), factor));
    let squares = scaled.fold(0.0, |sum, x| add_up(sum, mul_up(x, x)));
    // The square root is correctly rounded, and exact at zero.
    let root = if squares == 0.0 {
        0.0
    } else {
        libm::sqrt(squares).next_up()
    };
    Interval::exact(div_up(root, factor))
}

/// A bound on the distance between a point of `a` and a point of `b`.
pub(crate) fn distance(a: &[Interval], b: &[Interval]) -> Interval {
    norm(&zip(a, b, |a, b| a - b))
}

/// Cuts `known` down to `other`, which holds the same solutions. An undefined side tells nothing.
pub(crate) fn tighten(known: &mut [Interval], other: &[Interval], time: f64) -> Result<(), Error> {
    for (side, &with) in known.iter_mut().zip(other) {
        if with.is_defined() {
            *side = side.intersection(with).ok_or(Error::internal(time))?;
        }
    }
    Ok(())
}

/// The public form of a defined box.
pub(crate) fn named<const N: usize>(
    sides: &[Interval],
    names: &'static [&'static str],
) -> IntervalBox<N> {
    IntervalBox::from_sides(array::from_fn(|i| sides[i])).named(names)
}

/// Makes room for `more` entries. A budget may allow more memory than there is.
pub(crate) fn reserve<T>(list: &mut Vec<T>, more: usize, time: f64) -> Result<(), Error> {
    list.try_reserve(more)
        .map_err(|_| Error::exhausted(Resource::Memory, time))
}
