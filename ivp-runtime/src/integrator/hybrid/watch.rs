//! Proves that no solution reaches a guard during a step, and chooses steps that end at one.

use super::affine::Origin;
use super::height::Height;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::linalg::estimate::power_of_two_above;
use crate::arithmetic::upward::TINY;
use crate::system::Generated;

/// The Taylor coefficients that a forecast uses. More reach a guard in fewer steps.
const TERMS: usize = 7;
/// The times at which a forecast looks for a change of sign.
const SAMPLES: u32 = 16;
/// A set is in contact with a guard once the gap is under this share of its own spread.
const CONTACT: f64 = 0.25;
/// An approach aims to leave a gap of this share of that spread, and this share of its own length.
const GAP: [f64; 2] = [0.1, 1e-10];
/// A step under this share of the time scale moves a state by no more than its rounding.
const BRIEF: f64 = 1e-15;
/// A step across a guard is this much longer than it seems to need to be.
const OVERRUN: f64 = 1.05;
/// It waits for the back of the set up to this many times as long as the front takes.
const LAG: f64 = 3.0;
/// It takes the set on by at least this share of its spread.
const LEAST_SHARE: f64 = 0.1;

/// A step across a blurred switch takes the set on by a share of its spread between these. More takes fewer
/// steps, and widens the range that a chord must span.
const BLURRED_SHARES: [f64; 2] = [0.15, 0.35];

/// What a look ahead suggests for the step of a set near one guard. This only chooses.
#[derive(Clone, Copy)]
pub struct Forecast {
    /// Holds the height on the set, with its ghosts.
    pub heights: Interval,
    /// The length to try.
    pub length: f64,
    /// The longest step in which solutions may be let cross.
    pub window: f64,
}

/// The change of the height along the solution from the centre.
struct Course {
    /// In time over `unit`. In plain time they would overflow or vanish, unless its scale is near 1.
    terms: [f64; TERMS],
    unit: f64,
    horizon: f64,
}

impl Course {
    fn change(&self, time: f64) -> f64 {
        let time = time / self.unit;
        self.terms[1..].iter().rfold(0.0, |sum, c| (sum + c) * time)
    }

    /// The first two neighbouring samples between which the change has `arrived`.
    fn sample(&self, arrived: impl Fn(f64) -> bool) -> Option<[f64; 2]> {
        let time = |k: u32| self.horizon * f64::from(k) / f64::from(SAMPLES);
        let k = (1..=SAMPLES).find(|&k| arrived(self.change(time(k))))?;
        Some([time(k - 1), time(k)])
    }

    /// The first time at which it has, or infinity.
    fn first(&self, arrived: impl Fn(f64) -> bool) -> f64 {
        let Some(times) = self.sample(&arrived) else {
            return f64::INFINITY;
        };
        // Halving the bits finds a time of any size to the same number of digits.
        let [mut early, mut late] = times.map(f64::to_bits);
        while late - early > 1 << 14 {
            let middle = early.midpoint(late);
            *if arrived(self.change(f64::from_bits(middle))) {
                &mut late
            } else {
                &mut early
            } = middle;
        }
        f64::from_bits(late)
    }

    /// Roughly, by what share of itself such a time may be wrong.
    fn doubt(&self, time: f64) -> f64 {
        let time = time / self.unit;
        let last = (1..TERMS).fold(self.terms[TERMS - 1], |term, _| term * time);
        let terms = self.terms.iter().zip(0..TERMS as u8).skip(1).rev();
        let swing = terms.fold(0.0, |sum, (c, k)| (sum + c * f64::from(k)) * time);
        (2.0 * last / swing).abs()
    }
}

/// The shortest step that is worth taking at `time`.
pub fn grain(time: f64) -> f64 {
    4.0 * f64::EPSILON * time.abs() + TINY
}

impl<S: Generated<N>, const N: usize> Height<'_, S, N> {
    /// From the point that is `sign` times an `offset` from the centre.
    fn course(&self, origin: &Origin<N>, (sign, offset): (f64, &[f64; N]), horizon: f64) -> Course {
        let parameters = self.model.parameters_as::<f64>();
        let point = core::array::from_fn(|i| origin.centre[i] + sign * offset[i]);
        let unit = power_of_two_above(horizon.max(f64::MIN_POSITIVE));
        let scaled = Height {
            direction: self.direction * unit,
            ..*self
        };
        Course {
            terms: scaled.series(origin.time, &point, parameters.as_ref()),
            unit,
            horizon,
        }
    }

    /// Looks up to `horizon` ahead of a set on which it has these `heights`. The `edge` gives the offset
    /// of the highest point from the centre. A timer is approached as closely as the clock allows.
    pub fn forecast(
        &self,
        (origin, edge): (&Origin<N>, impl FnOnce() -> [f64; N]),
        heights: Interval,
        horizon: f64,
        [is_timer, recedes]: [bool; 2],
    ) -> Forecast {
        let (centre, low, high) = (
            self.course(origin, (0.0, &[0.0; N]), horizon),
            heights.inf(),
            heights.sup(),
        );
        let scale = horizon.min((centre.terms[1] / centre.terms[2]).abs() * centre.unit);
        let brief = grain(origin.time).max(if is_timer { 0.0 } else { BRIEF * scale });
        let mut forecast = Forecast {
            heights,
            length: f64::INFINITY,
            window: 2.0 * brief,
        };
        let is_near = low <= CONTACT * heights.wid();
        if !is_near
            && centre
                .sample(|change| change <= CONTACT * heights.wid() - low)
                .is_none()
        {
            return forecast;
        }

        let offset = edge();
        let [front, back] = [-1.0, 1.0].map(|sign| self.course(origin, (sign, &offset), horizon));
        let arrival = if low > 0.0 {
            front.first(|change| change <= -low)
        } else {
            0.0
        };
        if !is_near {
            if arrival == f64::INFINITY {
                return forecast;
            }
            let passage = (back.first(|change| change <= -high) - arrival).clamp(0.0, arrival);
            if arrival > brief.max(CONTACT * passage) {
                let share = front.doubt(arrival) + GAP[1];
                let gap = (share * arrival + GAP[0] * passage).max(0.5 * grain(origin.time));
                forecast.length = arrival - gap.min(0.5 * arrival);
                return forecast;
            }
        }
        let depth = high.abs().max(LEAST_SHARE * heights.wid()) * OVERRUN;
        let [leading, trailing] =
            [&front, &back].map(|course| course.first(|change| change.abs() >= depth));
        forecast.window = trailing.min(LAG * leading).max(forecast.window);
        let rises = front.terms[1] >= 0.0 && back.terms[1] >= 0.0 && arrival == 0.0;
        if !(recedes || rises || high < 0.0 || arrival == f64::INFINITY) {
            forecast.length = forecast.window;
        }
        forecast
    }

    /// Roughly, its changes during a step of this `length`.
    pub fn changes(&self, origin: &Origin<N>, length: f64) -> Interval {
        let course = self.course(origin, (0.0, &[0.0; N]), length);
        let changes = [0.5, 1.0].map(|share| Interval::exact(course.change(share * length)));
        changes
            .into_iter()
            .fold(Interval::ZERO, Interval::convex_hull)
    }

    /// How long a step of a set that lies across the zeros should be, so that it ends as that leaves them.
    pub fn stay(&self, origin: &Origin<N>, heights: Interval, horizon: f64) -> f64 {
        let course = self.course(origin, (0.0, &[0.0; N]), horizon);
        let [least, most] = BLURRED_SHARES.map(|share| share * heights.wid());
        let [below, above] =
            [-heights.inf(), heights.sup()].map(|depth| (OVERRUN * depth).max(least).min(most));
        let stay = course.first(|change| change >= below || change <= -above);
        stay.max(grain(origin.time)).max(BRIEF * horizon)
    }

    /// Whether no solution of the mode can leave it this way during a step.
    ///
    /// The set stays in `tube`, where the height has this `jet`, and has these `ends`. A solution of the
    /// mode starts, or joins later, at a height of at least zero.
    pub fn is_clear(
        &self,
        (times, tube): (Interval, &[Interval; N]),
        [values, rates, bends]: [Interval; 3],
        ends: [Interval; 2],
        recedes: bool,
    ) -> bool {
        let ([first, last], length) = (ends.map(Interval::inf), Interval::exact(times.wid()));
        if !values.is_defined() {
            return false;
        }
        if values.inf() > 0.0 || rates.inf() >= 0.0 || recedes && bends.inf() >= 0.0 {
            return true;
        }
        // A falling or concave height is least at an end.
        if last > 0.0 && (rates.sup() <= 0.0 || bends.sup() <= 0.0 && rates.is_defined()) {
            return true;
        }
        if first > 0.0 && last > 0.0 {
            // It is no further under its chord than its bend allows, and needs time to fall and rise.
            let sag = Interval::exact(bends.sup()) * length.sqr() * 0.25;
            let dip = Interval::exact(first) / -rates.inf() + Interval::exact(last) / rates.sup();
            if sag.sup() < first.min(last) || dip.inf() > length.sup() {
                return true;
            }
        }
        // A solution leaves only where the height is zero and not rising.
        let mut face = *tube;
        match self.contract::<1>(times, &mut face, Interval::ZERO) {
            Some(()) => face != *tube && self.jet(times, &face)[1].inf() > 0.0,
            None => true,
        }
    }
}
