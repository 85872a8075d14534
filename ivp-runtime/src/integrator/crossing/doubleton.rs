//! The crossing of a doubleton, and its derivative.
//!
//! The set is stepped to a time at which its centre is on the surface. Each solution is then a short
//! delay from its own crossing, and one mean value form takes them all there.

use super::Surface;
use super::count::{Bracket, Rewind, bracket};
use super::projection::Projection;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::simd::Portable;
use crate::error::Error;
use crate::integrator::Integrator;
use crate::integrator::budget::Meter;
use crate::integrator::doubleton::set::MeanValueStorage;
use crate::integrator::variational::derivative::wanted_columns;
use crate::integrator::variational::slide::{field, slide};
use crate::integrator::variational::{Derivative, VariationalIntegrator};
use crate::system::Generated;
use core::array::from_fn;

/// The most moves in time toward the centre's crossing. Each costs a short step.
const MOVES: usize = 12;
/// The centre is near enough within this share of the set's own spread in height.
const NEAR: f64 = 0.05;
/// The most rounds that narrow the delays, and the factor that a round must gain to earn another.
const ROUNDS: usize = 16;
const GAIN: f64 = 0.9;

impl<S: Generated<N>, const N: usize> Rewind for VariationalIntegrator<'_, S, N> {
    type Saved = Self;

    fn save(&self) -> Self {
        self.clone()
    }

    fn restore(&mut self, saved: &Self) {
        self.clone_from(saved);
    }
}

/// When and where every solution of a set crosses.
pub struct Arrival<const N: usize> {
    pub times: Interval,
    pub state: [Interval; N],
}

/// Takes `set`, which lies in `start`, to its `nth` crossing on the way to `target`. Its doubleton and
/// its tangents then stand for the points on the surface, and its time for none in particular.
pub fn cross<S: Generated<N>, const N: usize>(
    set: &mut VariationalIntegrator<'_, S, N>,
    start: &[Interval; N],
    (surface, nth): (&Surface<'_, S, N>, usize),
    target: f64,
    meter: &mut Meter<'_>,
) -> Result<Arrival<N>, Error> {
    let arrival = reach(set, start, (surface, nth), target, meter)?;
    if let Some(tangents) = &set.tangents {
        let onto = onto_surface(surface, tangents.wanted.as_ref(), &arrival);
        set.compose(&onto.ok_or(Error::too_wide(set.time()))?)?;
    }
    Ok(arrival)
}

/// The same, but the tangents take each solution's time of crossing as fixed.
pub fn reach<S: Generated<N>, const N: usize>(
    set: &mut VariationalIntegrator<'_, S, N>,
    start: &[Interval; N],
    (surface, nth): (&Surface<'_, S, N>, usize),
    target: f64,
    meter: &mut Meter<'_>,
) -> Result<Arrival<N>, Error> {
    let Bracket {
        before,
        times,
        mut tube,
        mut rate,
    } = bracket(set, start, (surface, nth), target, meter)?;
    let centre_height = |set: &VariationalIntegrator<'_, S, N>| {
        let centre = set.doubleton.set.mid_rad.centre;
        surface.height(Interval::exact(set.time()), |i| Interval::exact(centre[i]))
    };
    let (after, from) = (centre_height(set).mid(), before.time());
    let share = 1.0 / (1.0 - after / centre_height(&before).mid());
    let mut aim = from + share * (set.time() - from);
    *set = before;
    // Newton's method only chooses the time: any in the bracket would do.
    for _ in 0..MOVES {
        aim = aim.max(times.inf()).min(times.sup());
        if aim == set.time() {
            break;
        }
        set.advance(aim, meter)?;
        let (now, height) = (Interval::exact(aim), centre_height(set).mid());
        if height.abs() <= NEAR * surface.height(now, |i| set.end(i)).wid() {
            break;
        }
        aim -= height
            / surface
                .rate(now, &set.doubleton.set.mid_rad.centre.map(Interval::exact))
                .mid();
    }

    let (time, model) = (set.time(), set.model);
    let (now, inconsistent, too_wide) = (
        Interval::exact(time),
        Error::internal(time),
        Error::too_wide(time),
    );
    let sides: [Interval; N] = from_fn(|i| set.end(i));
    let narrow = |known: Interval, new: Interval| {
        if new.is_defined() {
            known.intersection(new).ok_or(inconsistent)
        } else {
            Ok(known)
        }
    };
    // From now until its crossing each solution is in the tube, with its height changing at the
    // rate. That bounds the delay, which in turn gives a narrower tube and rate.
    let (heights, mut delays) = (surface.height(now, |i| sides[i]), times - time);
    for _ in 0..ROUNDS {
        let width = delays.wid();
        delays = narrow(delays, -heights / rate)?;
        let way = delays.convex_hull(Interval::ZERO);
        let velocity = field(model, way + time, &tube);
        for i in 0..N {
            tube[i] = narrow(tube[i], sides[i] + way * velocity[i])?;
        }
        rate = narrow(rate, surface.rate(way + time, &tube))?;
        if delays.wid() >= GAIN * width {
            break;
        }
    }

    // The gradient is a mean between the centre and a state of the set.
    let (way, centre) = (
        delays.convex_hull(Interval::ZERO) + time,
        set.doubleton.set.mid_rad.centre,
    );
    let around = from_fn(|i| tube[i].convex_hull(Interval::exact(centre[i])));
    let velocity = field(model, way, &tube);
    let projection = Projection::new(surface, way, &around, &velocity).ok_or(too_wide)?;
    let (height, mut room) = (centre_height(set), MeanValueStorage::<S, N>::new());
    let mut form = room.form();
    for i in 0..N {
        (form.moves[0][i], form.error[i]) = (-height * projection.shift[i]).mid_rad();
        for j in 0..N {
            (form.slope[i][j], form.spread[i][j]) = projection.entry(i, j).mid_rad();
        }
    }
    set.doubleton
        .set
        .parts()
        .apply(Portable, &mut form)
        .ok_or(too_wide)?;
    let mut arrival = Arrival {
        times: delays + time,
        state: tube,
    };
    for i in 0..N {
        arrival.state[i] = narrow(tube[i], set.end(i))?;
    }
    surface.pin(&mut arrival.state);

    if let Some(wanted) = set
        .tangents
        .as_ref()
        .map(|tangents| tangents.wanted.clone())
    {
        let flow = slide(model, wanted.as_ref(), (time, delays), &tube).ok_or(too_wide)?;
        set.compose(&flow)?;
    }
    Ok(arrival)
}

/// The derivative of a crossing by the state at that fixed time, and by the `wanted` parameters.
///
/// By the implicit function theorem, whatever adds `h` to the height takes `h/rate` from the time.
pub fn onto_surface<S: Generated<N>, const N: usize>(
    surface: &Surface<'_, S, N>,
    wanted: &[bool],
    Arrival { times, state }: &Arrival<N>,
) -> Option<Derivative<S, N>> {
    let projection = Projection::new(surface, *times, state, &field(surface.model, *times, state))?;
    let mut derivative = Derivative::identity();
    for column in wanted_columns::<N>(wanted) {
        *derivative.column_mut(column) = if column < N {
            from_fn(|i| projection.entry(i, column))
        } else {
            let partial = surface.partial(*times, state, column);
            projection.shift.map(|shift| -shift * partial)
        };
    }
    Some(derivative)
}
