//! The default method's answer to the End-Enclosure problem.
//!
//! It runs whole passes from the start box at some scale about its centre. Each pass shows how much
//! of the end's width is the image of the start and how much is excess, and so predicts the scale
//! that fits. If the doubleton's excess would cost much of the box, a polynomial pass takes over.
//!
//! It halts because the rounds are counted, and the centre alone is the last resort: either that
//! fits, or the search goes on in long arithmetic, whose bits are bounded.

use super::end_set::EndSet;
use super::passes::{PassEnd, Passes, Steps};
use super::width_model::WidthModel;
use crate::arithmetic::IntervalBox;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::linalg::estimate::{larger, smaller};
use crate::error::Error;
use crate::integrator::budget::Meter;
use crate::integrator::doubleton::step::Accuracy;
use crate::solve::precision::out_of_reach;
use alloc::vec::Vec;
use core::array::from_fn;

/// A scale this close to the best one ends the search.
const ENOUGH: f64 = 0.85;
/// The most doubleton passes, and the most polynomial ones.
const ROUNDS: [usize; 2] = [40, 6];
/// Beyond this many states a polynomial pass costs more than the box that it could save.
const POLYNOMIAL_STATES: usize = 16;

/// A part of the start box, and where it ends.
pub struct Fit<const N: usize> {
    pub scale: f64,
    pub initial: [Interval; N],
    pub end: [Interval; N],
    pub steps: Steps<N>,
    /// Whether this is the doubleton pass that was kept.
    pub resumable: bool,
}

/// One search for the largest part of `start` that ends under `eps`.
pub struct ScaleSearch<'a, 'b, const N: usize> {
    pub passes: &'a mut dyn Passes<N>,
    pub meter: &'a mut Meter<'b>,
    pub start: [Interval; N],
    pub centre: [f64; N],
    pub span: [f64; 2],
    pub eps: f64,
    pub doubleton_accuracy: Accuracy,
    /// Whether a fit lists its steps.
    pub recorded: bool,
    /// From the last doubleton pass that reached the end, or from an earlier search.
    pub width_model: Option<WidthModel<N>>,
    /// From the last doubleton pass of the centre alone that reached the end.
    pub centre_end: Option<PassEnd<N>>,
    pub passes_run: u64,
}

pub fn widest<const N: usize>(sides: &[Interval; N]) -> f64 {
    IntervalBox::from_sides(*sides).max_wid()
}

impl<const N: usize> ScaleSearch<'_, '_, N> {
    /// Searches. `too_large` says that the whole box is already known not to fit.
    pub fn run(&mut self, too_large: bool) -> Result<Fit<N>, Error> {
        let fit = match self.doubletons(too_large) {
            Ok(fit) => fit,
            Err(failure) => return self.in_long_arithmetic(failure),
        };
        let ideal = self
            .width_model
            .map_or(1.0, |width_model| width_model.ideal(self.eps));
        // Where all of the box should fit, the search goes closer.
        if fit.scale > 0.92 || (ideal < 1.0 && fit.scale >= ENOUGH * ideal) || N > POLYNOMIAL_STATES
        {
            return Ok(fit);
        }
        self.polynomials(fit, smaller(1.0, 1.15 * ideal))
    }

    /// Searches again after the centre has met a `failure`, if rounding may be its cause.
    #[cold]
    fn in_long_arithmetic(&mut self, failure: Error) -> Result<Fit<N>, Error> {
        if let (Error::Unreachable { .. }, Some(centre)) = (failure, &self.centre_end) {
            if centre.tied.iter().any(|&tied| tied > self.eps) {
                return Err(failure);
            }
            out_of_reach(&centre.end, self.eps)?;
        }
        self.passes_run += 1;
        let (start, centre) = (self.start, self.centre);
        let part = |scale| shrunk(&start, &centre, scale);
        let problem = self.passes.long_problem(failure, self.span)?;
        let sides = |scale| part(scale).to_vec();
        let fit = problem.largest_fit(&sides, self.eps, self.recorded, self.meter)?;
        let step = |row: &[Interval]| {
            (
                row[0].inf(),
                from_fn(|i| row[1 + i]),
                from_fn(|i| row[1 + N + i]),
            )
        };
        self.width_model = None;
        Ok(Fit {
            scale: fit.scale,
            initial: part(fit.scale),
            end: from_fn(|i| fit.end[i]),
            steps: fit.trace.chunks_exact(1 + 2 * N).map(step).collect(),
            resumable: false,
        })
    }

    /// The best fit of a doubleton.
    fn doubletons(&mut self, too_large: bool) -> Result<Fit<N>, Error> {
        let (mut best, mut floor): (Option<Fit<N>>, _) = (None, [0.0; N]);
        let (mut scale, mut ceiling, mut misses) = (1.0, f64::INFINITY, 0);
        if self.start.iter().all(|side| side.is_singleton()) {
            return Ok(Fit {
                scale: 1.0,
                ..self.centre_alone()?
            });
        }
        if too_large {
            (scale, ceiling) = (
                self.width_model.map_or(0.5, |width_model| {
                    smaller(0.98, width_model.fitting(self.eps))
                }),
                1.0,
            );
        }
        for _ in 0..ROUNDS[0] {
            let mut reached = true;
            match self.doubleton(scale) {
                Ok((fit, pass_end)) => {
                    if scale > 0.0 {
                        self.width_model = Some(WidthModel::new(scale, &pass_end, &floor));
                    }
                    if widest(&fit.end) < self.eps {
                        self.passes.keep();
                        best = Some(fit);
                    } else {
                        (ceiling, misses) = (scale, misses + 1);
                    }
                }
                Err(error) if error.is_final() => return Err(error),
                Err(_) => (ceiling, misses, reached) = (scale, misses + 2, false),
            }
            if best.is_none() && misses >= 2 {
                // Shrinking may be no cure: see what the centre alone can reach.
                let centre = self.centre_alone()?;
                floor = centre.end.map(Interval::wid);
                best = Some(centre);
            }

            let low = best.as_ref().map_or(0.0, |fit| fit.scale);
            let predicted = self.width_model.map_or(ceiling / 64.0, |width_model| {
                smaller(1.0, width_model.fitting(self.eps))
            });
            if best.is_some()
                && (low >= 0.9 * predicted && predicted < 1.0 || low == 1.0 || low >= 0.9 * ceiling)
            {
                break;
            }
            // Bisect where the prediction points at a scale that is known to fail. After repeated
            // misses shrink by at least a half, as the paper does.
            let cap = if reached && misses < 3 {
                0.98 * ceiling
            } else if low > 0.0 {
                libm::sqrt(low * ceiling)
            } else {
                0.5 * ceiling
            };
            scale = smaller(
                predicted,
                if !reached && low == 0.0 {
                    ceiling / 8.0
                } else {
                    cap
                },
            );
        }
        best.map_or_else(|| self.centre_alone(), Ok)
    }

    /// The fit of the centre, for which truncation is all that can still be cut.
    fn centre_alone(&mut self) -> Result<Fit<N>, Error> {
        let mut outcome = self.doubleton(0.0).map(|(fit, _)| fit);
        if outcome
            .as_ref()
            .is_ok_and(|fit| widest(&fit.end) >= self.eps)
        {
            // A fixed low order gives up accuracy for speed, and can be made to take it back.
            let excess = outcome
                .as_ref()
                .map_or(1.0, |fit| widest(&fit.end) / self.eps);
            self.doubleton_accuracy.slack = if self.doubleton_accuracy.order.is_some() {
                larger(1e-4, 0.25 / excess)
            } else {
                0.05
            };
            outcome = self.doubleton(0.0).map(|(fit, _)| fit);
        }
        let mut failure = match outcome {
            Ok(fit) if widest(&fit.end) < self.eps => {
                self.passes.keep();
                return Ok(fit);
            }
            Ok(fit) => Error::unreachable(self.eps, widest(&fit.end)),
            Err(error) => error,
        };
        if self.passes.uncertain() && !failure.is_final() && N <= POLYNOMIAL_STATES {
            match self.polynomial(0.0, 1e-5) {
                Ok((_, fit)) if widest(&fit.end) < self.eps => return Ok(fit),
                Ok((_, fit)) => failure = Error::unreachable(self.eps, widest(&fit.end)),
                Err(error) if error.is_final() => failure = error,
                Err(_) => {}
            }
        }
        let centre = self.shrunk(0.0);
        Err(self
            .passes
            .diagnosis()
            .cause(failure, &centre, self.span, self.meter))
    }

    /// Improves on `best` with polynomial passes, starting at `scale`.
    fn polynomials(&mut self, mut best: Fit<N>, mut scale: f64) -> Result<Fit<N>, Error> {
        // A doubleton that kept little shows a flow that is far from linear.
        let mut accuracy = if best.scale > 0.5 * scale { 1e-3 } else { 1e-5 };
        let mut ceiling = f64::INFINITY;
        for _ in 0..ROUNDS[1] {
            match self.polynomial(scale, accuracy) {
                Ok((set, whole)) => {
                    let loose = set.errors().any(|error| error > 0.04 * self.eps);
                    let fit = self.restrict(&set, whole, best.scale);
                    let entire = fit.as_ref().is_some_and(|fit| fit.scale == scale);
                    best = fit.unwrap_or(best);
                    if entire
                        && scale < 1.0
                        && scale < ENOUGH * ceiling
                        && widest(&best.end) < ENOUGH * self.eps
                    {
                        scale = smaller(
                            smaller(1.0, 1.1 * scale * self.eps / widest(&best.end)),
                            libm::sqrt(scale * ceiling),
                        );
                        continue;
                    }
                    if entire || !loose {
                        break;
                    }
                }
                // What is left of the budget was only for a better answer than the one in hand.
                Err(Error::Exhausted { .. }) => break,
                Err(error) if error.is_final() => return Err(error),
                Err(_) => {}
            }
            if accuracy > 1e-5 {
                accuracy = 1e-5;
            } else if best.scale < ENOUGH * scale {
                (ceiling, scale) = (scale, larger(0.25 * scale, libm::sqrt(best.scale * scale)));
            } else {
                break;
            }
        }
        Ok(best)
    }

    /// The largest part of a polynomial pass that fits, if its scale is above `least`.
    fn restrict(&self, set: &EndSet, whole: Fit<N>, least: f64) -> Option<Fit<N>> {
        let (mut scale, mut initial, mut end) = (whole.scale, whole.initial, whole.end);
        for _ in 0..8 {
            if widest(&end) < self.eps {
                return (scale > least).then_some(Fit {
                    scale,
                    initial,
                    end,
                    ..whole
                });
            }
            // The steps hold for the pass's own box, so the part must lie within it.
            scale *= smaller(0.98, 0.99 * self.eps / widest(&end));
            initial = IntervalBox::from_sides(self.shrunk(scale))
                .intersection(&IntervalBox::from_sides(whole.initial))?
                .sides;
            set.bound(&initial, &mut end);
        }
        None
    }

    fn doubleton(&mut self, scale: f64) -> Result<(Fit<N>, PassEnd<N>), Error> {
        self.passes_run += 1;
        let (initial, mut steps) = (self.shrunk(scale), Vec::new());
        let record = self.recorded.then_some(&mut steps);
        let pass_end = self.passes.doubleton(
            Some(&initial),
            self.span,
            self.eps,
            self.doubleton_accuracy,
            self.meter,
            record,
        )?;
        if scale == 0.0 {
            self.centre_end = Some(pass_end);
        }
        Ok((
            Fit {
                scale,
                initial,
                end: pass_end.end,
                steps,
                resumable: true,
            },
            pass_end,
        ))
    }

    fn polynomial(&mut self, scale: f64, accuracy: f64) -> Result<(EndSet, Fit<N>), Error> {
        self.passes_run += 1;
        let (initial, mut steps) = (self.shrunk(scale), Vec::new());
        let record = self.recorded.then_some(&mut steps);
        let set = self
            .passes
            .polynomial(&initial, self.span, accuracy, self.meter, record)?;
        let mut end = initial;
        set.bound(&initial, &mut end);
        Ok((
            set,
            Fit {
                scale,
                initial,
                end,
                steps,
                resumable: false,
            },
        ))
    }

    fn shrunk(&self, scale: f64) -> [Interval; N] {
        shrunk(&self.start, &self.centre, scale)
    }
}

fn shrunk<const N: usize>(start: &[Interval; N], centre: &[f64; N], scale: f64) -> [Interval; N] {
    from_fn(|i| match scale < 1.0 {
        true => crate::paper::frame::shrunk(start[i], centre[i], scale),
        false => start[i],
    })
}
