//! Ends a pass in doubles that is lost, but would not fail.
//!
//! Where the field is bounded, as with a sine, an enclosure can grow without end while its steps only
//! get shorter. It would spend the whole budget that long arithmetic needs.

use crate::error::Error;
use crate::integrator::budget::Meter;
use crate::integrator::doubleton::step::Observer;
use crate::integrator::doubleton::step::coupled::Coupled;
use crate::integrator::{CONTINUE, Integrator, Observed};

/// The steps between two looks. Fewer could take the jump of a stiff solution for a crawl.
const WINDOW: u32 = 512;
/// A pass crawls if a window covers less than this share of what the earlier ones did on average.
const CRAWL: f64 = 1.0 / 16.0;
/// A set is lost if it crawls while its width is this share of its size, and more than was asked.
const LOST: f64 = 1.0 / 256.0;

/// Watches a doubleton that is to end under `width`.
pub struct Watch<'a> {
    /// Is shown each step too.
    observer: Option<Observer<'a>>,
    width: f64,
    steps: u32,
    /// The times at which the pass and the present window began.
    times: [f64; 2],
}

impl<'a> Watch<'a> {
    pub fn new(time: f64, width: f64, observer: Option<Observer<'a>>) -> Self {
        Self {
            observer,
            width,
            steps: 0,
            times: [time; 2],
        }
    }

    #[cold]
    fn is_lost(&mut self, set: &dyn Integrator, states: usize) -> bool {
        let ([start, last], now) = (self.times, set.time());
        self.times[1] = now;
        let mean = (last - start).abs() / f64::from(self.steps / WINDOW - 1);
        let ends = (0..states).map(|i| set.end(i));
        let (width, size) = ends.fold((0.0, 0.0), |(width, size): (f64, f64), end| {
            (width.max(end.wid()), size.max(end.mag()))
        });
        (now - last).abs() < CRAWL * mean && width > self.width.max(LOST * size)
    }
}

impl<const N: usize> Coupled<N> for Watch<'_> {
    const PROVES: bool = false;

    fn reads_steps(&self) -> bool {
        self.observer.is_some()
    }

    fn observe(&mut self, set: &dyn Integrator, meter: &mut Meter<'_>) -> Observed {
        let observed = (self.observer.as_mut()).map_or(CONTINUE, |observe| observe(set, meter))?;
        self.steps = self.steps.saturating_add(1);
        if self.steps.is_multiple_of(WINDOW) && self.is_lost(set, N) {
            return Err(Error::too_wide(set.time()));
        }
        Ok(observed)
    }
}
