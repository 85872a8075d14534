//! The End-Enclosure problem.

mod end_set;
pub mod passes;
pub mod scale_search;
pub mod width_model;

use super::Ivp;
use crate::arithmetic::IntervalBox;
use crate::arithmetic::simd::Path;
use crate::error::Error;
use crate::integrator::budget::Meter;
use crate::integrator::doubleton::step::Accuracy;
use crate::method::Strategy;
use crate::paper::check_tolerance;
use crate::system::{Generated, Model, Ode};
use passes::Integrators;
use scale_search::ScaleSearch;

/// The answer to an End-Enclosure problem: every solution from [`initial`](Self::initial) exists up
/// to the end time, and is then in [`end`](Self::end).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct EndEnclosure<const N: usize> {
    pub(crate) initial: IntervalBox<N>,
    pub(crate) end: IntervalBox<N>,
}

impl<const N: usize> EndEnclosure<N> {
    /// The part of the start box that the answer is for. It holds the start box's midpoint.
    #[must_use]
    pub fn initial(&self) -> IntervalBox<N> {
        self.initial
    }

    /// The box at the end time. Each side is under the width that was asked for.
    #[must_use]
    pub fn end(&self) -> IntervalBox<N> {
        self.end
    }
}

impl<const N: usize> EndEnclosure<N> {
    /// The default method's answer, found without keeping any stages.
    pub(crate) fn predicted<S: Generated<N>>(
        model: Model<S, N>,
        start: IntervalBox<N>,
        span: [f64; 2],
        eps: f64,
        doubleton_accuracy: Accuracy,
        path: Path,
        meter: &mut Meter<'_>,
    ) -> Result<Self, Error> {
        check_tolerance(eps)?;
        let mut search = ScaleSearch {
            passes: &mut Integrators::new(model, path),
            meter,
            start: start.sides,
            centre: start.mid(),
            span,
            eps,
            doubleton_accuracy,
            recorded: false,
            width_model: None,
            centre_end: None,
            passes_run: 0,
        };
        let fit = search.run(false)?;
        Ok(Self {
            initial: IntervalBox {
                sides: fit.initial,
                ..start
            }
            .into_premise(),
            end: IntervalBox {
                sides: fit.end,
                ..start
            },
        })
    }
}

impl<'a, S: Ode<N>, const N: usize> Ivp<'a, S, N> {
    /// Solves the End-Enclosure problem: shrinks the start box about its centre, if it must, until
    /// every solution from it ends in a box whose sides are all under `eps`. Where rounding is in the
    /// way, the default method goes on in longer arithmetic.
    ///
    /// ```
    /// use ivp_runtime::{IntervalBox, Ivp, ode};
    ///
    /// let growth = ode! { dx/dt = x };
    /// let answer = Ivp::new(&growth, IntervalBox::around([1.0], 0.5)?, 1.0).end_enclosure(0.1)?;
    /// assert!(answer.initial().contains([1.0]));
    /// assert!(answer.end().contains([std::f64::consts::E]) && answer.end().max_wid() < 0.1);
    /// # Ok::<(), ivp_runtime::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::InvalidArgument`] or [`Error::InvalidParameter`] for bad input, such as an `eps`
    ///   that is not positive and finite.
    /// - [`Error::BlowUp`] or [`Error::Domain`] if the solution from the centre does not reach the end.
    /// - [`Error::Unreachable`] or [`Error::TooWide`] if the spacing of doubles at the end, the width
    ///   of the parameters or a disturbance keeps even the centre's enclosure too wide.
    /// - [`Error::Exhausted`] or [`Error::Cancelled`].
    pub fn end_enclosure(&self, eps: f64) -> Result<EndEnclosure<N>, Error> {
        match self.method.strategy {
            Strategy::Paper => Ok(self.scaffold(eps)?.answer()),
            Strategy::Predict => self.ask(|model, meter| {
                self.check_shrinkable()?;
                let doubleton_accuracy = Accuracy::staged(self.method.order);
                EndEnclosure::predicted(
                    model,
                    self.start,
                    [self.t0, self.t1],
                    eps,
                    doubleton_accuracy,
                    self.path,
                    meter,
                )
            }),
        }
    }
}
