//! Linear functions and affine maps on a Taylor model.

use super::Member;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::simd::UNIT;
use crate::arithmetic::upward::{add_scaled, roundings, sum_abs, up};
use crate::integrator::hybrid::seam::{AffineMap, Geometry, Linear, Visitor, toward};
use crate::integrator::hybrid::union::Parallelotope;
use crate::integrator::taylor_model::zonotope::Zonotope;
use crate::integrator::taylor_model::{Basis, Polynomial};
use crate::system::Generated;
use alloc::{vec, vec::Vec};
use core::array::from_fn;

/// Sets stay below this, so that their sums are finite.
const HUGE: f64 = 1e300;

/// Steps need be no more accurate than this share of what a merge or a blur has lost.
const MERGED_SHARE: f64 = 3e-3;

/// The geometry of the Taylor models of one piece.
pub struct Shapes<'a> {
    basis: &'a Basis,
    /// Each parameter less its midpoint, over its radius.
    places: Vec<Polynomial>,
}

impl<'a> Shapes<'a> {
    /// For `parameters` on the cube that have these `ranges`.
    pub fn new(basis: &'a Basis, parameters: &[Polynomial], ranges: &[Interval]) -> Self {
        let place = |(parameter, range): (&Polynomial, &Interval)| {
            let ((mid, rad), mut place) = (range.mid_rad(), parameter.clone());
            let mut rest = Interval::symmetric(parameter.error) / rad;
            for (monomial, term) in place.coefficients.iter_mut().enumerate() {
                let exact = (Interval::exact(*term) - if monomial == 0 { mid } else { 0.0 }) / rad;
                (*term, rest) = (exact.mid(), rest.inflate(exact.rad()));
            }
            place.error = rest.mag();
            match place.error < 1.0 {
                true => place,
                false => Polynomial::spanning(basis, Interval::symmetric(1.0), None),
            }
        };
        let places = parameters.iter().zip(ranges).map(place).collect();
        Self { basis, places }
    }

    /// A function of the polynomials alone.
    fn combine<S: Generated<N>, const N: usize>(
        &self,
        member: &Member,
        function: &Linear<S, N>,
    ) -> Polynomial {
        let states = member
            .set
            .iter()
            .zip(function.states.as_ref())
            .map(|(x, &weight)| (x, weight, 1));
        let places = self
            .places
            .iter()
            .zip(function.parameters.as_ref())
            .map(|(p, &weight)| (p, weight, 0));
        let (mut sum, mut size, mut count) = (
            Polynomial {
                coefficients: vec![0.0],
                error: 0.0,
            },
            0.0,
            0,
        );
        // A state is taken less its constant term, which is the centre.
        for (term, weight, first) in states.chain(places).filter(|term| term.1 != 0.0) {
            let terms = &term.coefficients;
            sum.coefficients
                .resize(sum.coefficients.len().max(terms.len()), 0.0);
            add_scaled(&mut sum.coefficients[first..], weight, &terms[first..]);
            size += weight.abs() * sum_abs(&terms[first..]);
            (sum.error, count) = (sum.error + weight.abs() * term.error, count + 1);
        }
        sum.error = up(sum.error + roundings(count + 1) * size);
        sum
    }

    /// A function of the polynomials, and a bound on it over the error.
    pub fn image<S: Generated<N>, const N: usize>(
        &self,
        member: &Member,
        function: &Linear<S, N>,
    ) -> (Polynomial, f64) {
        (
            self.combine(member, function),
            member.error.image(function.states.as_ref())[0],
        )
    }
}

impl Member {
    /// Lets the steps be less accurate once a merge or a blur has left a large error.
    pub fn ease(&mut self) {
        let ratios = (self.error.radii().iter().zip(&self.control.spreads))
            .map(|(error, spread)| error / spread);
        let blur = ratios
            .filter(|ratio| ratio.is_finite())
            .fold(0.0, f64::max)
            .min(1.0);
        self.control.share = self.control.share.max(MERGED_SHARE * blur);
    }

    /// Takes `set` as the polynomials, and as the error theirs plus the image of the old one under an
    /// interval matrix, unless a number is too large.
    pub fn replace<const N: usize>(
        &mut self,
        mut set: Vec<Polynomial>,
        rows: &[[Interval; N]],
    ) -> Option<()> {
        let columns: Vec<f64> = (0..N * N)
            .map(|entry| rows[entry % N][entry / N].mid())
            .collect();
        let fresh = set.iter_mut().zip(rows).map(|(state, row)| {
            let doubts = row
                .iter()
                .map(|entry| entry.rad() + roundings(N) * entry.mag());
            let leak: f64 = doubts
                .zip(self.error.radii())
                .map(|(doubt, radius)| doubt * radius)
                .sum();
            up(core::mem::take(&mut state.error) + leak)
        });
        let (fresh, mut error): (Vec<f64>, _) = (fresh.collect(), Zonotope::default());
        error.map(&columns, &self.error);
        if self.is_disturbed {
            // A jump may have read a disturbance, whose range is no overestimate.
            error.inputs.extend((0..N * N).map(|entry| {
                if entry % (N + 1) == 0 {
                    fresh[entry / N]
                } else {
                    0.0
                }
            }));
            error.measure();
        } else {
            error.add_box(&fresh);
        }
        error.simplify();
        let size: f64 = set.iter().map(|state| sum_abs(&state.coefficients)).sum();
        (size + sum_abs(error.radii()) < HUGE).then(|| (self.set, self.error) = (set, error))
    }
}

/// Adds some number among `values` to a polynomial.
fn shift(polynomial: &mut Polynomial, values: Interval) {
    let (constant, radius) = (values + polynomial.coefficients[0]).mid_rad();
    (polynomial.coefficients[0], polynomial.error) = (constant, up(polynomial.error + radius));
}

impl<S: Generated<N>, const N: usize> Geometry<S, N> for Shapes<'_> {
    type Set = Member;

    fn hull(&self, member: &Member) -> [Interval; N] {
        from_fn(|i| {
            member.set[i]
                .range(self.basis)
                .inflate(member.error.radii()[i])
        })
    }

    fn centre(&self, member: &Member) -> [f64; N] {
        from_fn(|i| member.set[i].coefficients[0])
    }

    fn range(&self, member: &mut Member, function: &Linear<S, N>) -> Interval {
        let (values, blur) = self.image(member, function);
        values.range(self.basis).inflate(blur)
    }

    fn extreme(&self, member: &mut Member, function: &Linear<S, N>) -> [f64; N] {
        let (values, mut sum) = (self.combine(member, function), [0.0; N]);
        for variable in 0..self.basis.variables() {
            (0..N).for_each(|i| {
                sum[i] += toward(values.linear(variable)) * member.set[i].linear(variable)
            });
        }
        let generators = [&member.error.generators, &member.error.inputs];
        for generator in generators.into_iter().flat_map(|all| all.chunks_exact(N)) {
            let value = generator
                .iter()
                .zip(function.states.as_ref())
                .map(|(x, weight)| x * weight);
            add_scaled(&mut sum, toward(value.sum()), generator);
        }
        sum
    }

    fn transform(&self, member: &mut Member, map: &AffineMap<S, N>) -> Option<()> {
        let (mut set, mut rows) = (Vec::new(), Vec::new());
        for (row, &constant) in map.rows.iter().zip(&map.constants) {
            let mut state = self.combine(member, row);
            shift(&mut state, constant);
            set.push(state);
            rows.push(from_fn(|j| Interval::exact(row.states.as_ref()[j])));
        }
        member.replace::<N>(set, &rows)?;
        member.error.generators.extend(map.segment);
        member.error.measure();
        (sum_abs(member.error.radii()) < HUGE).then_some(())
    }

    fn errors(&self, member: &Member, base: &Member, visit: Visitor<'_, N>) -> [Interval; N] {
        for generators in [&member.error.generators, &member.error.inputs] {
            generators.as_chunks().0.iter().for_each(&mut *visit);
        }
        let term = |member: &Member, i: usize, monomial: usize| {
            member.set[i]
                .coefficients
                .get(monomial)
                .copied()
                .unwrap_or(0.0)
        };
        let all = member.set.iter().chain(&base.set);
        let mut sizes = [0.0; N];
        // Every monomial lies in [-1, 1].
        for monomial in 1..all.map(|state| state.coefficients.len()).max().unwrap_or(0) {
            let difference: [f64; N] =
                from_fn(|i| term(member, i, monomial) - term(base, i, monomial));
            if difference != [0.0; N] {
                (0..N).for_each(|i| sizes[i] += difference[i].abs());
                visit(&difference);
            }
        }
        from_fn(|i| {
            (Interval::exact(term(member, i, 0)) - term(base, i, 0)).inflate(up(UNIT * sizes[i]))
        })
    }

    fn set_errors(&self, member: &mut Member, errors: &Parallelotope<S, N>) -> Option<()> {
        let edges = errors.edges.as_ref().as_flattened();
        let size = errors
            .rest
            .iter()
            .fold(sum_abs(edges), |size, side| size + side.mag());
        (size < HUGE).then(|| {
            let is_genuine = errors.is_genuine || member.is_disturbed;
            let states = member.set.iter_mut().zip(errors.rest);
            let radii = states.map(|(state, rest)| {
                shift(state, rest);
                core::mem::take(&mut state.error)
            });
            member.error = Zonotope::new(&radii.collect::<Vec<_>>());
            let Zonotope {
                generators, inputs, ..
            } = &mut member.error;
            if is_genuine { inputs } else { generators }.extend(edges);
            member.error.measure();
            member.ease();
        })
    }
}
