//! Taylor coefficients of several sets at once, one in each lane.

use super::{ANY_DEGREE, Algebra, Row, whole};
use crate::arithmetic::interval::{Constant, Function, Interval};
use crate::arithmetic::simd::{Ball, Balls, Lanes, Sum};
use core::ops::Range;

/// The lane that follows the centre of a set, and of its parameters.
pub const CENTRE: usize = 0;
/// The lane that follows a box around a set, with all values of the parameters.
pub const AROUND: usize = 1;

/// One coefficient in each lane.
pub type Packed<L> = Ball<<L as Lanes>::Vector>;

/// The series of each row up to order `ORDER - 1`, and of the states up to `ORDER`.
pub struct SeriesTable<'a, L: Lanes, const ORDER: usize> {
    pub rows: &'a mut [[Packed<L>; ORDER]],
    pub top: &'a mut [Packed<L>],
}

impl<L: Lanes, const ORDER: usize> SeriesTable<'_, L, ORDER> {
    #[inline(always)]
    pub fn borrowed(&mut self) -> SeriesTable<'_, L, ORDER> {
        SeriesTable {
            rows: self.rows,
            top: self.top,
        }
    }

    /// Coefficient `k ≤ ORDER` of a state.
    #[inline(always)]
    pub fn coefficient(&self, state: Row, k: usize) -> &Packed<L> {
        self.rows[state].get(k).unwrap_or(&self.top[state])
    }

    /// The size of that coefficient around the set.
    #[inline(always)]
    pub fn size(&self, state: Row, k: usize) -> f64 {
        self.coefficient(state, k).lane(AROUND).size()
    }

    #[inline(always)]
    pub fn coefficient_mut(&mut self, state: Row, k: usize) -> &mut Packed<L> {
        self.rows[state].get_mut(k).unwrap_or(&mut self.top[state])
    }
}

/// What the series start from, besides the states.
#[derive(Clone, Copy)]
pub struct Origin<'a, L: Lanes> {
    pub time: Packed<L>,
    /// A power of two, of either sign, from 2^-900 to 2^900 in size.
    pub scale: f64,
    pub parameters: &'a [Interval],
    /// If so, the lanes are [`CENTRE`] and [`AROUND`]. If not, each has all values of the parameters.
    pub centred: bool,
}

/// The part of an [`Algebra`] that reads and writes its `tape`, given the field that holds the scale of time.
macro_rules! table_access {
    ($($scale:ident).+) => {
        #[inline(always)]
        fn order(&self) -> usize {
            if FIRST {
                0
            } else {
                self.order.clamp(1, ORDER - 1)
            }
        }

        #[cfg_attr(not(debug_assertions), inline(always))]
        fn load(&mut self, row: Row) -> Packed<L> {
            self.tape.rows[row][self.order()]
        }

        #[cfg_attr(not(debug_assertions), inline(always))]
        fn store(&mut self, row: Row, value: Packed<L>) {
            self.tape.rows[row][self.order()] = value;
        }

        #[cfg_attr(not(debug_assertions), inline(always))]
        fn integrate(&mut self, state: Row, rate: Packed<L>) {
            let next = self.order() + 1;
            *self.tape.coefficient_mut(state, next) =
                self.lanes.share(rate, self.$($scale).+, next);
        }
    };
}
pub(super) use table_access;

/// The [`Algebra`] of balls. `FIRST` says that the order is 0.
pub struct Values<'a, L: Lanes, const ORDER: usize, const FIRST: bool> {
    pub lanes: L,
    pub tape: SeriesTable<'a, L, ORDER>,
    pub origin: &'a Origin<'a, L>,
    pub order: usize,
}

impl<L: Lanes, const ORDER: usize, const FIRST: bool> Values<'_, L, ORDER, FIRST> {
    /// Scalar work is slow, so it is done twice and not once for each lane: for the centre and the
    /// box around it, or else for each half of the lanes. This is the first lane of the second group.
    #[inline(always)]
    fn split(&self) -> usize {
        if self.origin.centred {
            AROUND
        } else {
            L::WIDTH / 2
        }
    }

    /// An interval around each group of lanes.
    #[cfg_attr(any(with_simd, not(target_os = "none")), inline(always))]
    fn groups(&self, ball: Packed<L>) -> [Interval; 2] {
        if self.origin.centred {
            return [
                ball.lane(CENTRE).to_interval(),
                ball.lane(AROUND).to_interval(),
            ];
        }
        [
            self.lanes.hull(ball, 0..L::WIDTH / 2),
            self.lanes.hull(ball, L::WIDTH / 2..L::WIDTH),
        ]
    }

    #[cfg_attr(any(with_simd, not(target_os = "none")), inline(always))]
    fn pack(&self, first: Interval, second: Interval) -> Packed<L> {
        let (first, second, split) = (
            Ball::from_interval(first),
            Ball::from_interval(second),
            self.split(),
        );
        self.lanes
            .gather_balls(|lane| if lane < split { first } else { second })
    }
}

impl<L: Lanes, const ORDER: usize, const FIRST: bool> Algebra for Values<'_, L, ORDER, FIRST> {
    type Value = Packed<L>;

    table_access!(origin.scale);

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn zero(&mut self) -> Packed<L> {
        self.lanes.exact(0.0)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn literal(&mut self, constant: Constant) -> Packed<L> {
        self.lanes.spread(if constant.error == 0.0 {
            self.lanes.sliver(constant.nearest)
        } else {
            Ball::new(constant.nearest, constant.error.abs())
        })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn parameter(&mut self, index: usize) -> Packed<L> {
        let mut all = Ball::from_interval(self.origin.parameters[index]);
        let centre = self.lanes.sliver(all.mid);
        if all.rad < centre.rad {
            all = centre;
        }
        let first = if self.origin.centred { centre } else { all };
        self.lanes
            .gather_balls(|lane| if lane == CENTRE { first } else { all })
    }

    #[inline]
    fn whole_parameter(&self, index: usize) -> Option<i32> {
        whole(self.origin.parameters[index])
    }

    #[inline(always)]
    fn choice(&self, index: usize) -> f64 {
        super::table::single(self.origin.parameters[index])
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn time(&mut self) -> Packed<L> {
        match self.order() {
            0 => self.origin.time,
            1 => self.lanes.spread(self.lanes.sliver(self.origin.scale)),
            _ => self.zero(),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add(&mut self, a: Packed<L>, b: Packed<L>) -> Packed<L> {
        if FIRST {
            self.lanes.sharp_plus(a, b)
        } else {
            self.lanes.plus(a, b)
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sub(&mut self, a: Packed<L>, b: Packed<L>) -> Packed<L> {
        self.add(a, self.lanes.negated(b))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn neg(&mut self, a: Packed<L>) -> Packed<L> {
        self.lanes.negated(a)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn scale(&mut self, factor: Constant, a: Packed<L>) -> Packed<L> {
        if FIRST {
            self.lanes.sharp_scaled(factor, a)
        } else {
            self.lanes.scaled(factor, a)
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn dot(&mut self, a: Row, b: Row, terms: Range<usize>) -> Packed<L> {
        let (k, a, b) = (self.order(), &self.tape.rows[a], &self.tape.rows[b]);
        if FIRST {
            return self.lanes.sharp_times(a[0], b[0]);
        }
        let mut sum = Sum::new(self.lanes);
        // The first term needs the newest coefficient, so it goes last: the others can start early.
        for j in terms.start + 1..terms.end.min(k + 1) {
            sum.push(a[j], b[k - j]);
        }
        sum.push(a[terms.start], b[k - terms.start]);
        sum.finish()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn weighted_dot(&mut self, a: Row, b: Row) -> Packed<L> {
        self.chain(a, b, ANY_DEGREE)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn chain(&mut self, a: Row, b: Row, degree: usize) -> Packed<L> {
        if degree == 0 {
            return self.zero();
        }
        let (l, k, a, b) = (
            self.lanes,
            self.order(),
            &self.tape.rows[a],
            &self.tape.rows[b],
        );
        let (mut sum, mut count) = (Sum::new(l), l.splat(1.0));
        // As in `dot`, the first term goes last.
        for j in 2..k.min(degree) + 1 {
            count = l.add(count, l.splat(1.0));
            sum.push_multiple(count, a[j], b[k - j]);
        }
        sum.push(a[1], b[k - 1]);
        l.share(sum.finish(), 1.0, k)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn square_at(&mut self, a: Row, j: usize) -> Packed<L> {
        self.lanes.squared(self.tape.rows[a][j])
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn divide(&mut self, numerator: Packed<L>, divisor: Row, _quotient: Row) -> Packed<L> {
        let (l, divisor) = (self.lanes, self.tape.rows[divisor][0]);
        // A ball around the quotient of the midpoints is loose if the divisor is wide.
        let last = divisor.lane(L::WIDTH - 1);
        if FIRST && last.rad * 8.0 > last.mid.abs() {
            let (a, b) = (self.groups(numerator), self.groups(divisor));
            return self.pack(a[0] / b[0], a[1] / b[1]);
        }
        l.over(numerator, divisor)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn evaluate(&mut self, function: Function, argument: Row, _derivative: Row) -> Packed<L> {
        let [first, second] = self.groups(self.tape.rows[argument][0]);
        self.pack(first.apply(function), second.apply(function))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn evaluate_sin_cos(&mut self, argument: Row, _sin: Row, _cos: Row) -> [Packed<L>; 2] {
        let [first, second] = self.groups(self.tape.rows[argument][0]);
        let (first, second) = (first.sin_cos(), second.sin_cos());
        [self.pack(first.0, second.0), self.pack(first.1, second.1)]
    }
}
