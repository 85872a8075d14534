//! The derivative of single steps, at orders and lengths where each term of the bound shows.

use super::columns::Columns;
use super::errors::{Bounds, Errors, Orders};
use super::estimates::Estimates;
use super::linearised::Linear;
use super::norms::Norms;
use super::slide::{invariant_box, seeded, slide};
use crate::arithmetic::interval::testing::{Real, exact, magnitude, scattered};
use crate::arithmetic::interval::{Constant, Interval};
use crate::arithmetic::series::{CENTRE, Dual, MAX_ORDER, Origin, SeriesTable, Table};
use crate::arithmetic::simd::{Ball, Balls, Job, Lanes, Path, Portable, TINY};
use crate::integrator::doubleton::step::a_priori_enclosure::{TrialStep, a_priori_enclosure};
use crate::integrator::doubleton::step::compiled_field::CompiledField;
use crate::integrator::doubleton::step::coupled::ProvedStep;
use crate::integrator::doubleton::step::time_step::TimeStep;
use crate::system::{Buffer, Generated, Model};
use core::array::from_fn;
use fastrand::Rng;

const ORDER: usize = 10;

/// One column of a step from `start ± radius` at time 1/2.
struct Step<'a, S: Generated<N>, const N: usize> {
    model: &'a Model<S, N>,
    start: [f64; N],
    radius: f64,
    scale: f64,
    span: TimeStep,
    order: usize,
    orders: Orders,
    column: usize,
}

impl<S: Generated<N>, const N: usize> Job for &Step<'_, S, N> {
    type Output = Option<[Interval; N]>;
    const WIDE: bool = false;

    fn run<L: Lanes>(self, l: L) -> Self::Output {
        let (model, zero) = (self.model, l.exact(0.0));
        let [mut a, mut b] = [(); 2].map(|()| (S::PerRow::filled([zero; ORDER]), [zero; N]));
        let [mut series, mut work] = [&mut a, &mut b].map(|(rows, top)| SeriesTable {
            rows: rows.as_mut(),
            top,
        });
        for (row, x) in series.rows.iter_mut().zip(self.start) {
            let radius = |lane| if lane == CENTRE { 0.0 } else { self.radius };
            row[0] = l.gather_balls(|lane| Ball::new(x, radius(lane)));
        }
        let (scale, parameters) = (self.scale, model.parameters.as_ref());
        let origin = Origin {
            time: l.exact(0.5),
            scale,
            parameters,
            centred: true,
        };
        model.values(l, series.borrowed(), &origin, 0..self.order);
        let trial = TrialStep {
            scale,
            length: self.span.length,
            order: self.order,
            parameters,
        };
        a_priori_enclosure(l, model, &series, &mut work, &trial)?;
        let mut step = ProvedStep {
            lanes: l,
            series: &series,
            work,
            trial: &trial,
            span: self.span,
        };
        let mut room = Columns::new(l, model);
        room.read_tails(&step);
        room.enclose(&mut step, &[self.column], self.orders)?;
        Some(from_fn(|i| {
            room.entries.as_ref()[i].end.lane(0).to_interval()
        }))
    }
}

impl<S: Generated<N>, const N: usize> Step<'_, S, N> {
    /// The sum of the first 33 terms from one `corner`, by automatic differentiation. A bound on the
    /// sum of the terms' errors must hold it.
    fn truth(&self, corner: f64) -> [Interval; N] {
        let start = self
            .start
            .map(|x| Interval::exact(x + corner * self.radius));
        let (state, parameters) = seeded(self.model, &start, self.column);
        let mut rows = S::PerRow::filled([Dual::fixed(Interval::ZERO); MAX_ORDER + 1]);
        let mut table = Table {
            rows: rows.as_mut(),
            parameters: parameters.as_ref(),
            time: Dual::fixed(Interval::exact(0.5)),
            scale: self.scale,
            order: 0,
        };
        (0..N).for_each(|i| table.rows[i][0] = state[i]);
        S::prepare(&mut table);
        for order in 0..MAX_ORDER {
            table.order = order;
            S::advance(&mut table);
        }
        let h = Interval::exact(self.span.length) - self.span.overshoot;
        from_fn(|i| (table.rows[i].iter()).rfold(Interval::ZERO, |sum, term| sum * h + term.slope))
    }
}

/// Checks many steps, and gives the closest that the truth came to the edge of an enclosure.
fn check<S: Generated<N>, const N: usize>(system: S, start: [f64; N]) -> f64 {
    let (mut rng, model, mut closest) = (Rng::with_seed(5), Model::unchecked(&system), 0.0_f64);
    for round in 0..400 {
        let order = rng.usize(1..=[3, ORDER][round % 2]);
        let (estimated, length) = (rng.usize(1..=order), scattered(&mut rng, -4..0).abs());
        let step = Step {
            model: &model,
            start,
            radius: [0.0, 1.0 / 1024.0, 1.0 / 16.0][rng.usize(..3)],
            scale: [1.0, -1.0, 2.0, 0.5][rng.usize(..4)],
            span: TimeStep {
                end: 0.0,
                length,
                overshoot: if round % 7 == 0 { length / 64.0 } else { 0.0 },
            },
            order,
            orders: Orders {
                enclosed: rng.usize(1..=estimated),
                estimated,
            },
            column: rng.usize(..N + S::PARAMETERS.len()),
        };
        let Some(column) = Path::ALL[round % 3].run(&step) else {
            continue;
        };
        for corner in [-1.0, 1.0] {
            for (got, truth) in column.into_iter().zip(step.truth(corner)) {
                assert!(!got.disjoint(truth), "round {round}: {got} misses {truth}");
                closest = closest.max((truth - got.mid()).mig() / (got.rad() + TINY));
            }
        }
    }
    closest
}

#[test]
fn columns_hold_the_derivative_closely() {
    let (p, q) = (0.75, 0.0);
    let closest = [
        check(crate::ode! { dx/dt = x^2 }, [0.5]),
        check(crate::ode! { dx/dt = x/(2 - t) + t^2*q }, [0.5]),
        check(crate::ode! { dx/dt = 1/(2 - x); dy/dt = x/p }, [0.5; 2]),
        check(crate::ode! { dx/dt = x*y; dy/dt = p*y + 3*t*x }, [0.5; 2]),
        check(crate::ode! { dx/dt = exp(x) - cos(p*t) }, [0.0]),
    ];
    assert!(closest.iter().all(|&share| share > 0.8), "{closest:?}");
}

/// The operands are exact and nothing is truncated, so the doubt of a result is its rounding alone.
#[test]
fn estimates_pay_for_their_rounding() {
    const DEGREE: usize = 4;
    let (l, mut rng) = (Portable, Rng::with_seed(6));
    let orders = Orders {
        enclosed: 1,
        estimated: ORDER,
    };
    for round in 0..100 {
        let mut number = |k: usize| f64::from(k <= DEGREE) * scattered(&mut rng, -2..2);
        let (a, mut b): ([f64; ORDER], [f64; ORDER]) = (from_fn(&mut number), from_fn(&mut number));
        b[0] *= [1.0, 1024.0][round % 2];
        let mut factor = Constant::exact(number(0));
        factor.error = [0.0, 1e-15][usize::from(number(0) > 0.0)];
        let (values, rows) = ([a.map(|x| l.exact(x))], [b.map(|x| l.exact(x))]);
        let size = b[1..].iter().map(|x| x.abs()).sum::<f64>() * (1.0 + 1e-14);
        let own = Bounds {
            size: l.splat(size),
            ..Bounds::all(l.splat(0.0))
        };
        let mut errors = Errors {
            lanes: l,
            values: &values,
            known: ORDER,
            norms: &mut [Norms::UNKNOWN],
            derivatives: &rows,
            orders,
            scale: 1.0,
            length: 1.0,
            is_first: true,
            rows: &mut [own],
            added: &mut [own],
        };
        errors.integrate(0, own);
        let bounds = [
            errors.product(0, 0, [DEGREE; 2]),
            errors.scale(factor, own),
            errors.add(errors.add(own, own), own),
            errors.added[0],
        ];
        let mut size = 0.0;
        let mut missed: [Real; 4] = from_fn(|_| exact(0.0));
        for k in 1..ORDER - 1 {
            let mut estimates = Estimates {
                lanes: l,
                tape: SeriesTable {
                    rows: &mut { rows },
                    top: &mut [l.exact(0.0)],
                },
                values: &values,
                scale: 1.0,
                order: k,
            };
            let (term, count) = (estimates.load(0), (k + 1) as f64);
            let product = (0..=k).fold(exact(0.0), |sum, j| sum + exact(a[j]) * exact(b[k - j]));
            let multiple = exact(b[k]) * (exact(factor.nearest) + exact(factor.error));
            let thrice = estimates.add(estimates.add(term, term), term);
            missed[0] += magnitude(exact(estimates.product(0, 0, [DEGREE; 2])[0]) - product);
            size += estimates.product(0, 0, [DEGREE; 2])[0].abs();
            missed[1] += magnitude(exact(estimates.scale(factor, term)[0]) - multiple);
            missed[2] += magnitude(exact(thrice[0]) - exact(b[k]) * exact(3.0));
            estimates.integrate(0, term);
            let integral = exact(estimates.tape.rows[0][k + 1].mid[0]);
            // A power of two at or above the count stands in for it, as that division is exact.
            let share = exact(1.0 / (k + 1).next_power_of_two() as f64);
            missed[3] += magnitude(integral * exact(count) - exact(b[k])) * share;
        }
        assert!(size <= bounds[0].size[0]);
        for (index, (missed, bound)) in missed.into_iter().zip(bounds).enumerate() {
            assert!(missed <= exact(bound.doubt[0]), "operation {index}");
        }
    }
}

#[test]
fn a_divisor_that_may_reach_zero_gives_no_bound() {
    let l = Portable;
    let (values, zero) = ([[1.0, 2.0].map(|x| l.exact(x))], Bounds::all([0.0; 2]));
    let mut errors = Errors {
        lanes: l,
        values: &values,
        known: 2,
        norms: &mut [Norms::UNKNOWN],
        derivatives: &values,
        orders: Orders {
            enclosed: 1,
            estimated: 2,
        },
        scale: 1.0,
        length: 1.0,
        is_first: true,
        rows: &mut [zero],
        added: &mut [zero],
    };
    assert!(errors.solve(zero, [0, 0], 1).doubt[0].is_nan());
}

#[test]
fn a_slide_holds_the_derivative_at_each_delay() {
    // The derivatives of x·exp(k·t) from x = 1, at k = 1.
    let (k, delays) = (1.0, Interval::between(0.25, 0.3));
    let model = Model::unchecked(&crate::ode! { dx/dt = k*x });
    let tube = [Interval::between(1.0, 1.35)];
    let flow = slide(&model, &[true], (0.0, delays), &tube).expect("the delays are short");
    for delay in [0.25, 0.3].map(Interval::exact) {
        assert!(delay.exp().subset(flow.column(0)[0]));
        assert!((delay * delay.exp()).subset(flow.column(1)[0]));
    }
    let model = Model::unchecked(&crate::ode! { dx/dt = t*x });
    let flow = slide(&model, &[], (0.0, Interval::exact(0.5)), &tube).expect("it is short");
    assert!(Interval::exact(0.125).exp().subset(flow.column(0)[0]));
    // From 1, x' = x² blows up at t = 1.
    let onward = |x: &[Interval; 1]| [Interval::between(0.0, 1.0) * x[0].sqr() + 1.0];
    assert!(invariant_box([Interval::ONE], onward).is_none());
}
