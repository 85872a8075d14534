//! Bounds how far a disturbed solution strays from the nominal one with the same start.
//!
//! Let both stay in a box over the step. With `v` the signals less their nominal values, the
//! deviation then obeys
//!
//! ```text
//! e' = A(t)·e + Σ b·v(t) + c + ν(t),    e(0) = 0,
//! ```
//!
//! where `A(t)` is a mean of the Jacobian over the box, and `b` and `c` are constant vectors that
//! leave a small `ν`. For the midpoint `M` of `A`, the kernel `k(τ) = b + τ·Mb + τ²/2·M²b` gives
//! `y(t) = ∫ k(t - s)·v(s) ds`, and likewise for `c` with `v = 1`. The rest, `z = e - y`, obeys
//!
//! ```text
//! z' = A(t)·z + (A(t) - M)·y + ν + ∫ (t - s)²/2·M³b·v(s) ds,
//! ```
//!
//! and is bounded by a box. The kernel lies within `τ·(h - τ)/2·|M²b|` of its chord, and the chord
//! makes `y(h)` a sum of `h/2·k(0)` and `h/2·k(h)`, each times a weighted mean of `v`. Those are the two
//! generators. Only the range of `v` is used, so the bound holds however fast a signal switches.

use super::seam::Deviation;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::series::Dual;
use crate::arithmetic::upward::up;
use crate::system::{Buffer, Generated, Model};

/// The rounds of a fixed-point iteration, beyond one for each link of a chain of states.
const ROUNDS: usize = 12;
/// How much each round of the Picard iteration, and of the bound on `z`, adds so that the next fits.
const PICARD_MARGIN: f64 = 0.125;
const GROWTH_MARGIN: f64 = 1.0 + 1.0 / 64.0;
/// Boxes stay under this, which leaves a set room for its sums.
const HUGE: f64 = 1e295;
/// A slope that varies by more than this share of itself may be due to a curve in the disturbance.
const CURVED: f64 = 0.05;
/// Each half of such a disturbance's range is cut into so many slices. More is tighter and slower.
const SLICES: usize = 8;
/// Slicing has shown such a curve if it leaves under this share of the width.
const SLICING_GAIN: f64 = 0.8;

type IntervalVector<const N: usize> = [Interval; N];

/// The equation for the deviation, over one step in the direction of elapsed time.
pub struct Linearisation<S: Generated<N>, const N: usize> {
    /// `N` rows of `N + 1` entries of `A`, as the generated code lays them out, and room to spare.
    jacobian: S::PerState<[IntervalVector<N>; 2]>,
    /// For each parameter, `b` times the greatest size of `v`.
    slopes: S::PerParameter<IntervalVector<N>>,
    /// Holds `c + ν`.
    rest: IntervalVector<N>,
    /// Roughly, the part of its radius that is due to a curve in a disturbance.
    curved: [f64; N],
    sign: f64,
}

/// The deviation over one step, and figures for the step control.
pub struct Bounds<S: Generated<N>, const N: usize> {
    generators: S::PerParameter<[[f64; N]; 2]>,
    count: usize,
    shift: [f64; N],
    pub errors: [f64; N],
    pub reach: [f64; N],
    bow: [f64; N],
    genuine: [f64; N],
    /// The parts of `errors` that come from the kernel's curvature, and from the Jacobian's width.
    pub truncation: [f64; N],
    pub leak: [f64; N],
    /// The sizes of `b`, `Mb` and `M²b`, summed, times `h`, `h²/2` and `h³/6`.
    pub terms: [[f64; N]; 3],
}

impl<S: Generated<N>, const N: usize> Bounds<S, N> {
    pub fn new() -> Self {
        let zeros = [0.0; N];
        Self {
            generators: Buffer::filled([zeros; 2]),
            count: 0,
            shift: zeros,
            errors: zeros,
            reach: zeros,
            bow: zeros,
            genuine: zeros,
            truncation: zeros,
            leak: zeros,
            terms: [zeros; 3],
        }
    }

    /// The radii of a box that holds the deviation throughout the step.
    pub fn radii(&self) -> [f64; N] {
        core::array::from_fn(|i| up(self.reach[i] + self.shift[i].abs()))
    }

    /// A bound that holds for any step that is shorter than the one that had these `radii`.
    pub fn set_box(&mut self, radii: [f64; N]) {
        (self.count, self.shift, self.genuine) = (0, [0.0; N], [0.0; N]);
        (self.errors, self.reach, self.bow) = (radii, radii, radii);
    }

    pub fn deviation(&self) -> Deviation<'_> {
        Deviation {
            generators: self.generators.as_ref()[..self.count]
                .as_flattened()
                .as_flattened(),
            shift: &self.shift,
            errors: &self.errors,
            reach: &self.reach,
            bow: &self.bow,
            genuine: &self.genuine,
        }
    }
}

fn field<S: Generated<N>, const N: usize>(
    parameters: &[Interval],
    times: Interval,
    sides: &IntervalVector<N>,
) -> IntervalVector<N> {
    let mut rates = *sides;
    S::linearise(times, sides, parameters, &mut rates, &mut []);
    rates
}

/// A box that holds every solution from `start` at `t0` up to `t1`, under every signal. The Picard
/// operator maps the paths in a trial box into it, and it lies in that box.
pub fn a_priori_enclosure<S: Generated<N>, const N: usize>(
    model: &Model<S, N>,
    start: &IntervalVector<N>,
    [t0, t1]: [Interval; 2],
) -> Option<IntervalVector<N>> {
    let (elapsed, mut trial) = ((t1 - t0).convex_hull(Interval::ZERO), *start);
    for _ in 0..N + ROUNDS {
        let mut image = field::<S, N>(model.parameters.as_ref(), t0.convex_hull(t1), &trial);
        let mut inside = true;
        for i in 0..N {
            let moved = elapsed * image[i];
            image[i] = start[i] + moved;
            if !image[i].subset(trial[i]) {
                (trial[i], inside) = (image[i].inflate(PICARD_MARGIN * moved.wid()), false);
            }
        }
        if !image.iter().all(|side| side.mag() < HUGE) {
            return None;
        }
        if inside {
            return Some(image);
        }
    }
    None
}

/// The derivative of the field by one parameter, which has these `values`.
pub fn slope<S: Generated<N>, const N: usize>(
    model: &Model<S, N>,
    (index, values): (usize, Interval),
    times: Interval,
    sides: &IntervalVector<N>,
) -> IntervalVector<N> {
    let (state, mut parameters) = (
        sides.map(Dual::fixed),
        model.parameters_as::<Dual<Interval>>(),
    );
    parameters.as_mut()[index] = Dual {
        value: values,
        slope: Interval::ONE,
    };
    let mut rates = state;
    S::linearise(
        Dual::fixed(times),
        &state,
        parameters.as_ref(),
        &mut rates,
        &mut [],
    );
    rates.map(|rate| {
        if rate.value.is_defined() {
            rate.slope
        } else {
            rate.value
        }
    })
}

impl<S: Generated<N>, const N: usize> Linearisation<S, N> {
    pub fn new() -> Self {
        let zeros = [Interval::ZERO; N];
        Self {
            jacobian: Buffer::filled([zeros; 2]),
            slopes: Buffer::filled(zeros),
            rest: zeros,
            curved: [0.0; N],
            sign: 1.0,
        }
    }

    /// Linearises over the step from `t0` to `t1`, and the box `full`. Gives the part of `|ν|`
    /// that comes from the width of the slopes, or `None` where the field is not smooth.
    pub fn set(
        &mut self,
        model: &Model<S, N>,
        [t0, t1]: [Interval; 2],
        full: &IntervalVector<N>,
    ) -> Option<[f64; N]> {
        let (times, sign) = (t0.convex_hull(t1), 1_f64.copysign(t1.inf() - t0.inf()));
        let (mut rates, mut widths) = (*full, [0.0; N]);
        let jacobian =
            &mut self.jacobian.as_mut().as_flattened_mut().as_flattened_mut()[..N * (N + 1)];
        S::linearise(times, full, model.parameters.as_ref(), &mut rates, jacobian);
        let smooth = jacobian.iter().all(|entry| entry.is_defined());
        (self.rest, self.curved, self.sign) = ([Interval::ZERO; N], [0.0; N], sign);
        self.slopes.as_mut().fill(self.rest);
        // The signals are moved from their nominal values one at a time, so the terms add up.
        for (index, range) in model.disturbances() {
            let (all, size) = (slope(model, (index, range), times, full), range.rad());
            let mut b = all.map(Interval::mid);
            let mut rest: IntervalVector<N> =
                core::array::from_fn(|i| (all[i] - b[i]) * Interval::symmetric(size));
            if all.iter().any(|slope| slope.rad() > CURVED * slope.mag()) {
                let (secant, sliced) = sliced(model, (index, range), times, full);
                for i in (0..N).filter(|&i| sliced[i].is_defined()) {
                    if sliced[i].wid() < SLICING_GAIN * rest[i].wid() {
                        self.curved[i] += sliced[i].rad();
                    }
                    if sliced[i].wid() < rest[i].wid() {
                        (b[i], rest[i]) = (secant[i], sliced[i]);
                    }
                }
            }
            for i in 0..N {
                self.slopes.as_mut()[index][i] = Interval::exact(sign * b[i]) * size;
                self.rest[i] += rest[i] * sign;
                widths[i] += size * all[i].rad();
            }
        }
        (smooth && self.rest.iter().all(|rest| rest.is_defined())).then_some(widths)
    }

    fn rows(&self) -> impl Iterator<Item = &[Interval]> {
        let entries = self.jacobian.as_ref().as_flattened().as_flattened();
        entries.chunks_exact(N + 1).take(N).map(|row| &row[..N])
    }

    /// `h·M·vector`.
    #[inline(never)]
    fn advanced(&self, h: Interval, vector: &IntervalVector<N>) -> IntervalVector<N> {
        let mut image = [Interval::ZERO; N];
        for (sum, row) in image.iter_mut().zip(self.rows()) {
            for (entry, &x) in row.iter().zip(vector) {
                if x != Interval::ZERO && *entry != Interval::ZERO {
                    *sum += x * (self.sign * entry.mid());
                }
            }
            *sum *= h;
        }
        image
    }

    /// Bounds the deviation over the same step, unless that is too long.
    pub fn bound(&self, [t0, t1]: [Interval; 2], bounds: &mut Bounds<S, N>) -> Option<()> {
        let h = (t1 - t0).abs();
        let (mut forcing, mut rounding) = ([0.0; N], [0.0; N]);
        (bounds.count, bounds.truncation, bounds.bow) = (0, [0.0; N], [0.0; N]);
        (bounds.shift, bounds.reach, bounds.terms) = ([0.0; N], [0.0; N], [[0.0; N]; 3]);
        let drift = self.rest.map(|rest| Interval::exact(rest.mid()));
        for (index, b) in [&drift].into_iter().chain(self.slopes.as_ref()).enumerate() {
            if b.iter().all(|&x| x == Interval::ZERO) {
                continue;
            }
            // Term k is h^(k + 1)·M^k·b.
            let zeroth = b.map(|x| x * h);
            let first = self.advanced(h, &zeroth);
            let second = self.advanced(h, &first);
            let third = self.advanced(h, &second);
            for i in 0..N {
                let sizes = [zeroth[i].mag(), first[i].mag() / 2.0, second[i].mag() / 6.0];
                (0..3).for_each(|k| bounds.terms[k][i] += sizes[k]);
                forcing[i] += third[i].mag() / 24.0;
                if index == 0 {
                    let shift = zeroth[i] + first[i] * 0.5 + second[i] / 6.0;
                    (bounds.shift[i], rounding[i]) = shift.mid_rad();
                    // The first term is on the chord.
                    let off = sizes[1] + sizes[2] + rounding[i];
                    (bounds.bow[i], bounds.reach[i]) = (off, off);
                    continue;
                }
                let ends = [zeroth[i], zeroth[i] + first[i] + second[i] * 0.5];
                for (generator, end) in bounds.generators.as_mut()[bounds.count]
                    .iter_mut()
                    .zip(ends)
                {
                    let (mid, rad) = (end * 0.5).mid_rad();
                    (generator[i], rounding[i]) = (mid, rounding[i] + rad);
                }
                bounds.reach[i] += sizes.iter().sum::<f64>();
                bounds.truncation[i] += second[i].mag() / 12.0;
                // y(t) is t·b·v plus the higher terms, and the generators' sum has higher terms too.
                bounds.bow[i] += 2.0 * sizes[1] + 2.5 * sizes[2];
            }
            bounds.count += usize::from(index > 0);
        }
        // |y| is convex in time and starts at zero, so its mean is at most half its bound at the end.
        let y: [f64; N] =
            core::array::from_fn(|i| up(bounds.terms.iter().map(|term| term[i]).sum()));
        for (i, row) in self.rows().enumerate() {
            let leak: f64 = row.iter().zip(y).map(|(entry, y)| entry.rad() * y).sum();
            bounds.leak[i] = 0.5 * leak * h.sup();
            forcing[i] = up(forcing[i] + h.sup() * up(0.5 * leak + self.rest[i].rad()));
        }
        let z = self.grown(h.sup(), &forcing)?;
        for i in 0..N {
            bounds.errors[i] = up(z[i] + bounds.truncation[i] + rounding[i]);
            bounds.genuine[i] = z[i].min(h.sup() * self.curved[i]);
            bounds.reach[i] = up(bounds.reach[i] + z[i]);
            bounds.bow[i] = up(bounds.bow[i] + z[i] + rounding[i]);
        }
        y.iter()
            .chain(&bounds.errors)
            .all(|&size| size < HUGE)
            .then_some(())
    }

    /// Bounds `|z|` at the end, given the integral of a rising bound on its forcing.
    ///
    /// `|z|` is below the solution `u` of `u' = B·u + forcing`, where `B` bounds the sizes of `A` off
    /// its diagonal, and on it the entries and zero. That `u` is convex, so `u(h) ≤ total + h/2·B·u(h)`,
    /// and any positive vector that strictly keeps the reverse inequality is above it.
    fn grown(&self, h: f64, total: &[f64; N]) -> Option<[f64; N]> {
        let mut trial = total.map(|x| x * GROWTH_MARGIN);
        for _ in 0..N + ROUNDS {
            let mut next = *total;
            for (i, row) in self.rows().enumerate() {
                let size = |j: usize| match (j == i, self.sign > 0.0) {
                    (false, _) => row[j].mag(),
                    (true, true) => row[j].sup().max(0.0),
                    (true, false) => (-row[j].inf()).max(0.0),
                };
                next[i] = up(next[i] + 0.5 * h * up((0..N).map(|j| size(j) * trial[j]).sum()));
            }
            if (0..N).all(|i| next[i] < trial[i]) {
                return Some(next);
            }
            trial = next.map(|x| x * GROWTH_MARGIN);
        }
        None
    }
}

/// The slope `b` of the secant across a disturbance's range, and a box for what the field's change
/// has beyond `b·v`. That is the integral of the slope less `b`, taken slice by slice. It need not be
/// symmetric: a square only ever adds.
#[inline(never)]
fn sliced<S: Generated<N>, const N: usize>(
    model: &Model<S, N>,
    (index, range): (usize, Interval),
    times: Interval,
    full: &IntervalVector<N>,
) -> ([f64; N], IntervalVector<N>) {
    let [low, high] = [-1.0, 1.0].map(|end| {
        let mut parameters = model.parameters.clone();
        parameters.as_mut()[index] = range.at(end);
        field::<S, N>(
            parameters.as_ref(),
            times.at(0.0),
            &full.map(|side| side.at(0.0)),
        )
    });
    let secant: [f64; N] = core::array::from_fn(|i| (high[i].mid() - low[i].mid()) / range.wid());
    let mut rest = [Interval::ZERO; N];
    for end in [-1.0, 1.0] {
        let (mut from, mut sums) = (Interval::exact(range.mid()), [Interval::ZERO; N]);
        for slice in 1..=SLICES {
            let to = range.at(end * slice as f64 / SLICES as f64);
            let slopes = slope(model, (index, from.convex_hull(to)), times, full);
            for i in 0..N {
                sums[i] += (slopes[i] - secant[i]) * (to - from);
                // A part of the slice gives a value between the sums before and after it.
                rest[i] = rest[i].convex_hull(sums[i]);
            }
            from = to;
        }
    }
    (secant, rest)
}
