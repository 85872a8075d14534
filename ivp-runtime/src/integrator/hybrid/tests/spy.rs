//! Doubletons that note what the engine does with them.

use super::super::doubleton::Shapes;
use super::super::run::Run;
use super::super::seam::{
    Accepted, AffineMap, Approach, Carrier, Geometry, Linear, Passage, Visitor,
};
use super::super::union::Parallelotope;
use crate::arithmetic::interval::Interval;
use crate::error::Error;
use crate::integrator::budget::{Budget, Meter};
use crate::integrator::doubleton::set::Doubleton;
use crate::integrator::doubleton::step::coupled::Observer;
use crate::integrator::doubleton::step::{DEFAULT_ORDER, DoubletonIntegrator};
use crate::integrator::{CONTINUE, Integrator, Observed};
use crate::system::{Generated, Model};
use core::{array::from_fn, cell::RefCell, ops::ControlFlow};
use std::{vec, vec::Vec};

/// The room for branches.
const PLACES: usize = 8;

pub struct Spy<const N: usize> {
    /// For each map, a box around its image of any state.
    images: RefCell<Vec<Image<N>>>,
    /// The approach and the jumps of each event that was offered as a passage.
    pub passages: Vec<(Approach<N>, Vec<usize>)>,
}

struct Image<const N: usize> {
    centre: [f64; N],
    constants: [Interval; N],
    rows: [[f64; N]; N],
}

impl<const N: usize> Spy<N> {
    /// Where each map so far has sent a state.
    pub fn images(&self, x: [f64; N]) -> Vec<[Interval; N]> {
        let at = |map: &Image<N>| {
            let term = |i: usize, j: usize| map.rows[i][j] * (x[j] - map.centre[j]);
            from_fn(|i| (0..N).fold(map.constants[i], |sum, j| sum + term(i, j)))
        };
        self.images.borrow().iter().map(at).collect()
    }
}

/// Lends `test` a run that has no branches yet.
pub fn with_run<S: Generated<N>, const N: usize>(
    span: [f64; 2],
    test: impl FnOnce(&mut Run<'_, '_, S, Spy<N>, N>),
) {
    let mut spy = Spy {
        images: RefCell::default(),
        passages: Vec::new(),
    };
    let (mut places, mut meter) = (vec![None; PLACES], Meter::new(Budget::default(), None));
    test(&mut Run::new(&mut spy, &mut places, span, &mut meter).unwrap());
}

impl<S: Generated<N>, const N: usize> Geometry<S, N> for Spy<N> {
    type Set = DoubletonIntegrator<S, N>;

    fn hull(&self, set: &Self::Set) -> [Interval; N] {
        Shapes.hull(set)
    }

    fn centre(&self, set: &Self::Set) -> [f64; N] {
        Shapes.centre(set)
    }

    fn range(&self, set: &mut Self::Set, function: &Linear<S, N>) -> Interval {
        Shapes.range(set, function)
    }

    fn extreme(&self, set: &mut Self::Set, function: &Linear<S, N>) -> [f64; N] {
        Shapes.extreme(set, function)
    }

    fn transform(&self, set: &mut Self::Set, map: &AffineMap<S, N>) -> Option<()> {
        self.images.borrow_mut().push(Image {
            centre: Shapes.centre(set),
            constants: from_fn(|i| map.constants[i].inflate(map.segment[i].abs())),
            rows: from_fn(|i| from_fn(|j| map.rows[i].states.as_ref()[j])),
        });
        Shapes.transform(set, map)
    }

    fn errors(&self, set: &Self::Set, base: &Self::Set, visit: Visitor<'_, N>) -> [Interval; N] {
        Shapes.errors(set, base, visit)
    }

    fn set_errors(&self, set: &mut Self::Set, errors: &Parallelotope<S, N>) -> Option<()> {
        Shapes.set_errors(set, errors)
    }
}

impl<S: Generated<N>, const N: usize> Carrier<S, N> for Spy<N> {
    type Set = DoubletonIntegrator<S, N>;
    type Geometry = Self;

    fn geometry(&self) -> &Self {
        self
    }

    /// It goes all the way, so that the test chooses the length.
    fn step(
        &mut self,
        set: &mut Self::Set,
        model: &Model<S, N>,
        [time, target]: [f64; 2],
        meter: &mut Meter<'_>,
    ) -> Result<(f64, [Interval; N]), Error> {
        let mut full = set.set.hull();
        let mut note = |step: &dyn Integrator, _: &mut Meter<'_>| {
            full = from_fn(|i| full[i].convex_hull(step.full(i)));
            Ok(ControlFlow::Continue(()))
        };
        set.time = time;
        let mut observer: Option<Observer<'_>> = Some(&mut note);
        let way = (target, target - time);
        set.advance_within::<DEFAULT_ORDER, _>(model, way, meter, &mut observer)?;
        Ok((set.time, full))
    }

    fn pass(
        &mut self,
        _: &Self::Set,
        passage: &Passage<'_, S, N>,
        _: &mut Meter<'_>,
    ) -> Result<Option<Self::Set>, Error> {
        self.passages
            .push((passage.approach, passage.jumps.to_vec()));
        Ok(None)
    }

    fn trim(&self, set: &mut Self::Set, bounds: &[Interval; N], _: bool) -> bool {
        set.set = Doubleton::new(bounds);
        true
    }

    fn show(&mut self, _: &mut Self::Set, _: &Accepted<'_, S, N>, _: &mut Meter<'_>) -> Observed {
        CONTINUE
    }
}
