//! Linear functions and affine maps on a doubleton.

use crate::arithmetic::interval::Interval;
use crate::arithmetic::simd::Portable;
use crate::integrator::doubleton::set::MeanValueStorage;
use crate::integrator::doubleton::set::functional::Functional;
use crate::integrator::doubleton::step::DoubletonIntegrator;
use crate::integrator::hybrid::seam::{AffineMap, Geometry, Linear, Visitor, toward};
use crate::integrator::hybrid::union::Parallelotope;
use crate::system::Generated;
use core::array::from_fn;

fn with_functional<S: Generated<N>, T, const N: usize>(
    function: &Linear<S, N>,
    read: impl FnOnce(&Functional<'_, N>) -> T,
) -> T {
    read(&Functional {
        constant: Interval::ZERO,
        states: &from_fn(|i| function.states.as_ref()[i]),
        parameters: function.parameters.as_ref(),
    })
}

/// The geometry of doubletons.
pub struct Shapes;

impl<S: Generated<N>, const N: usize> Geometry<S, N> for Shapes {
    type Set = DoubletonIntegrator<S, N>;

    fn hull(&self, set: &Self::Set) -> [Interval; N] {
        set.set.hull()
    }

    fn centre(&self, set: &Self::Set) -> [f64; N] {
        set.set.mid_rad.centre
    }

    fn range(&self, set: &mut Self::Set, function: &Linear<S, N>) -> Interval {
        with_functional(function, |function| set.set.parts().range(function))
    }

    fn extreme(&self, set: &mut Self::Set, function: &Linear<S, N>) -> [f64; N] {
        let mut sum = [0.0; N];
        with_functional(function, |function| {
            (set.set.parts()).each_generator(function, |value, entry| {
                (0..N).for_each(|i| sum[i] += toward(value) * entry(i))
            });
        });
        sum
    }

    fn transform(&self, set: &mut Self::Set, map: &AffineMap<S, N>) -> Option<()> {
        let mut room = MeanValueStorage::<S, N>::new();
        let mut form = room.form();
        for (i, row) in map.rows.iter().enumerate() {
            form.moves[0][i] = -set.set.mid_rad.centre[i];
            (form.moves[1][i], form.error[i]) = map.constants[i].mid_rad();
            form.slope[i].copy_from_slice(row.states.as_ref());
            (form.parameters.iter_mut().zip(row.parameters.as_ref()))
                .for_each(|(column, &tie)| column[i] = tie);
        }
        let mut parts = set.set.parts();
        parts.apply(Portable, &mut form)?;
        parts.add_segment(&map.segment, form.scratch);
        set.set.is_bounded().then_some(())
    }

    fn errors(&self, set: &Self::Set, base: &Self::Set, visit: Visitor<'_, N>) -> [Interval; N] {
        set.set.errors_about(&base.set, visit)
    }

    fn set_errors(&self, set: &mut Self::Set, errors: &Parallelotope<S, N>) -> Option<()> {
        let mut new = set.set.clone();
        new.set_errors(errors.edges.as_ref(), &errors.rest);
        new.is_bounded().then(|| set.set = new)
    }
}
