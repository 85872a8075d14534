//! The crossing of a hybrid system to a tolerance, by dividing the start and the parameters.
//!
//! First the box is cut into pieces on each of which the map to the crossing is proved smooth. Then each
//! face of the image is found by branch and bound. Where a derivative keeps its sign, the face is reached
//! on one side of the piece, so most pieces shrink to a corner at once.

use crate::arithmetic::interval::Interval;
use crate::arithmetic::interval::rounding::sub_up;
use crate::error::{CrossingFailure, Error};
use crate::integrator::budget::Meter;
use crate::integrator::crossing::Surface;
use crate::integrator::crossing::doubleton::Arrival;
use crate::integrator::diagnosis::samples;
use crate::solve::Ivp;
use crate::system::Ode;
use alloc::{rc::Rc, vec, vec::Vec};

/// The most halvings of each side, and the most pieces that may fail in all. More would tell a near miss
/// from a graze more finely, and take longer to refuse one.
const HALVINGS: u32 = 16;
const FAILURES: usize = 4096;
/// The halvings of a line between two solutions whose events differ. More would place the break more closely.
const BISECTIONS: u32 = 24;

/// Some starts and parameters, and their crossing.
struct Piece {
    /// The states' and then the parameters'.
    sides: Vec<Interval>,
    /// Holds the states and then the time.
    image: Vec<Interval>,
    /// For each of those, its derivative along each side. It is undefined where there is none.
    slopes: Vec<Vec<Interval>>,
    /// A hash of the events on the way.
    route: u64,
}

struct Division<'a, 'b, S: Ode<N>, const N: usize> {
    problem: &'a Ivp<'a, S, N>,
    surface: &'a Surface<'a, S, N>,
    nth: usize,
    whole: Vec<Interval>,
    /// The single solutions that have been followed.
    witnesses: Vec<Piece>,
    failures: usize,
    meter: &'a mut Meter<'b>,
}

impl<S: Ode<N>, const N: usize> Ivp<'_, S, N> {
    pub(super) fn divided_crossing(
        &self,
        (surface, nth): (&Surface<'_, S, N>, usize),
        tol: f64,
        meter: &mut Meter<'_>,
    ) -> Result<Arrival<N>, Error> {
        let parameters = &surface.model.parameters.as_ref()[..S::PARAMETERS.len()];
        let mut division = Division {
            problem: self,
            surface,
            nth,
            whole: [&self.start.sides, parameters].concat(),
            witnesses: Vec::new(),
            failures: 0,
            meter,
        };
        let pieces = division.cover(division.whole.clone())?;
        let mut image = Vec::new();
        for coordinate in 0..=N {
            let [low, high] = [-1.0, 1.0].map(|sign| (coordinate, sign));
            let low = -division.face(&pieces, low, tol)?;
            image.push(Interval::between(low, division.face(&pieces, high, tol)?));
        }
        meter.report(1.0, image[N].mid())?;
        Ok(Arrival {
            times: image[N],
            state: core::array::from_fn(|i| image[i]),
        })
    }
}

impl<S: Ode<N>, const N: usize> Division<'_, '_, S, N> {
    fn follow(&mut self, sides: &[Interval]) -> Result<Piece, Error> {
        let (model, start) = self.surface.model.narrowed(sides);
        let surface = Surface {
            model: &model,
            ..*self.surface
        };
        // A one-sided derivative serves, as it is only used within the piece.
        let (landing, is_smooth) =
            (self.problem).land(&start, (&surface, self.nth), true, self.meter)?;
        let slope = |coordinate: usize, side: usize| match (side.checked_sub(N), coordinate < N) {
            (Some(p), _) if !is_smooth.as_ref()[p] => Interval::UNDEFINED,
            (_, false) => landing.timing.entry(side),
            (Some(p), true) => landing.derivative.by_parameter.as_ref()[p][coordinate],
            (None, true) => landing.derivative.by_state.as_ref()[side][coordinate],
        };
        Ok(Piece {
            sides: sides.to_vec(),
            route: landing.route,
            image: [&landing.state[..], &[landing.times]].concat(),
            slopes: (0..=N)
                .map(|coordinate| {
                    (0..sides.len())
                        .map(|side| slope(coordinate, side))
                        .collect()
                })
                .collect(),
        })
    }

    /// The width of a side, as a share of the whole.
    fn share(&self, sides: &[Interval], side: usize) -> f64 {
        match sides[side].is_wide() {
            true => sides[side].wid() / self.whole[side].wid(),
            false => 0.0,
        }
    }

    /// Pieces that cover a box. It goes depth first, so as to come soon to a failure that is real.
    fn cover(&mut self, sides: Vec<Interval>) -> Result<Vec<Rc<Piece>>, Error> {
        let (mut pieces, mut pending) = (Vec::new(), vec![sides]);
        while let Some(sides) = pending.pop() {
            let error = match self.follow(&sides) {
                Ok(piece) => {
                    pieces.push(Rc::new(piece));
                    let size = (N + 3) * sides.len() * size_of::<Interval>();
                    self.meter.hold(pieces.len() * size, self.problem.t0)?;
                    continue;
                }
                Err(error) => error,
            };
            self.failures += 1;
            let shares = (0..sides.len()).map(|side| (side, self.share(&sides, side)));
            let widest = shares.max_by(|a, b| a.1.total_cmp(&b.1));
            let is_certain = error.is_final()
                || matches!(
                    error,
                    Error::InvalidArgument { .. }
                        | Error::Zeno { .. }
                        | Error::Sliding { .. }
                        | Error::CrossingNotProved {
                            cause: CrossingFailure::NotReached { .. },
                            ..
                        }
                );
            match widest.filter(|&(_, share)| share * f64::from(1 << HALVINGS) > 1.0) {
                Some((side, _)) if !is_certain && self.failures < FAILURES => {
                    if self.failures == 1 {
                        self.look_for_break(&sides)?;
                    }
                    pending.extend(halves(&sides, side));
                }
                _ => return Err(self.explain(error, &sides)),
            }
        }
        Ok(pieces)
    }

    fn explain(&mut self, error: Error, sides: &[Interval]) -> Error {
        let (model, start) = self.surface.model.narrowed(sides);
        self.problem.explain(error, &model, &start, self.meter)
    }

    /// The events of the solutions from a box so small that it must not fail.
    fn route(&mut self, sides: &[Interval]) -> Result<u64, Error> {
        let route = self.follow(sides).map(|piece| piece.route);
        route.map_err(|error| self.explain(error, sides))
    }

    /// Fails if the map breaks between the centre of a box and one of its corners. Pieces would take long
    /// to find that, as they must be ever smaller on their way to it.
    fn look_for_break(&mut self, sides: &[Interval]) -> Result<(), Error> {
        let rank = |side: usize| sides[..side].iter().filter(|side| side.is_wide()).count();
        let mut centre = None;
        for place in samples(rank(sides.len())) {
            let along = |share: f64| {
                let at = |(index, side): (usize, &Interval)| side.at(share * place(rank(index)));
                Vec::from_iter(sides.iter().enumerate().map(at))
            };
            let route = self.route(&along(1.0))?;
            let (own, mut ends) = (*centre.get_or_insert(route), [0.0, 1.0]);
            if route == own {
                continue;
            }
            for _ in 0..BISECTIONS {
                let middle = f64::midpoint(ends[0], ends[1]);
                ends[usize::from(self.route(&along(middle))? != own)] = middle;
            }
            let both = along(ends[0]).into_iter().zip(along(ends[1]));
            self.route(&Vec::from_iter(both.map(|(a, b)| a.convex_hull(b))))?;
        }
        Ok(())
    }

    /// Holds a coordinate of the crossing of one solution.
    fn witness(&mut self, point: &[Interval], coordinate: usize) -> Result<Interval, Error> {
        if let Some(known) = self.witnesses.iter().find(|known| known.sides == point) {
            return Ok(known.image[coordinate]);
        }
        let piece = self.follow(point)?;
        let value = piece.image[coordinate];
        self.witnesses.push(piece);
        Ok(value)
    }

    /// A bound on `sign` times a coordinate, which is within `tol` of its value for some solution.
    fn face(
        &mut self,
        pieces: &[Rc<Piece>],
        (coordinate, sign): (usize, f64),
        tol: f64,
    ) -> Result<f64, Error> {
        let values = |piece: &Piece| piece.image[coordinate] * sign;
        // Some solution reaches `inner`. Each entry has a bound for its piece, and says whether that
        // has been sharpened by a witness.
        let mut inner = f64::NEG_INFINITY;
        let (mut open, mut fresh) = (Vec::new(), pieces.to_vec());
        let mut known = f64::INFINITY;
        loop {
            for piece in fresh.drain(..) {
                inner = inner.max(values(&piece).inf());
                open.push((values(&piece).sup().min(known), false, piece));
            }
            let top = (0..open.len()).max_by(|&a, &b| open[a].0.total_cmp(&open[b].0));
            let (outer, is_probed, piece) =
                open.swap_remove(top.ok_or(Error::internal(self.problem.t0))?);
            if sub_up(outer, inner) <= tol {
                return Ok(outer);
            }

            // The greatest value on the piece is one of those on `part`.
            let slopes = Vec::from_iter(piece.slopes[coordinate].iter().map(|&slope| slope * sign));
            let shrunk = |(side, slope): (&Interval, &Interval)| match () {
                () if slope.inf() >= 0.0 => Interval::exact(side.sup()),
                () if slope.sup() <= 0.0 => Interval::exact(side.inf()),
                () => *side,
            };
            let part = Vec::from_iter(piece.sides.iter().zip(&slopes).map(shrunk));
            let point = Vec::from_iter(part.iter().map(|side| Interval::exact(side.mid())));
            let swing = |side: usize| match part[side].is_singleton() {
                true => Interval::ZERO,
                false => slopes[side] * (part[side] - point[side]),
            };
            if !is_probed {
                let value = self.witness(&point, coordinate)? * sign;
                inner = inner.max(value.inf());
                // The mean value theorem. An undefined bound leaves the old one.
                let bound = (0..part.len()).fold(value, |sum, side| sum + swing(side));
                let outer = if bound.is_defined() {
                    outer.min(bound.sup())
                } else {
                    outer
                };
                open.push((outer, true, piece));
                continue;
            }
            let weight = |side: usize| {
                Some(swing(side).mag())
                    .filter(|x| x.is_finite())
                    .unwrap_or(f64::MAX)
            };
            let wide = (0..part.len()).filter(|&side| part[side].is_wide());
            let heaviest = wide.max_by(|&a, &b| weight(a).total_cmp(&weight(b)));
            let noise = self.witness(&point, coordinate)?.wid();
            let Some(side) = heaviest.filter(|_| noise < tol) else {
                return Err(Error::unreachable(tol, sub_up(outer, inner)));
            };
            known = outer;
            for half in halves(&part, side) {
                fresh.extend(self.cover(half)?);
            }
        }
    }
}

fn halves(sides: &[Interval], side: usize) -> [Vec<Interval>; 2] {
    sides[side].halves().map(|half| {
        let mut sides = sides.to_vec();
        sides[side] = half;
        sides
    })
}
