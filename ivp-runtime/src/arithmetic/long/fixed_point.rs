//! Power series with fixed-point coefficients.
//!
//! A coefficient is a sum of signed digits times powers of `B = 2^56`, and the digits of one weight
//! are stored together, as a *plane*. A convolution is then a few plain dot products of integers, with
//! no signs, shifts or carries inside. Coefficients fall with their order, so the upper planes end
//! early and cost little.

use super::{Long, Magnitude};
use crate::arithmetic::interval::rounding::two_to;
use crate::arithmetic::upward::up;
use alloc::{vec, vec::Vec};
use core::ops::Range;
use num_bigint::{BigInt, Sign};

/// The bits in a digit, which lies in `-B/2..B/2`. It leaves an `i128` room for 2^16 products.
const DIGIT: u32 = 56;
const BYTES: usize = DIGIT as usize / 8;

/// Splits `value` into a digit and the carry.
#[inline(always)]
fn balanced(value: i128) -> (i64, i128) {
    let digit = (value as i64) << (64 - DIGIT) >> (64 - DIGIT);
    (digit, (value - i128::from(digit)) >> DIGIT)
}

/// The coefficients of one series, which are set in rising order.
#[derive(Clone, Debug, Default)]
pub struct FixedSeries {
    /// The first plane has the weight `B^low`, which is the series' *unit*.
    low: i64,
    /// Each ends at its last digit that is not zero.
    planes: Vec<Vec<i64>>,
    /// The planes from this one on are empty.
    used: usize,
}

impl FixedSeries {
    /// The most coefficients that the sums have room for.
    pub const MAX_LEN: usize = 1 << 15;

    /// Makes it zero, with a unit of at most `2^unit`.
    pub fn reset(&mut self, unit: i64) {
        self.planes[..self.used].iter_mut().for_each(Vec::clear);
        (self.low, self.used) = (unit.div_euclid(DIGIT.into()), 0);
    }

    fn planes(&self) -> &[Vec<i64>] {
        &self.planes[..self.used]
    }

    /// The binary exponent of a plane's weight.
    fn weight(&self, plane: usize) -> i64 {
        (self.low + plane as i64) * i64::from(DIGIT)
    }

    pub fn unit(&self) -> Magnitude {
        Magnitude::two_to(self.weight(0))
    }

    /// The coefficients from this order on are zero.
    pub fn len(&self) -> usize {
        self.planes().iter().map(Vec::len).max().unwrap_or(0)
    }

    /// The digits in its longest coefficient.
    pub fn digits(&self) -> usize {
        self.used
    }

    #[inline]
    fn put(&mut self, plane: usize, order: usize, digit: i64) {
        if digit == 0 {
            return;
        }
        if plane >= self.used {
            self.used = plane + 1;
            if self.planes.len() < self.used {
                self.planes.resize(self.used, Vec::new());
            }
        }
        let plane = &mut self.planes[plane];
        if plane.len() != order {
            plane.resize(order, 0);
        }
        plane.push(digit);
    }

    /// Sets a coefficient to the midpoint of `value`, to within a unit.
    pub fn set(&mut self, order: usize, value: &Long) {
        let (sign, bytes) = value.in_units(self.weight(0)).to_bytes_le();
        let mut carry = 0;
        for (plane, chunk) in bytes.chunks(BYTES).chain([&[][..]]).enumerate() {
            let size = (chunk.iter().rev()).fold(0, |size, &byte| size << 8 | i128::from(byte));
            let digit;
            (digit, carry) = balanced(carry + if sign == Sign::Minus { -size } else { size });
            self.put(plane, order, digit);
        }
    }

    /// The number that has `digit(plane)` in each plane, which must be under 2^100 in size.
    fn gather(&self, bits: u32, digit: impl Fn(&[i64]) -> i128) -> Long {
        let mut bytes = Vec::with_capacity(BYTES * self.used + 16);
        let mut carry = 0;
        for plane in self.planes() {
            carry += digit(plane);
            bytes.extend_from_slice(&carry.to_le_bytes()[..BYTES]);
            carry >>= DIGIT;
        }
        bytes.extend_from_slice(&carry.to_le_bytes());
        let mantissa = BigInt::from_signed_bytes_le(&bytes);
        Long::new(mantissa, self.weight(0), Magnitude::ZERO, bits)
    }

    #[cfg(test)]
    pub fn coefficient(&self, order: usize, bits: u32) -> Long {
        self.gather(bits, |plane| plane.get(order).map_or(0, |&x| x.into()))
    }

    /// The sum of the coefficients.
    pub fn total(&self, bits: u32) -> Long {
        self.gather(bits, |plane| plane.iter().map(|&x| i128::from(x)).sum())
    }

    /// A bound on one coefficient, within a factor of four.
    #[inline]
    pub fn size(&self, order: usize) -> Magnitude {
        for (index, plane) in self.planes().iter().enumerate().rev() {
            if let Some(&digit) = plane.get(order).filter(|&&digit| digit != 0) {
                // The lower digits add up to under one.
                return Magnitude::of(up(digit.abs() as f64 + 1.0)).shifted(self.weight(index));
            }
        }
        Magnitude::ZERO
    }

    /// A bound on the sum of the sizes of the coefficients of these orders.
    pub fn norm(&self, orders: Range<usize>) -> Magnitude {
        let is_used = |plane: &Vec<i64>| {
            let mut digits = plane.iter().take(orders.end).skip(orders.start);
            digits.any(|&digit| digit != 0)
        };
        let Some(top) = self.planes().iter().rposition(is_used) else {
            return Magnitude::ZERO;
        };
        let second = top.checked_sub(1).map_or(&[][..], |i| &self.planes[i]);
        let digit = |plane: &[i64], order| plane.get(order).map_or(0.0, |&x| x as f64);
        let (first, below) = (&self.planes[top], two_to(-(DIGIT as i32)));
        let sum: f64 = (orders.start..orders.end.min(first.len().max(second.len())))
            .map(|order| (digit(first, order) + digit(second, order) * below).abs())
            .sum();
        // The two digits cancel at most by half, and the lower ones are under one of the second.
        Magnitude::of(up(sum + Self::MAX_LEN as f64 * below)).shifted(self.weight(top))
    }
}

/// A sum on its way to being a coefficient. It reaches one digit below that coefficient's unit.
#[derive(Clone, Debug)]
pub struct Accumulator {
    /// The first column has the weight `B^low`.
    low: i64,
    columns: Vec<i128>,
    /// The columns from this one on are zero.
    used: usize,
    /// The products of digits so far.
    pub products: u64,
}

impl Accumulator {
    pub fn new() -> Self {
        Self {
            low: 0,
            columns: vec![0; 8],
            used: 0,
            products: 0,
        }
    }

    /// The most units by which a coefficient is off, if it is a sum of two multiples, or of `terms`
    /// products whose first factors have up to `digits` digits.
    pub fn error_in_units(terms: usize, digits: usize) -> f64 {
        // For each digit of the first factor, the products left out are B²/4 times a weight of at
        // most unit/B², then B times less, and so on. Dividing and rounding lose under one unit.
        0.26 * (terms * digits) as f64 + 2.0
    }

    /// Starts a sum for `target`.
    #[inline]
    pub fn begin(&mut self, target: &FixedSeries) {
        self.low = target.low - 1;
    }

    /// Makes room for terms in so many columns, and for their carries.
    #[inline]
    fn reserve(&mut self, columns: i64) {
        if (self.columns.len() as i64) < columns + 2 {
            self.columns.resize(columns as usize + 2, 0);
        }
    }

    /// Adds `factor·series[order]`, for a factor of at most [`FixedSeries::MAX_LEN`] in size.
    #[inline]
    pub fn add_multiple(&mut self, factor: i64, series: &FixedSeries, order: usize) {
        let offset = series.low - self.low;
        self.reserve(offset + series.used as i64);
        self.add_digits(factor, offset, series, order);
    }

    /// The same for any digit as the factor, with the first plane going to the column `offset`.
    #[inline(always)]
    fn add_digits(&mut self, factor: i64, offset: i64, series: &FixedSeries, order: usize) {
        let (skipped, first) = (
            (-offset).min(series.used as i64).max(0),
            offset.max(0) as usize,
        );
        let planes = series.planes()[skipped as usize..].iter();
        for ((plane, column), end) in planes.zip(&mut self.columns[first..]).zip(first + 1..) {
            if let Some(&digit) = plane.get(order) {
                *column += i128::from(factor) * i128::from(digit);
                self.used = self.used.max(end);
            }
        }
    }

    /// Adds the sum of `a[j]·b[order - j]` over `from..=order`.
    #[inline]
    pub fn add_products(&mut self, a: &FixedSeries, b: &FixedSeries, from: usize, order: usize) {
        self.reserve(a.low + b.low + (a.used + b.used) as i64 - self.low);
        // In a square, two planes give the same sum either way round.
        let square = from == 0 && core::ptr::eq(a, b);
        for (u, left) in a.planes().iter().enumerate() {
            let (end, offset) = (
                left.len().min(order + 1),
                a.low + b.low + u as i64 - self.low,
            );
            if end <= from {
                continue;
            } else if end == from + 1 && !square {
                self.add_digits(left[from], offset, b, order - from);
                self.products += b.used as u64;
                continue;
            }
            let first = (-offset).max(if square { u as i64 } else { 0 });
            for v in first.min(b.used as i64) as usize..b.used {
                let right = &b.planes[v];
                let start = (order + 1).saturating_sub(right.len()).max(from);
                if start >= end {
                    continue;
                }
                let mut sum = dot(&left[start..end], &right[order + 1 - end..=order - start]);
                if square && v > u {
                    sum *= 2;
                }
                let column = (offset + v as i64) as usize;
                self.columns[column] += sum & ((1 << DIGIT) - 1);
                self.columns[column + 1] += sum >> DIGIT;
                self.used = self.used.max(column + 2);
                self.products += (end - start) as u64;
            }
        }
    }

    /// Divides the sum, by up to [`FixedSeries::MAX_LEN`] in size, and stores it as a coefficient.
    #[inline]
    pub fn finish(&mut self, divisor: i64, target: &mut FixedSeries, order: usize) {
        // The carries of an `i128` end within two more columns.
        let columns = &mut self.columns[..self.used + 2];
        self.used = 0;
        if divisor != 1 {
            divide(columns, divisor);
        }
        let mut carry = balanced(core::mem::take(&mut columns[0])).1;
        for (plane, column) in columns[1..].iter_mut().enumerate() {
            let digit;
            (digit, carry) = balanced(carry + core::mem::take(column));
            target.put(plane, order, digit);
        }
        debug_assert_eq!(carry, 0);
    }
}

/// The sum of `a[j]·b[n - j]`. As a function of its own it keeps its loop in registers.
#[inline(never)]
fn dot(a: &[i64], b: &[i64]) -> i128 {
    let (b, mut sum) = (&b[..a.len()], 0);
    let ((a_fours, a_rest), (b_rest, b_fours)) = (a.as_chunks::<4>(), b.as_rchunks::<4>());
    for (x, y) in a_fours.iter().zip(b_fours.iter().rev()) {
        for j in 0..4 {
            sum += i128::from(x[j]) * i128::from(y[3 - j]);
        }
    }
    for (&x, &y) in a_rest.iter().zip(b_rest.iter().rev()) {
        sum += i128::from(x) * i128::from(y);
    }
    sum
}

/// Long division, to within one of the first column. The last column must take all carries.
#[inline]
fn divide(columns: &mut [i128], divisor: i64) {
    let mut carry = 0;
    for column in columns.iter_mut() {
        let digit;
        (digit, carry) = balanced(carry + *column);
        *column = digit.into();
    }
    // With B = whole·divisor + part, nothing leaves 64 bits.
    let (whole, part) = ((1 << DIGIT) / divisor, (1 << DIGIT) % divisor);
    let mut rest = 0;
    for column in columns.iter_mut().rev().skip_while(|column| **column == 0) {
        let small = rest * part + *column as i64;
        *column = (rest * whole + small / divisor).into();
        rest = small % divisor;
    }
}
