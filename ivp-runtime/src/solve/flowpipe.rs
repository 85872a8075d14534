//! Enclosures at every time.

use super::Ivp;
use super::subdivision::{PieceOutcome, PieceRun, Subdivision};
use crate::arithmetic::IntervalBox;
use crate::arithmetic::check_float_mode;
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::integrator::CONTINUE;
use crate::integrator::budget::Meter;
use crate::integrator::taylor_model::{Basis, Problem, Segment, Sense};
use crate::system::Ode;
use alloc::string::{String, ToString};
use alloc::{format, vec::Vec};
use core::{fmt, ops::RangeInclusive};

/// The error that a piece may have, over its spread.
const BLUR: f64 = 0.005;

/// The most refinements of one piece.
const REFINEMENTS: u32 = 8;

/// The share of its width by which a query may exceed the stored enclosure.
const SLACK: f64 = 0.001;

/// Holds every solution at every time from the start to the end. [`Ivp::flowpipe`] makes one.
#[derive(Clone)]
pub struct Flowpipe<const N: usize> {
    pub(crate) start: IntervalBox<N>,
    pub(crate) segments: PieceSegments,
    pub(crate) time_name: &'static str,
}

/// The steps of every piece.
#[derive(Clone)]
pub(crate) struct PieceSegments {
    pub span: [f64; 2],
    pub basis: Basis,
    pub pieces: Vec<Vec<Segment>>,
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
        self.ask_of_pieces(|problem, meter| {
            let pieces = if self.t0 == self.t1 {
                Vec::new()
            } else {
                pieces(&problem, meter)?
            };
            Ok(Flowpipe {
                start: self.start,
                segments: PieceSegments {
                    span: [self.t0, self.t1],
                    basis: problem.basis,
                    pieces,
                },
                time_name: S::TIME,
            })
        })
    }
}

fn pieces(problem: &Problem, meter: Meter) -> Result<Vec<Vec<Segment>>, Error> {
    problem.check_start()?;
    let mut search = Subdivision::new(problem, meter);
    let (mut pieces, mut held) = (Vec::new(), 0);
    while !search.is_done() {
        for PieceOutcome {
            piece,
            hint,
            result,
        } in search.batch(&follow)?
        {
            match result {
                Ok(_) if piece.is_probe => {}
                Ok((segments, blur)) => {
                    // A half has about half the spread, so it may have twice the blur. That also
                    // ends the work on a state whose spread is only noise.
                    let excess = blur / (BLUR * f64::from(1u32 << piece.refinements));
                    let wanted =
                        excess > 1.0 && piece.refinements < REFINEMENTS && !piece.is_point(problem);
                    if let Some(parts) = wanted
                        .then(|| piece.sharpen(problem, &hint, blur, excess))
                        .flatten()
                    {
                        search.add(parts);
                    } else {
                        held += segments.iter().map(Segment::bytes).sum::<usize>();
                        search.meter.hold(held, problem.t1)?;
                        pieces.push(segments);
                    }
                }
                Err(failure) => search.rescue(piece, &hint, failure)?,
            }
        }
    }
    search.finish().map(|()| pieces)
}

/// Keeps a piece's steps, and gives their greatest blur.
fn follow(run: &mut PieceRun) -> Result<(Vec<Segment>, f64), Error> {
    let (mut segments, mut blur, mut bytes) = (Vec::new(), 0.0, 0);
    run.follow(|pass, meter| {
        blur = (0..pass.problem.n)
            .map(|state| pass.blur(state))
            .fold(blur, f64::max);
        bytes += pass.segment.bytes();
        meter.hold(bytes, pass.time)?;
        segments.push(pass.segment.clone());
        CONTINUE
    })?;
    Ok((segments, blur))
}

impl PieceSegments {
    pub fn times(&self) -> Interval {
        Interval::exact(self.span[0]).convex_hull(Interval::exact(self.span[1]))
    }

    /// The edge between two of `count` equal parts of the span, from its earlier end.
    pub fn edge(&self, index: usize, count: usize) -> f64 {
        let (times, share) = (self.times(), index as f64 / count as f64);
        if index == count {
            times.sup()
        } else {
            (times.inf() + share * (times.sup() - times.inf())).min(times.sup())
        }
    }

    /// Holds a state over some `times` of the span, to within `share` of its width.
    pub fn range(&self, state: usize, times: Interval, share: f64) -> Interval {
        let forward = self.span[0] < self.span[1];
        let is_past = |segment: &Segment| {
            if forward {
                segment.end < times.inf()
            } else {
                segment.end > times.sup()
            }
        };
        let mut parts: Vec<(&Segment, Interval)> = Vec::new();
        for segments in &self.pieces {
            let later = segments[segments.partition_point(is_past)..].iter();
            parts.extend(
                later.map_while(|segment| Some((segment, segment.times().intersection(times)?))),
            );
        }
        let rough = |&(segment, times): &(&Segment, Interval)| {
            if times == segment.times() {
                return segment.full[state];
            }
            let at = |time| segment.at(state, time).range(&self.basis);
            at(times.inf()).convex_hull(at(times.sup()))
        };
        let slack = share
            * parts
                .iter()
                .map(rough)
                .reduce(Interval::convex_hull)
                .map_or(0.0, Interval::wid);
        let [below, above] = Sense::BOTH.map(|sense| {
            let crude = |segment: &Segment| sense.outer(segment.full[state]);
            parts.sort_by(|a, b| crude(b.0).total_cmp(&crude(a.0)));
            parts
                .iter()
                .fold(f64::NEG_INFINITY, |outer, &(segment, times)| {
                    if crude(segment) <= outer {
                        return outer;
                    }
                    let (peak, _) = segment.peak(&self.basis, state, sense, times, slack, outer);
                    outer.max(peak.outer.min(crude(segment)))
                })
        });
        Interval::between(-below, above)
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
        let times = Interval::exact(*times.start()).convex_hull(Interval::exact(*times.end()));
        if !times.subset(self.segments.times()) {
            return Err(Error::invalid("a time must lie within the flowpipe's span"));
        }
        check_float_mode()?;
        let mut all = self.start;
        if times != Interval::exact(self.segments.span[0]) {
            for (state, side) in all.sides.iter_mut().enumerate() {
                *side = self.segments.range(state, times, SLACK);
            }
        }
        Ok(all)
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
        if !(1..=1_000_000).contains(&rows) {
            return Err(Error::invalid(
                "the number of rows must be from 1 to a million",
            ));
        }
        let mut csv = "t_from,t_to".to_string();
        csv.extend(
            self.start
                .names
                .unwrap_or_default()
                .iter()
                .map(|name| format!(",{name}_inf,{name}_sup")),
        );
        let span = self.segments.times();
        for row in 0..rows {
            let [from, to] = [row, row + 1].map(|index| self.segments.edge(index, rows));
            csv += &format!("\n{from:?},{to:?}");
            // A printed time is within half a place of its double.
            for side in
                &self.over(from.next_down().max(span.inf())..=to.next_up().min(span.sup()))?
            {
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
