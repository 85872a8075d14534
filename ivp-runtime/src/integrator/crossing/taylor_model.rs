//! The crossing of a Taylor model.
//!
//! One step is made to span all the times of the crossing. Its polynomial is `P(s, a)`, and the
//! solution from `a` is `P(s, a) + e`. A polynomial `σ(a)` is *chosen* so that the height `ρ(a)` at
//! `P(σ(a), a)` nearly vanishes. By the mean value theorem the true crossing is then at
//!
//! ```text
//! P(σ(a), a) + e - (ρ(a) + gradient·e)·shift,
//! ```
//!
//! with the [`Projection`] of the points of `P`. So the part of `e` that lies along the flow drops out.

use super::Surface;
use super::count::{Rewind, bracket};
use super::projection::Projection;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::series::{Algebra, Row};
use crate::arithmetic::upward::{sum_abs, up};
use crate::error::Error;
use crate::integrator::budget::Meter;
use crate::integrator::taylor_model::algebra::functions::Univariate;
use crate::integrator::taylor_model::algebra::operations::{TaylorModel, TaylorModels};
use crate::integrator::taylor_model::polynomial::on_cube::range;
use crate::integrator::taylor_model::zonotope::Zonotope;
use crate::integrator::taylor_model::{Polynomial, Segment, TaylorModelIntegrator};
use crate::integrator::variational::slide::field_derivative;
use crate::integrator::{CONTINUE, Integrator, integrate};
use crate::system::Generated;
use crate::system::tape::Tape;
use alloc::{vec, vec::Vec};
use core::array::from_fn;

/// The halvings that find each end of the times of the crossing within its step. More give a shorter
/// last step, over which the error keeps its shape better.
const BISECTIONS: usize = 7;
/// The most steps of Newton's method for `σ`. Each doubles the degree up to which it is right.
const NEWTON_STEPS: usize = 10;
/// The difference in `s` that stands in for a derivative there.
const DIFFERENCE: f64 = 1.0 / 65536.0;
/// An error under this share of a value is put down to rounding.
const ROUNDING: f64 = 256.0 * f64::EPSILON;
/// A strain that has a piece halved, and not followed again more finely.
const TOO_CURVED: f64 = 1e3;

/// What a pass needs to go on from some time.
pub struct SavedPass {
    set: Vec<Polynomial>,
    error: Zonotope,
    time: f64,
    stride: f64,
}

impl Rewind for TaylorModelIntegrator<'_> {
    type Saved = SavedPass;

    fn save(&self) -> SavedPass {
        SavedPass {
            set: self.set.clone(),
            error: self.error.clone(),
            time: self.time,
            stride: self.stride,
        }
    }

    fn restore(&mut self, saved: &SavedPass) {
        self.set.clone_from(&saved.set);
        self.error.clone_from(&saved.error);
        (self.time, self.stride) = (saved.time, saved.stride);
    }
}

/// The `nth` crossing of the solutions from a `piece`, which `pass` has just set out from: each state
/// and then the time, on the piece's cube. The `output` is the tape of the surface's quantity, unless
/// that is a state.
pub fn cross<S: Generated<N>, const N: usize>(
    pass: &mut TaylorModelIntegrator<'_>,
    piece: &[Interval],
    (surface, nth): (&Surface<'_, S, N>, usize),
    output: Option<&Tape>,
    meter: &mut Meter<'_>,
) -> Result<Vec<Polynomial>, Error> {
    let start = from_fn(|i| piece[i]);
    let result = span_crossing(pass, &start, (surface, nth), meter).and_then(|error| {
        let mut substitution = Substitution::new(pass, piece, surface, output);
        let image = substitution.crossing(&error, &from_fn(|i| pass.trial.defects[i]));
        meter.spend_work(substitution.table.take_work(), pass.time)?;
        image.ok_or(Error::too_wide(pass.time))
    });
    match result {
        Ok((image, strain)) => {
            // What the limit on the degree cost here, only a smaller piece can mend.
            if strain > 1.0 {
                pass.hint.strain = pass.hint.strain.max(strain);
                pass.hint.accuse(pass.basis, &image[N], strain);
            }
            Ok(image)
        }
        Err(error) => {
            blame_height(pass, surface);
            Err(error)
        }
    }
}

/// Has the piece halved along the variable that most spreads its height, unless its error does that.
fn blame_height<S: Generated<N>, const N: usize>(
    pass: &mut TaylorModelIntegrator<'_>,
    surface: &Surface<'_, S, N>,
) {
    let (now, sides): (_, [Interval; N]) = (Interval::exact(pass.time), from_fn(|i| pass.end(i)));
    let centre = sides.map(|side| Interval::exact(side.mid()));
    let gradient: [f64; N] = from_fn(|i| surface.partial(now, &centre, i).mid());
    let slope = |variable| {
        (0..N)
            .map(|i| gradient[i] * pass.set[i].linear(variable))
            .sum::<f64>()
            .abs()
    };
    let slopes: Vec<f64> = (0..pass.basis.variables()).map(slope).collect();
    let blur: f64 = (0..N)
        .map(|i| gradient[i].abs() * pass.error.radii()[i])
        .sum();
    if sum_abs(&slopes) > 8.0 * blur && pass.hint.strain <= 1.0 {
        pass.hint.strain = TOO_CURVED;
        pass.hint.blame = slopes;
    }
}

/// Leaves `pass` after one step that holds the crossing of every solution, and gives its error at the
/// start of that step.
fn span_crossing<S: Generated<N>, const N: usize>(
    pass: &mut TaylorModelIntegrator<'_>,
    start: &[Interval; N],
    (surface, nth): (&Surface<'_, S, N>, usize),
    meter: &mut Meter<'_>,
) -> Result<Zonotope, Error> {
    let (basis, target) = (pass.basis, pass.problem.t1);
    let before = bracket(pass, start, (surface, nth), target, meter)?.before;
    // Moves a time at which every height has the `sign` toward another, as far as that stays so.
    let bisect = |segment: &Segment, [mut sure, mut other]: [f64; 2], sign: f64| {
        for _ in 0..BISECTIONS {
            let time = Interval::exact(sure)
                .convex_hull(Interval::exact(other))
                .mid();
            let height =
                surface.height(Interval::exact(time), |i| segment.at(i, time).range(basis));
            *if (height * sign).inf() > 0.0 {
                &mut sure
            } else {
                &mut other
            } = time;
        }
        sure
    };
    let last = bisect(&pass.segment, [pass.time, pass.segment.start], 1.0);
    if pass.segment.start != before.time {
        pass.restore(&before);
        pass.step(last, meter)?;
    }
    let end = if (pass.time - before.time).abs() < (last - before.time).abs() {
        pass.time
    } else {
        last
    };
    let first = bisect(&pass.segment, [before.time, end], -1.0);
    pass.restore(&before);
    integrate(pass, first, meter, |_, _| CONTINUE)?;
    let error = pass.error.clone();
    pass.stride = last - first;
    pass.step(last, meter)?;
    if pass.time == last {
        Ok(error)
    } else {
        Err(Error::too_wide(first))
    }
}

/// Evaluates a step's polynomial at a time that is a polynomial itself.
struct Substitution<'a, S: Generated<N>, const N: usize> {
    table: TaylorModels<'a>,
    segment: &'a Segment,
    surface: &'a Surface<'a, S, N>,
    output: Option<&'a Tape>,
}

impl<'a, S: Generated<N>, const N: usize> Substitution<'a, S, N> {
    fn new(
        pass: &'a TaylorModelIntegrator<'_>,
        piece: &[Interval],
        surface: &'a Surface<'a, S, N>,
        output: Option<&'a Tape>,
    ) -> Self {
        let basis = pass.basis;
        let variable = |side| {
            pass.problem
                .variables
                .binary_search(&side)
                .ok()
                .filter(|_| basis.variables() > 0)
        };
        let parameters =
            (N..piece.len()).map(|side| Polynomial::spanning(basis, piece[side], variable(side)));
        let rows = output.map_or(N, |tape| tape.rows);
        let table = TaylorModels::new(basis, rows, 1, parameters.collect());
        Self {
            table,
            segment: &pass.segment,
            surface,
            output,
        }
    }

    fn product(&mut self, a: TaylorModel, b: TaylorModel) -> TaylorModel {
        let [a, b] = [a, b].map(|factor| self.table.measure(factor, 0.0));
        self.table.products([(1.0, a, b)], self.table.cap)
    }

    fn polynomial(&self, model: TaylorModel) -> Polynomial {
        Polynomial {
            coefficients: self.table.coefficients(model).to_vec(),
            error: model.radius,
        }
    }

    /// Holds a state of `P(σ(a), a)`.
    fn state(&mut self, state: Row, sigma: TaylorModel) -> TaylorModel {
        let mut sum = self.table.zero();
        for k in (0..=self.segment.order).rev() {
            let term = self.table.insert(self.segment.coefficients(state, k), 0.0);
            let higher = self.product(sum, sigma);
            sum = self.table.add(higher, term);
        }
        sum
    }

    /// Holds the time at `σ(a)`.
    fn time(&mut self, sigma: TaylorModel) -> TaylorModel {
        let start = self.table.insert(&[self.segment.start], 0.0);
        let elapsed = self.table.times(self.segment.scale, 0.0, sigma);
        self.table.add(start, elapsed)
    }

    /// Holds `ρ`. It forgets all earlier models.
    fn height(&mut self, sigma: &[f64]) -> Polynomial {
        self.table.clear();
        self.table.cap = self.table.basis.degree();
        let sigma = self.table.insert(sigma, 0.0);
        let quantity = match self.output {
            None => self.state(self.surface.quantity, sigma),
            Some(tape) => {
                for i in 0..N {
                    let state = self.state(i, sigma);
                    self.table.store(i, state);
                }
                self.table.clock = Some(self.time(sigma));
                tape.replay(&mut self.table, &mut Vec::new(), |_, _, _| ());
                self.table.load(N)
            }
        };
        let level = self.table.insert(&[self.surface.level], 0.0);
        let above = self.table.sub(quantity, level);
        let height = if self.surface.sign > 0.0 {
            above
        } else {
            self.table.neg(above)
        };
        self.polynomial(height)
    }

    /// Chooses `σ`, and gives it with its height.
    fn solve(&mut self) -> (Vec<f64>, Polynomial) {
        let mut sigma = vec![0.5];
        let mut height = self.height(&sigma);
        for _ in 0..NEWTON_STEPS {
            let mut later = sigma.clone();
            later[0] += DIFFERENCE;
            let later = self.height(&later);
            let [old, here, later] = [&sigma, &height.coefficients, &later.coefficients]
                .map(|known| self.table.insert(known, 0.0));
            let rise = TaylorModel {
                radius: 0.0,
                ..self.table.sub(later, here)
            };
            let rise = self.table.measure(rise, 0.0);
            let run = self.table.compose(Univariate::Reciprocal, rise);
            let change = self.product(here, run);
            let change = self.table.times(DIFFERENCE, 0.0, change);
            let new = self.table.sub(old, change);
            let new = self.table.coefficients(new).to_vec();
            let lower = self.height(&new);
            let size = |height: &Polynomial| sum_abs(&height.coefficients) + height.error;
            let gain = size(&height) / size(&lower);
            if gain > 1.0 {
                (sigma, height) = (new, lower);
            }
            if gain < 1.5 || gain.is_nan() {
                break;
            }
        }
        (sigma, height)
    }

    /// The states and the time at the crossing, given the `error` at the start of the step and bounds
    /// on the integrals of its `defects`. It also gives the most by which the substitution's own error
    /// exceeds the error that it carries.
    fn crossing(&mut self, error: &Zonotope, defects: &[f64; N]) -> Option<(Vec<Polynomial>, f64)> {
        let (segment, basis) = (self.segment, self.table.basis);
        let (sigma, height) = self.solve();
        let residual = height.range(basis).mag();
        // `σ` may overstep the step a little, so `P` is bounded as far as it does.
        let step = (segment.times() - segment.start) / segment.scale;
        let way = step.convex_hull(range(basis, &sigma));
        let sigma = self.table.insert(&sigma, 0.0);
        let mut image: Vec<TaylorModel> = (0..N).map(|i| self.state(i, sigma)).collect();
        image.push(self.time(sigma));
        let mut image: Vec<Polynomial> = image
            .into_iter()
            .map(|model| self.polynomial(model))
            .collect();
        let tube: [Interval; N] = from_fn(|i| segment.full[i].convex_hull(image[i].range(basis)));
        let velocity = from_fn(|i| {
            let terms = segment.terms(i).iter().enumerate().skip(1);
            terms.rfold(Interval::ZERO, |sum, (k, term)| {
                sum * way + term.range * k as f64
            }) / segment.scale
        });
        let times = way * segment.scale + segment.start;
        let projection = Projection::new(self.surface, times, &tube, &velocity)?;

        // The error has drifted from its zonotope by the integrals of `Df·e` and of the defect.

        let rates = field_derivative(self.surface.model, &[], segment.times(), &tube);
        let length = Interval::exact(segment.times().wid());
        let drift: [Interval; N] = from_fn(|i| {
            let columns = rates.by_state.as_ref().iter().zip(&segment.errors);
            let rate = columns.fold(Interval::ZERO, |sum, (column, &e)| {
                sum + column[i] * Interval::symmetric(e)
            });
            (rate * length).inflate(defects[i])
        });
        let mut strain = 0.0_f64;
        for (i, coordinate) in image.iter_mut().enumerate() {
            if i < N && i == self.surface.quantity {
                *coordinate = Polynomial {
                    coefficients: vec![self.surface.level],
                    error: 0.0,
                };
                continue;
            }
            let along = projection.shift.get(i).copied().unwrap_or(projection.delay);
            let row: [Interval; N] = from_fn(|j| {
                if i < N {
                    projection.entry(i, j)
                } else {
                    -along * projection.gradient[j]
                }
            });
            let size = |e: &dyn Fn(usize) -> Interval| {
                (0..N)
                    .fold(Interval::ZERO, |sum, j| sum + row[j] * e(j))
                    .mag()
            };
            let generators = error.generators.chunks_exact(N);
            let shaped = generators
                .map(|g| size(&|j| Interval::exact(g[j])))
                .sum::<f64>()
                + size(&|j| drift[j]);
            let carried = size(&|j| Interval::symmetric(segment.errors[j])).min(shaped);
            let own = coordinate.error + along.mag() * residual;
            let rounding =
                ROUNDING * (coordinate.range(basis).mag() + along.mag() * self.surface.level.abs());
            strain = strain.max(own / (carried + rounding));
            coordinate.error = up(own + carried);
        }
        image
            .iter()
            .all(|x| x.error.is_finite())
            .then_some((image, strain))
    }
}
