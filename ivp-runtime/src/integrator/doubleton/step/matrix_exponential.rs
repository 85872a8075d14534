//! The flow of `x' = A·x + b` over a whole span, by scaling and squaring.
//!
//! That flow is one affine map, so its cost need grow only with the log of the span. Squaring loses
//! more to rounding than steps do, so the result is kept only if it is provably as good as tight.

use crate::arithmetic::interval::Interval;
use crate::arithmetic::interval::rounding::two_to;
use crate::arithmetic::linalg::estimate::{larger, log2};
use crate::arithmetic::linalg::matrix::combine;
use crate::arithmetic::simd::{Portable, SLACK, UNIT};
use crate::system::{Buffer, Generated, Model};

/// The norm of the scaled matrix is at most this, and its series stops at this degree.
const NORM: f64 = 0.125;
const DEGREE: u32 = 10;
/// The later terms of that series add up to less than this: `8^-11/11!` is `2.92e-18`.
const REMAINDER: f64 = 3e-18;
/// With fewer squarings a few steps are as quick, and with more no digit is left.
const SQUARINGS: [i32; 2] = [7, 50];
/// The share by which a side may be wider than the true one.
const EXCESS: f64 = 1e-3;
/// The least radius. It covers underflow, and its products are normal numbers.
const FLOOR: f64 = two_to(-400);

/// Holds an affine map. Rows 0 to `N - 1` are the columns of its matrix, and row `N` is its shift.
struct AffineBall<'a, const N: usize> {
    mid: &'a mut [[f64; N]],
    rad: &'a mut [[f64; N]],
}

impl<'a, const N: usize> AffineBall<'a, N> {
    /// The zero map, in `room` that is zero.
    fn new(room: &'a mut [[[f64; N]; 4]]) -> Self {
        let (mid, rad) = room.as_flattened_mut().split_at_mut(2 * N);
        Self {
            mid: &mut mid[..=N],
            rad: &mut rad[..=N],
        }
    }

    fn entry(&self, column: usize, state: usize) -> Interval {
        Interval::from_mid_rad(self.mid[column][state], self.rad[column][state])
    }

    /// Becomes `outer` after `inner`. Each term of a midpoint passes through at most `N + 2` roundings.
    fn compose(&mut self, outer: &Self, inner: &Self, room: &mut Self) {
        let (sizes, doubts) = (&mut *room.mid, &mut *room.rad);
        for j in 0..=N {
            for i in 0..N {
                let (size, rad) = (outer.mid[j][i].abs(), outer.rad[j][i]);
                (sizes[j][i], doubts[j][i]) = (size + rad, rad + (N + 2) as f64 * UNIT * size);
            }
        }
        for j in 0..=N {
            let mut mid = combine(Portable, &inner.mid[j], outer.mid);
            let mut own = combine(Portable, &inner.mid[j].map(f64::abs), doubts);
            let carried = combine(Portable, &inner.rad[j], sizes);
            for i in 0..N {
                if j == N {
                    (mid[i], own[i]) = (mid[i] + outer.mid[N][i], own[i] + doubts[N][i]);
                }
                self.rad[j][i] = (own[i] + carried[i]) * SLACK + FLOOR;
            }
            self.mid[j] = mid;
        }
    }

    /// Goes from zero to the flow of the field `scaled` over unit time. Its matrix has a norm of at most
    /// [`NORM`], and its shift of at most `reach`.
    fn exponentiate(&mut self, scaled: &Self, reach: f64, [next, room]: [&mut Self; 2]) {
        (0..N).for_each(|i| self.mid[i][i] = 1.0);
        for count in (1..=DEGREE).rev() {
            next.compose(scaled, self, room);
            self.next_term(next, f64::from(count));
        }
        for (j, column) in self.rad.iter_mut().enumerate() {
            // The terms of the shift have one factor of the matrix less.
            let remainder = REMAINDER * if j < N { 1.0 } else { reach / NORM };
            *column = column.map(|rad| (rad + remainder) * SLACK);
        }
    }

    /// Becomes the identity plus `other/count`.
    fn next_term(&mut self, other: &Self, count: f64) {
        for j in 0..=N {
            for i in 0..N {
                let part = other.mid[j][i] / count;
                self.mid[j][i] = part + f64::from(i == j);
                let rounding = UNIT * (part.abs() + self.mid[j][i].abs());
                self.rad[j][i] = (other.rad[j][i] / count + rounding) * SLACK;
            }
        }
    }
}

/// The ends of the solutions from `start` after `span`, and the number of squarings, for a field
/// that is affine with constant coefficients. It is `None` if steps would do better.
pub fn affine_flow<S: Generated<N>, const N: usize>(
    model: &Model<S, N>,
    start: &[Interval; N],
    span: Interval,
) -> Option<([Interval; N], u64)> {
    let parameters = model.parameters.as_ref();
    if !parameters.iter().all(|p| p.is_singleton()) || start.iter().all(|x| x.is_singleton()) {
        return None;
    }
    let (origin, mut shift) = ([Interval::ZERO; N], [Interval::ZERO; N]);
    let mut jacobian = S::PerState::filled([[Interval::ZERO; N]; 2]);
    let jacobian = &mut jacobian.as_mut().as_flattened_mut().as_flattened_mut()[..N * (N + 1)];
    S::linearise(Interval::ZERO, &origin, parameters, &mut shift, jacobian);
    let row_sum = |row: &[Interval]| row.iter().map(|a| a.mag()).sum::<f64>();
    // A NaN that this drops spreads to the ends.
    let norm = (jacobian.chunks_exact(N + 1).map(row_sum)).fold(0.0, larger) * span.mag() * SLACK;
    let squarings = log2(norm / NORM) as i32 + 1;
    if !(SQUARINGS[0]..=SQUARINGS[1]).contains(&squarings) {
        return None;
    }
    // The estimate of the log may be just short.
    let squarings = squarings + i32::from(norm > NORM * two_to(squarings));
    let step = span * two_to(-squarings);

    let mut rooms = [(); 4].map(|()| S::PerState::filled([[0.0; N]; 4]));
    let [scaled, mut flow, mut next, mut room] =
        (rooms.each_mut()).map(|room| AffineBall::new(room.as_mut()));
    let mut reach = 0.0;
    for (i, row) in jacobian.chunks_exact_mut(N + 1).enumerate() {
        row[N] = shift[i];
        for (j, &rate) in row.iter().enumerate() {
            (scaled.mid[j][i], scaled.rad[j][i]) = (rate * step).mid_rad();
        }
        reach = larger(reach, (shift[i] * step).mag());
    }
    flow.exponentiate(&scaled, reach, [&mut next, &mut room]);
    for _ in 0..squarings {
        next.compose(&flow, &flow, &mut room);
        core::mem::swap(&mut flow, &mut next);
    }

    let mut ends = origin;
    for (i, end) in ends.iter_mut().enumerate() {
        let mut least_width = 0.0;
        *end = flow.entry(N, i);
        for (j, &side) in start.iter().enumerate() {
            *end += flow.entry(j, i) * side;
            least_width += flow.entry(j, i).mig() * side.wid();
        }
        (end.is_defined() && end.wid() <= (1.0 + EXCESS) * least_width).then_some(())?;
    }
    Some((ends, squarings as u64))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::arithmetic::interval::testing::{exact, magnitude, scattered};
    use fastrand::Rng;

    #[test]
    fn the_ends_hold_a_damped_rotation_about_a_shifted_centre() {
        let (mut rng, mut answered) = (Rng::with_seed(1), 0);
        for _ in 0..400 {
            let (rate, centre) = (scattered(&mut rng, -20..-8), scattered(&mut rng, -3..3));
            let system = crate::ode! {
                dx/dt = rate*(x - centre) + 0.3*y;
                dy/dt = rate*y - 0.3*(x - centre);
            };
            let span = Interval::exact(scattered(&mut rng, 5..13));
            let radius = scattered(&mut rng, -32..0).abs();
            let start = [1.0, 2.0].map(|x| Interval::exact(x).inflate(radius));
            let Some((ends, _)) = affine_flow(&Model::unchecked(&system), &start, span) else {
                continue;
            };
            answered += 1;
            let (growth, (sin, cos)) = ((rate * span).exp(), (span * 3.0 / 10.0).sin_cos());
            for x in [start[0].inf(), start[0].sup()] {
                for y in [start[1].inf(), start[1].sup()] {
                    let x = Interval::exact(x) - centre;
                    assert!(!ends[0].disjoint(growth * (x * cos + y * sin) + centre));
                    assert!(!ends[1].disjoint(growth * (y * cos - x * sin)));
                }
            }
            let width = 2.0 * radius * (growth * (sin.abs() + cos.abs())).sup();
            assert!(ends.iter().all(|end| end.wid() < 1.002 * width));
        }
        assert!((200..400).contains(&answered), "{answered} were answered");
    }

    #[test]
    fn products_and_terms_hold_their_exact_values() {
        let mut rng = Rng::with_seed(2);
        for round in 0..200 {
            let mut rooms = [[[[0.0; 1]; 4]; 1]; 4];
            let [mut outer, mut inner, mut result, mut room] =
                rooms.each_mut().map(|room| AffineBall::new(room));
            let radius = [0.0, 0.125][round % 2];
            let [[a, b], [c, d]] = [&mut outer, &mut inner].map(|map| {
                [0, 1].map(|j| {
                    (map.mid[j], map.rad[j]) = ([scattered(&mut rng, -4..4)], [radius]);
                    exact(map.mid[j][0]) + exact(if rng.bool() { radius } else { -radius })
                })
            });
            result.compose(&outer, &inner, &mut room);
            for (j, truth) in [&a * c, &a * d + &b].into_iter().enumerate() {
                assert!(magnitude(truth - exact(result.mid[j][0])) <= exact(result.rad[j][0]));
            }
            result.next_term(&outer, 3.0);
            for (j, thrice) in [a + exact(3.0), b].into_iter().enumerate() {
                let [mid, rad] = [result.mid[j], result.rad[j]].map(|[x]| exact(x) * exact(3.0));
                assert!(magnitude(thrice - mid) <= rad);
            }
        }
    }

    #[test]
    fn the_remainder_holds_the_first_term_that_is_left_out() {
        // Along a chain, each term of the series has an entry to itself.
        let mut rooms = [[[[0.0; 12]; 4]; 12]; 4];
        let [scaled, mut flow, mut next, mut room] =
            rooms.each_mut().map(|room| AffineBall::new(room));
        (0..11).for_each(|i| scaled.mid[i][i + 1] = NORM);
        scaled.mid[12][0] = NORM;
        flow.exponentiate(&scaled, NORM, [&mut next, &mut room]);
        let term = (1..=11).fold(Interval::ONE, |term, k| term * NORM / f64::from(k));
        assert!(term.subset(flow.entry(0, 11)) && term.subset(flow.entry(12, 10)));
    }

    #[test]
    fn an_undefined_coefficient_gives_no_answer() {
        let (p, start) = (0.0, [Interval::between(1.0, 2.0); 2]);
        let system = crate::ode! { dx/dt = y + 0*(1/p); dy/dt = -x };
        assert!(affine_flow(&Model::unchecked(&system), &start, Interval::exact(100.0)).is_none());
    }
}
