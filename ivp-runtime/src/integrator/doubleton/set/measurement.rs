//! Narrows a set to a measurement.

use super::doubleton::{Doubleton, DoubletonMut};
use super::doubleton::{LIMIT, add_magnitudes};
use super::functional::{Functional, LinearForm};
use super::mean_value_form::{MeanValueForm, MeanValueStorage};
use super::qr_wrap::wrap;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::linalg::matrix::set_diagonal;
use crate::arithmetic::simd::{Portable, TINY};
use crate::arithmetic::upward::{roundings, up};
use crate::system::Generated;

/// A measurement reshapes the set only if it narrows a side this many times. Reshaping costs the
/// correlations through which measurements tell of other states, and those take time to build.
const DEEP_CUT: f64 = 5.0;

/// The most rounds in the search for a gain. It usually ends far sooner.
const MEDIAN_ROUNDS: usize = 12;
/// The search ends once no more than this share of the weight is on either side. The radius is flat
/// near its least value, so more than a half saves rounds and costs little width.
const MEDIAN_SHARE: f64 = 0.6;
/// A measurement is used only if it leaves less than this share of a side.
const USEFUL: f64 = 0.99;
/// The set starts again from the measured box if that has under this share of its volume. If every
/// side is cut to under `ALL_CUT` of itself, any gain is enough.
const RESTART: f64 = 0.4;
const ALL_CUT: f64 = 0.8;

/// Whether `bound` is a deep cut of `range`.
fn is_deep(range: Interval, bound: Interval) -> bool {
    DEEP_CUT * bound.wid() < range.wid()
}

impl<S: Generated<N>, const N: usize> Doubleton<S, N> {
    /// Moves the set by a map that takes each of its states `x` into `image + jacobian·(x - centre)`,
    /// where `jacobian` has `N` rows of `N` entries. Returns `None` on overflow.
    #[cfg(feature = "alloc")]
    pub fn map(&mut self, image: &[Interval; N], jacobian: &[Interval]) -> Option<()> {
        let mut room = MeanValueStorage::<S, N>::new();
        let mut form = room.form();
        for (i, row) in jacobian.chunks_exact(N).enumerate() {
            (form.moves[0][i], form.error[i]) = (image[i] - self.mid_rad.centre[i]).mid_rad();
            for (j, entry) in row.iter().enumerate() {
                (form.slope[i][j], form.spread[i][j]) = entry.mid_rad();
            }
        }
        self.parts().transform(&mut form)
    }

    /// A set that holds the part of this one within `bounds`, and a box around that part, or `None`
    /// if there is no such part.
    pub fn within(&self, mut bounds: [Interval; N]) -> Option<(Self, [Interval; N])> {
        // Only a start box at the very edge of the doubles has a hull that overflows.
        let before = self.hull();
        if before.iter().any(|side| !side.is_defined()) {
            return Some((Self::new(&bounds), bounds));
        }
        let (mut set, mut hull, given) = (self.clone(), before, bounds);
        for i in 0..N {
            let side = hull[i];
            bounds[i] = side.intersection(bounds[i])?;
            if bounds[i].wid() < USEFUL * side.wid() {
                let state = LinearForm::state(i, set.mid_rad.centre[i]);
                let bound = bounds[i];
                if is_deep(side, bound) {
                    hull = set.narrow(&state, side, bound);
                }
                for j in 0..N {
                    let cut = if j == i || is_deep(side, bound) {
                        hull[j]
                    } else {
                        set.parts().squeezed_side(&state.borrowed(), bound, j)
                    };
                    bounds[j] = cut.intersection(bounds[j])?;
                }
            }
        }
        // Start again from the box if that is clearly the smaller set.
        let share = |part: Interval, side: Interval| (part.wid() + TINY) / (side.wid() + TINY);
        let volume: f64 = bounds
            .into_iter()
            .zip(hull)
            .map(|(bound, side)| share(bound, side))
            .product();
        let all_cut = given
            .into_iter()
            .zip(before)
            .all(|(bound, side)| share(bound, side) < ALL_CUT);
        let enough = if all_cut { USEFUL } else { RESTART };
        if volume < enough && volume < enough * set.volume() {
            set = Self::new(&bounds);
        }
        Some((set, bounds))
    }

    /// Narrows the set to where `known` lies in `bound`, if that is a deep cut of its `range` there.
    /// Gives a box around that part.
    pub fn narrow(
        &mut self,
        known: &LinearForm<S, N>,
        range: Interval,
        bound: Interval,
    ) -> [Interval; N] {
        let (mut parts, borrowed) = (self.parts(), known.borrowed());
        if is_deep(range, bound) {
            let mut room = MeanValueStorage::<S, N>::new();
            parts.squeeze(&borrowed, bound, &mut room.form());
            return self.hull();
        }
        core::array::from_fn(|j| parts.squeezed_side(&borrowed, bound, j))
    }

    /// A rough volume of the set over that of the box around it.
    fn volume(&self) -> f64 {
        let mut least = 1.0_f64;
        let mut released = self.clone();
        let (mut parts, mut sides) = (released.parts(), [TINY; N]);
        add_magnitudes(&mut sides, parts.parameters);
        add_magnitudes(&mut sides, &parts.inputs[..parts.mid_rad.inputs]);
        if sides != [TINY; N] {
            let fill = |block: &mut [[f64; N]]| set_diagonal(block, &sides);
            parts.add_block(
                Portable,
                MeanValueStorage::<S, N>::new().form().scratch,
                fill,
            );
        }
        for first in 0..released.mid_rad.end {
            let mut set = released.clone();
            let blocks = &mut set.generators.as_mut().as_flattened_mut()[..set.mid_rad.end * N];
            blocks.rotate_left(first * N);
            least = least.min(wrap(
                Portable,
                blocks,
                MeanValueStorage::<S, N>::new().form().scratch,
            ));
        }
        least
    }
}

impl<const N: usize> DoubletonMut<'_, N> {
    #[inline(never)]
    fn transform(&mut self, form: &mut MeanValueForm<'_, N>) -> Option<()> {
        self.apply(Portable, form).map(drop)
    }

    /// Uses the knowledge that `known` lies in `bound`, with a blank `form` as room.
    ///
    /// For any gain `g`, such a state `x` equals `x - g·(known(x) - y)` for some `y` in `bound`.
    pub fn squeeze(
        &mut self,
        known: &Functional<'_, N>,
        bound: Interval,
        form: &mut MeanValueForm<'_, N>,
    ) {
        let (miss, half_width) = (bound - known.constant).mid_rad();
        let mut segment = [0.0; N];
        set_diagonal(form.slope, &[1.0; N]);
        for j in 0..N {
            let gain = Interval::exact(self.best_gain(known, j, half_width));
            segment[j] = (gain * half_width).mid();
            let mut rounding = Interval::symmetric((gain * half_width).wid());
            for (column, &tie) in form.parameters.iter_mut().zip(known.parameters) {
                column[j] = -(gain * tie).mid();
                rounding = rounding.inflate((gain * tie).wid());
            }
            (form.moves[0][j], form.error[j]) = (gain * miss + rounding).mid_rad();
            for (i, &weight) in known
                .states
                .iter()
                .enumerate()
                .filter(|(_, weight)| **weight != 0.0)
            {
                (form.slope[j][i], form.spread[j][i]) =
                    (form.slope[j][i] - gain * weight).mid_rad();
            }
        }
        // A refusal leaves the set as it was, which still holds the part asked for.
        if segment.iter().all(|entry| entry.abs() < LIMIT) && self.transform(form).is_some() {
            self.add_segment(&segment, form.scratch);
        }
    }

    /// Side `j` of what [`squeeze`](Self::squeeze) would leave: the range of
    /// `x[j] - gain·(known(x) - y)` over the set and `bound`.
    pub fn squeezed_side(&self, known: &Functional<'_, N>, bound: Interval, j: usize) -> Interval {
        let set = &*self.mid_rad;
        let (miss, half_width) = (bound - known.constant).mid_rad();
        let gain = self.best_gain(known, j, half_width);
        let (mut radius, mut shift) = (gain.abs() * half_width, miss);
        self.each_generator(known, |value, generator| {
            radius += (generator(j) - gain * value).abs();
        });
        let mut size = known
            .parameters
            .iter()
            .fold(miss.abs(), |sum, tie| sum + tie.abs());
        for (i, &weight) in known.states.iter().enumerate() {
            shift -= weight * set.offset[i];
            size += weight.abs() * (set.extent[i] + set.offset[i].abs());
        }
        // Each value, and the shift, is a sum of N + 1 terms, and then meets the gain. That would
        // magnify their underflow.
        let middle = set.offset[j] + gain * shift;
        let rounding = gain.abs() * up(roundings(N + 2) * size) + roundings(1) * middle.abs();
        Interval::from_mid_rad(middle, up(radius + rounding)) + set.centre[j]
    }

    /// The gain that leaves side `j` narrowest, given `known` to within `half_width`.
    ///
    /// That side's radius is `Σ |own - gain·value|` over the generators, plus `|gain|·half_width`. So the
    /// best gain is the median of the ratios `own/value`, weighted by `|value|`, and it is found by
    /// selection: each round tries the weighted mean of the ratios that are still in question.
    #[inline(never)]
    fn best_gain(&self, known: &Functional<'_, N>, j: usize, half_width: f64) -> f64 {
        // A state that is itself measured has the weight 1, and the gain 1 if that helps at all.
        let first = f64::from(known.states[j] == 1.0);
        let (mut low, mut high, mut gain) = (f64::NEG_INFINITY, f64::INFINITY, first);
        for _ in 0..MEDIAN_ROUNDS {
            // The weight of the ratios under and over the gain, and that of those still in question
            // with their weighted sum.
            let (mut under, mut over, mut total) = ([0.0; 3], [0.0; 3], 0.0);
            let mut count = |value: f64, own: f64| {
                let (weight, moment) = (value.abs(), own * 1_f64.copysign(value));
                let tally = |sums: &mut [f64; 3], beyond: bool, open: bool| {
                    let only = |wanted: bool, x: f64| if wanted { x } else { 0.0 };
                    sums[0] += only(beyond, weight);
                    sums[1] += only(beyond & open, weight);
                    sums[2] += only(beyond & open, moment);
                };
                tally(&mut under, moment < gain * weight, moment > low * weight);
                tally(&mut over, moment > gain * weight, moment < high * weight);
                total += weight;
            };
            count(half_width, 0.0);
            self.each_generator(known, |value, generator| count(value, generator(j)));
            let [_, weight, moment] = if under[0] > MEDIAN_SHARE * total {
                high = gain;
                under
            } else if over[0] > MEDIAN_SHARE * total {
                low = gain;
                over
            } else {
                break;
            };
            if !(moment / weight).is_finite() {
                break;
            }
            gain = moment / weight;
        }
        gain
    }
}
