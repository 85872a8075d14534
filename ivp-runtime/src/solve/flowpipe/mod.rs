//! Enclosures at every time.

mod extent;
mod search;
pub mod segments;

use super::Ivp;
use crate::arithmetic::IntervalBox;
use crate::arithmetic::check_float_mode;
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::integrator::taylor_model::output::Outputs;
use crate::system::generated::Trigger;
use crate::system::{Ode, find_name};
use alloc::string::{String, ToString};
use alloc::{format, vec::Vec};
use core::{fmt, ops::RangeInclusive};
use segments::PieceSegments;

/// The share of its width by which a query may exceed the stored enclosure.
const SLACK: f64 = 0.001;

/// What the start box is to the solutions at the start time.
#[derive(Clone, Copy, PartialEq)]
enum Start {
    State,
    /// An `every` or a `when` may change it at once.
    BeforeJump,
    /// An `initially` makes the state from it.
    Coordinates,
}

/// Holds every solution at every time from the start to the end. [`Ivp::flowpipe`] makes one.
#[derive(Clone)]
pub struct Flowpipe<const N: usize> {
    pub(crate) start: IntervalBox<N>,
    start_is: Start,
    pub(crate) segments: PieceSegments,
    pub(crate) outputs: Outputs,
    /// The parameters' whole ranges.
    parameters: Vec<Interval>,
}

impl<S: Ode<N>, const N: usize> Ivp<'_, S, N> {
    /// Encloses every solution over the whole time span.
    ///
    /// It refines until the proved error is around a percent of the set's width at each step, or
    /// a millionth of the state's size. Unlike [`hull`](Self::hull), it promises no tolerance.
    ///
    /// ```
    /// use ivp_runtime::{IntervalBox, Ivp, ode};
    ///
    /// // x = a·cos(t), for a in [1, 2].
    /// let spring = ode! { dx/dt = v; dv/dt = -x };
    /// let start = IntervalBox::new([(1.0, 2.0), (0.0, 0.0)])?;
    /// let pipe = Ivp::new(&spring, start, 4.0).flowpipe()?;
    /// assert!(pipe.at(1.0)?[0].contains(1.5 * 1f64.cos()));
    /// let lowest = pipe.over(2.0..=4.0)?[0].inf();
    /// assert!(-2.02 < lowest && lowest <= -2.0);
    /// # Ok::<(), ivp_runtime::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::BlowUp`] or [`Error::Domain`] if some solution does not seem to last, and
    /// [`Error::TooWide`] if not even a single one can be followed to the end. Also an invalid
    /// argument, a spent budget or a cancelled call.
    pub fn flowpipe(&self) -> Result<Flowpipe<N>, Error> {
        self.ask(|model, meter| {
            let mut problem = self.erased(&model);
            problem.keeps_ties = !S::OUTPUTS.is_empty();
            let pieces = if self.t0 == self.t1 && !problem.jumps_at_start() {
                Vec::new()
            } else {
                search::pieces(&problem, *meter)?
            };
            Ok(Flowpipe {
                start: self.start,
                segments: PieceSegments {
                    span: [self.t0, self.t1],
                    basis: problem.basis,
                    pieces,
                },
                start_is: match model.may_jump_at_start(&self.start.sides, self.t0) {
                    false => Start::State,
                    true if S::HYBRID
                        .jumps
                        .iter()
                        .any(|jump| matches!(jump.trigger, Trigger::Initially)) =>
                    {
                        Start::Coordinates
                    }
                    true => Start::BeforeJump,
                },
                outputs: Outputs::new(&model, self.method.order),
                parameters: model.parameters.as_ref().to_vec(),
            })
        })
    }
}

impl<const N: usize> Flowpipe<N> {
    /// The start time and the end time.
    #[must_use]
    pub fn span(&self) -> (f64, f64) {
        self.segments.span.into()
    }

    /// A box that holds every solution at `time`.
    ///
    /// # Errors
    ///
    /// The time is outside the span.
    pub fn at(&self, time: f64) -> Result<IntervalBox<N>, Error> {
        self.over(time..=time)
    }

    /// A box that holds every solution throughout `times`, whose ends may come in either order.
    ///
    /// # Errors
    ///
    /// A time is outside the span.
    pub fn over(&self, times: RangeInclusive<f64>) -> Result<IntervalBox<N>, Error> {
        let (times, mut all) = (self.within_span(times)?, self.start);
        for (state, side) in all.sides.iter_mut().enumerate() {
            *side = self.range(state, times)?;
        }
        Ok(all)
    }

    /// Holds the named state or output of every solution throughout `times`. An output is evaluated on
    /// the set itself, so it can be far tighter than on the box from [`over`](Self::over).
    ///
    /// ```
    /// use ivp_runtime::{IntervalBox, Ivp, ode};
    ///
    /// let spring = ode! { dx/dt = v; dv/dt = -x; pub let energy = x^2 + v^2 };
    /// let pipe = Ivp::new(&spring, IntervalBox::new([(1.0, 2.0), (0.0, 0.0)])?, 7.0).flowpipe()?;
    /// let energy = pipe.range_of("energy", 0.0..=7.0)?;
    /// assert!(0.98 < energy.inf() && energy.sup() < 4.02);
    /// # Ok::<(), ivp_runtime::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// There is no such name, a time is outside the span, or the output is not smooth at those times.
    pub fn range_of(&self, name: &str, times: RangeInclusive<f64>) -> Result<Interval, Error> {
        self.range(
            find_name(self.outputs.on_boxes.names, name)?,
            self.within_span(times)?,
        )
    }

    fn within_span(&self, times: RangeInclusive<f64>) -> Result<Interval, Error> {
        check_float_mode()?;
        let times = Interval::exact(*times.start()).convex_hull(Interval::exact(*times.end()));
        if times.subset(self.segments.times()) {
            return Ok(times);
        }
        Err(Error::invalid("a time must lie within the flowpipe's span"))
    }

    /// Holds a state, or an output if the `quantity` is beyond those.
    pub(crate) fn range(&self, quantity: usize, times: Interval) -> Result<Interval, Error> {
        let t0 = self.segments.span[0];
        let of_start = || {
            (self.outputs.on_boxes).range(
                quantity,
                Interval::exact(t0),
                &self.start.sides,
                &self.parameters,
            )
        };
        let at_start = times == Interval::exact(t0);
        if at_start
            && self.start_is == Start::State
            && (quantity < N || self.segments.pieces.is_empty())
        {
            return of_start();
        }
        let range = match quantity < N {
            true => self.segments.range(quantity, times, SLACK),
            false => self
                .segments
                .of(&self.outputs, &[quantity], times, SLACK)?
                .range(0, times, SLACK),
        };
        if self.start_is == Start::BeforeJump && times.contains(t0) && !at_start {
            return Ok(range.convex_hull(of_start()?));
        }
        Ok(range)
    }

    /// The flowpipe as CSV: a header, and a line for each of `rows` equal parts of the span, from
    /// the earliest time. Each line bounds every state over its part, rounded outward.
    ///
    /// ```
    /// use ivp_runtime::{IntervalBox, Ivp, ode};
    ///
    /// let decay = ode! { dx/dt = -x };
    /// let csv = Ivp::new(&decay, IntervalBox::new([(1.0, 2.0)])?, 1.0).flowpipe()?.to_csv(4)?;
    /// assert!(csv.starts_with("t_from,t_to,x_inf,x_sup\n0.0,0.25,0.77"));
    /// # Ok::<(), ivp_runtime::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// The number of rows is not from 1 to a million.
    pub fn to_csv(&self, rows: usize) -> Result<String, Error> {
        self.to_csv_of(&self.outputs.on_boxes.names[..N], rows)
    }

    /// The same, with the columns of the named states and outputs.
    ///
    /// # Errors
    ///
    /// Those of [`to_csv`](Self::to_csv) and [`range_of`](Self::range_of).
    pub fn to_csv_of(&self, names: &[&str], rows: usize) -> Result<String, Error> {
        let known = self.outputs.on_boxes.names;
        let quantities: Vec<usize> = names
            .iter()
            .map(|name| find_name(known, name))
            .collect::<Result<_, _>>()?;
        if !(1..=1_000_000).contains(&rows) {
            return Err(Error::invalid(
                "the number of rows must be from 1 to a million",
            ));
        }
        let mut csv = "t_from,t_to".to_string();
        csv.extend(
            quantities
                .iter()
                .map(|&quantity| format!(",{0}_inf,{0}_sup", known[quantity])),
        );
        let span = self.segments.times();
        for row in 0..rows {
            let [from, to] = [row, row + 1].map(|index| self.segments.edge(index, rows));
            csv += &format!("\n{from:?},{to:?}");
            // A printed time is within half a place of its double.
            let times =
                self.within_span(from.next_down().max(span.inf())..=to.next_up().min(span.sup()))?;
            for &quantity in &quantities {
                let side = self.range(quantity, times)?;
                csv.push(',');
                csv.extend(
                    side.to_string()
                        .chars()
                        .filter(|c| !matches!(c, '[' | ']' | ' ')),
                );
            }
        }
        csv.push('\n');
        Ok(csv)
    }
}

impl<const N: usize> fmt::Debug for Flowpipe<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Flowpipe")
            .field("start", &self.start)
            .field("span", &self.span())
            .field("pieces", &self.segments.pieces.len())
            .finish_non_exhaustive()
    }
}
