//! Narrows a set to a measurement.

use super::doubleton::{Doubleton, DoubletonMut};
use super::doubleton::{LIMIT, add_magnitudes};
use super::functional::{Functional, LinearForm};
use super::mean_value_form::{MeanValueForm, MeanValueStorage};
use super::qr_wrap::wrap;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::linalg::matrix::set_diagonal;
use crate::arithmetic::simd::{Portable, TINY};
use crate::system::Generated;

/// A measurement reshapes the set only if it narrows a side this many times. Reshaping costs the
/// correlations through which measurements tell of other states, and those take time to build.
const DEEP_CUT: f64 = 5.0;

/// The most rounds in the search for a gain. It usually ends far sooner.
const MEDIAN_ROUNDS: usize = 12;
/// A measurement is used only if it leaves less than this share of a side.
const USEFUL: f64 = 0.99;
/// The set starts again from the measured box if that has under this share of its volume. If every
/// side is cut to under `ALL_CUT` of itself, any gain is enough.
const RESTART: f64 = 0.4;
const ALL_CUT: f64 = 0.8;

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
        if self.hull().iter().any(|side| !side.is_defined()) {
            return Some((Self::new(&bounds), bounds));
        }
        let (mut set, given) = (self.clone(), bounds);
        for i in 0..N {
            let side = set.hull()[i];
            bounds[i] = side.intersection(bounds[i])?;
            if bounds[i].wid() < USEFUL * side.wid() {
                let state = LinearForm::state(i, set.mid_rad.centre[i]);
                let cut = set.narrow(&state, side, bounds[i]);
                for (bound, side) in bounds.iter_mut().zip(cut) {
                    *bound = side.intersection(*bound)?;
                }
            }
        }
        // Start again from the box if that is clearly the smaller set.
        let share = |part: Interval, side: Interval| (part.wid() + TINY) / (side.wid() + TINY);
        let volume: f64 = bounds
            .into_iter()
            .zip(set.hull())
            .map(|(bound, side)| share(bound, side))
            .product();
        let all_cut = given
            .into_iter()
            .zip(self.hull())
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
        let mut squeezed = self.clone();
        squeezed.parts().squeeze(
            &known.borrowed(),
            bound,
            &mut MeanValueStorage::<S, N>::new().form(),
        );
        if DEEP_CUT * bound.wid() < range.wid() {
            self.clone_from(&squeezed);
        }
        squeezed.hull()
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

    /// The gain that leaves side `j` narrowest, given `known` to within `half_width`.
    ///
    /// That side's radius is `Σ |own - gain·value|` over the generators, plus `|gain|·half_width`. So the
    /// best gain is the median of the ratios `own/value`, weighted by `|value|`, and it is found by
    /// selection: each round tries the weighted mean of the ratios that are still in question.
    fn best_gain(&self, known: &Functional<'_, N>, j: usize, half_width: f64) -> f64 {
        let (mut low, mut high, mut gain) = (f64::NEG_INFINITY, f64::INFINITY, 0.0);
        for _ in 0..MEDIAN_ROUNDS {
            // For the ratios under, at and over the gain: their weight, and that of those in
            // question with their weighted sum.
            let mut sums = [[0.0; 3]; 3];
            let mut count = |value: f64, own: f64| {
                let (weight, moment) = (value.abs(), own * 1_f64.copysign(value));
                let ratio = moment / weight;
                let sums = &mut sums[usize::from(ratio >= gain) + usize::from(ratio > gain)];
                sums[0] += weight;
                if low < ratio && ratio < high {
                    (sums[1], sums[2]) = (sums[1] + weight, sums[2] + moment);
                }
            };
            count(half_width, 0.0);
            self.each_generator(known, |value, generator| count(value, generator(j)));
            let [under, at, over] = sums;
            let [_, weight, moment] = if under[0] > at[0] + over[0] {
                high = gain;
                under
            } else if over[0] > at[0] + under[0] {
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
