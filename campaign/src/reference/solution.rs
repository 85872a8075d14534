//! Solutions, each computed twice to check that it has converged.

use super::{Accuracy, Ending, Fate, Long, Model, Origin, Track};

/// The bits of each state's size in which the fine and the coarse run must agree.
const AGREEMENT: i32 = 66;
/// The bits of a value's size that rounding spares: along a flow, and through events or in an output.
const SPARED: [i32; 2] = [110, 98];
/// Nothing is known within `2^-MARGIN` of the span from a solution's end.
const MARGIN: i32 = 16;

/// A solution from one point, by two runs of different order, steps and accuracy.
pub struct Solution {
    pub origin: Origin,
    pub fine: Track,
    pub coarse: Track,
    pub fate: Fate,
    /// For each state and output, the error that both runs may share, if its size does not tell that.
    floors: Vec<Long>,
}

impl Solution {
    pub fn new(model: &Model, origin: Origin) -> Self {
        let coarse = Track::new(model, &origin, Accuracy::COARSE);
        Self::beside(model, origin, coarse)
    }

    /// Goes on from `time`, where this one must be known, with a new constant value of a coefficient.
    pub fn switch(&self, model: &Model, time: f64, coefficient: usize, value: f64) -> Self {
        let resume = |track: &Track| {
            let mut origin = Origin {
                state: track.at(time.into()),
                span: [time, self.origin.span[1]],
                resumed: Some(track.truths_at(time.into()).to_vec()),
                ..self.origin.clone()
            };
            origin.signal.retain(|change| {
                let ahead = track.is_before(time.into(), change.time.into());
                if !ahead {
                    origin.coefficients[change.coefficient] = change.value.into();
                }
                ahead && change.coefficient != coefficient
            });
            origin.coefficients[coefficient] = value.into();
            origin
        };
        let coarse = Track::new(model, &resume(&self.coarse), Accuracy::COARSE);
        Self::beside(model, resume(&self.fine), coarse)
    }

    fn beside(model: &Model, origin: Origin, coarse: Track) -> Self {
        let (fine, system) = (Track::new(model, &origin, Accuracy::FINE), model.system);
        let floor = |(i, unit): (usize, &f64)| match i >= system.states() || system.is_hybrid() {
            true => fine.sizes[i].max((*unit).into()).shift(-SPARED[1]),
            false => Long::ZERO,
        };
        let units = model.units[..system.quantities()].iter();
        let floors: Vec<_> = units.enumerate().map(floor).collect();
        let agree = |i: usize| {
            let gap = fine.value(i, fine.reached) - coarse.value(i, fine.reached);
            gap.abs() <= fine.sizes[i].shift(-AGREEMENT) + floors[i]
        };
        let fate = match (fine.fate, coarse.fate) {
            (Fate::Arrived, Fate::Arrived) if !(0..system.states()).all(agree) => Fate::Unknown,
            (a, b) if a == b => a,
            (Fate::Singular(_), Fate::Singular(_)) if !system.is_hybrid() => {
                Fate::Singular(Ending::BlowUpOrDomain)
            }
            _ => Fate::Unknown,
        };
        Self {
            origin,
            fine,
            coarse,
            fate,
            floors,
        }
    }

    /// What is known at `time`: the solution has `Arrived` there, is `Singular` before it, or neither.
    pub fn fate_at(&self, time: Long) -> Fate {
        let [t0, t1] = self.origin.span;
        let margin = Long::from((t1 - t0).abs()).shift(-MARGIN);
        match (self.fate, self.fine.overshoot(time)) {
            (Fate::Arrived, beyond) if beyond <= Long::ZERO => Fate::Arrived,
            (Fate::Singular(_), beyond) if beyond < -margin => Fate::Arrived,
            (Fate::Singular(_), beyond) if beyond > margin => self.fate,
            _ => Fate::Unknown,
        }
    }

    /// An estimate of the error of a state or an output: the gap between the runs, and some rounding.
    pub fn error(&self, quantity: usize, time: Long) -> Long {
        let [fine, coarse] = [&self.fine, &self.coarse].map(|track| track.value(quantity, time));
        let size = match self.fate {
            Fate::Arrived => self.fine.sizes[quantity],
            _ => fine.abs(),
        };
        (fine - coarse).abs() + size.shift(-SPARED[0]) + self.floors[quantity]
    }
}
