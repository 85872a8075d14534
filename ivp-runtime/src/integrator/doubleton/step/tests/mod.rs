//! Single steps that are far longer, and of lower order, than the solver would choose. There every
//! term of the proof is large enough to be missed.

mod algebras;
mod rounding;
mod runs;
mod tails;

use super::a_priori_enclosure::{TrialStep, a_priori_enclosure};
use super::compiled_field::CompiledField;
use super::full_enclosure::StateEnclosure;
use super::mean_value_step::{find_slopes, move_centre};
use super::time_step::TimeStep;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::interval::testing::{rational, scattered};
use crate::arithmetic::series::{CENTRE, Origin, SeriesTable};
use crate::arithmetic::simd::{Ball, Balls, Job, Lanes, Path};
use crate::integrator::doubleton::set::MeanValueStorage;
use crate::system::{Buffer, Generated, Model};
use fastrand::Rng;
use num_traits::Signed;

const ORDER: usize = 12;

/// One step of a scalar equation, from `centre ± radius` at time 1.
#[derive(Clone, Copy)]
struct Trial<'a, S> {
    system: &'a S,
    /// The solution after a time `s`, from `x`, under the parameter `p`.
    solution: fn(Interval, Interval, Interval) -> Interval,
    centre: f64,
    radius: f64,
    scale: f64,
    span: TimeStep,
    orders: [usize; 2],
}

impl<S: Generated<1>> Job for Trial<'_, S> {
    /// Whether the step was proved.
    type Output = bool;
    const WIDE: bool = true;

    fn run<L: Lanes>(self, l: L) -> bool {
        let Self {
            centre,
            radius,
            scale,
            span,
            orders: [sloped, order],
            ..
        } = self;
        let model = Model::unchecked(self.system);
        let parameters = model.parameters.as_ref();
        let zero = l.exact(0.0);
        let [mut a, mut b] = [(); 2].map(|()| (S::PerRow::filled([zero; ORDER]), [zero]));
        let mut series = SeriesTable::<L, ORDER> {
            rows: a.0.as_mut(),
            top: &mut a.1,
        };
        let mut work = SeriesTable::<L, ORDER> {
            rows: b.0.as_mut(),
            top: &mut b.1,
        };
        series.rows[0][0] =
            l.gather_balls(|lane| Ball::new(centre, if lane == CENTRE { 0.0 } else { radius }));
        model.values(
            l,
            series.borrowed(),
            &Origin {
                time: l.exact(1.0),
                scale,
                parameters,
                centred: true,
            },
            0..order,
        );

        let trial = TrialStep {
            scale,
            length: span.length,
            order,
            parameters,
        };
        let Some(remainders) = a_priori_enclosure(l, &model, &series, &mut work, &trial) else {
            return false;
        };
        let [within] = StateEnclosure::of(l, &series, (order, span), &remainders);
        let mut room = MeanValueStorage::<S, 1>::new();
        let mut form = room.form();
        move_centre(l, &series, [sloped, order], span, &remainders, &mut form);
        find_slopes(l, &model, &series, &mut work, sloped, &trial, &mut form);

        let length = (Interval::exact(span.length) - span.overshoot) * scale;
        for (a, p) in [-1.0, -0.5, 0.0, 0.5, 1.0]
            .into_iter()
            .flat_map(|a| [(a, -1.0), (a, 1.0)])
        {
            let (mid, rad) = parameters.first().map_or((0.0, 0.0), |p| p.mid_rad());
            let truth = |s| {
                (self.solution)(
                    s,
                    Interval::exact(centre) + a * radius,
                    Interval::exact(mid) + rad * p,
                )
            };
            let slope = Interval::from_mid_rad(form.slope[0][0], form.spread[0][0]);
            let end = Interval::from_mid_rad(form.fine[0], form.error[0])
                + slope * (a * radius)
                + form.parameters.first().map_or(0.0, |column| column[0] * p)
                + form.moves[1][0]
                + form.moves[0][0]
                + centre;
            assert!(
                !end.disjoint(truth(length)),
                "{end} misses {} at orders {sloped} and {order}",
                truth(length)
            );
            let full = within.between(truth(Interval::ZERO), truth(length));
            let full = full.expect("both hold the solution");
            for eighth in 0..=8 {
                assert!(!full.disjoint(truth(length * (f64::from(eighth) / 8.0))));
            }
        }
        true
    }
}

/// Tries many steps, of which a good part must be proved and a good part refused.
fn try_steps<S: Generated<1> + Copy>(
    system: S,
    centre: f64,
    solution: fn(Interval, Interval, Interval) -> Interval,
) {
    let mut rng = Rng::with_seed(11);
    let mut proved = 0;
    for round in 0..600 {
        let order = rng.usize(2..=[3, ORDER][round % 2]);
        let length = scattered(&mut rng, -4..0).abs();
        let trial = Trial {
            system: &system,
            solution,
            centre,
            radius: [0.0, 1.0 / 1024.0, 0.125][rng.usize(..3)],
            scale: [1.0, -1.0, 0.5, 8.0, -8.0][rng.usize(..5)],
            span: TimeStep {
                end: 0.0,
                length,
                overshoot: [0.0, 0.0, length / 64.0][rng.usize(..3)],
            },
            orders: [
                if rng.bool() {
                    order
                } else {
                    rng.usize(1..=order)
                },
                order,
            ],
        };
        proved += usize::from(Path::ALL[round % 3].run(trial));
    }
    assert!((60..580).contains(&proved), "{proved} steps were proved");
}

#[test]
fn polynomial_and_rational_steps() {
    try_steps(crate::ode! { dx/dt = x^2 }, 1.0, |s, x, _| {
        x / (1.0 - s * x)
    });
    try_steps(crate::ode! { dx/dt = 1/x }, 1.5, |s, x, _| {
        (x.sqr() + 2.0 * s).sqrt()
    });
    try_steps(crate::ode! { dx/dt = t*x }, 1.0, |s, x, _| {
        x * (s + 0.5 * s.sqr()).exp()
    });
    let p = Interval::between(0.75, 1.25);
    try_steps(crate::ode! { dx/dt = -p*x }, 1.0, |s, x, p| {
        x * (-p * s).exp()
    });
}

#[test]
fn steps_through_functions() {
    try_steps(crate::ode! { dx/dt = exp(x) }, 0.0, |s, x, _| {
        -((-x).exp() - s).ln()
    });
    try_steps(crate::ode! { dx/dt = x*ln(x) }, 1.5, |s, x, _| {
        (x.ln() * s.exp()).exp()
    });
    try_steps(crate::ode! { dx/dt = sqrt(x) }, 0.75, |s, x, _| {
        (x.sqrt() + 0.5 * s).sqr()
    });
    try_steps(crate::ode! { dx/dt = x^1.5 }, 0.75, |s, x, _| {
        (x.sqrt().recip() - 0.5 * s).sqr().recip()
    });
    try_steps(crate::ode! { dx/dt = sin(x) }, 1.5, |s, x, _| {
        2.0 * ((0.5 * x).tan() * s.exp()).atan()
    });
    try_steps(crate::ode! { dx/dt = cos(x) }, 0.25, |s, x, _| {
        (s + (x.tan() + x.cos().recip()).ln()).sinh().atan()
    });
    try_steps(crate::ode! { dx/dt = tanh(x) }, 0.5, |s, x, _| {
        let grown = x.sinh() * s.exp();
        (grown + (grown.sqr() + 1.0).sqrt()).ln()
    });
    let p = Interval::between(0.25, 0.75);
    try_steps(crate::ode! { dx/dt = atan(p) - x }, 1.0, |s, x, p| {
        p.atan() + (x - p.atan()) * (-s).exp()
    });
}

#[test]
fn no_step_is_proved_outside_the_domain() {
    // The field is undefined here, although its higher coefficients exist.
    let system = crate::ode! { dx/dt = ln(t - 1.5) };
    for path in Path::ALL {
        let span = TimeStep {
            end: 0.0,
            length: 0.25,
            overshoot: 0.0,
        };
        let trial = Trial {
            system: &system,
            solution: |_, x, _| x,
            centre: 0.0,
            radius: 0.0,
            scale: 1.0,
            span,
            orders: [1, 4],
        };
        assert!(!path.run(trial));
    }
}

#[test]
fn a_span_brackets_the_exact_time_between_its_ends() {
    let mut rng = Rng::with_seed(5);
    let mut inexact = 0;
    for _ in 0..2000 {
        let (time, target) = (scattered(&mut rng, -70..10), scattered(&mut rng, -10..10));
        let scale = super::time_step::scale_for((target - time).abs()).copysign(target - time);
        let span =
            TimeStep::new(time, target, scale, 0.01 + 0.99 * rng.f64()).expect("the step is long");
        let exact = (rational(span.end) - rational(time)) / rational(scale);
        assert!(
            exact.is_positive() && (span.end == target || (span.end < target) == (time < target))
        );
        assert!(
            rational(span.length) - rational(span.overshoot) <= exact
                && exact <= rational(span.length)
        );
        inexact += usize::from(span.overshoot > 0.0);
    }
    assert!(inexact > 100);
    assert!(TimeStep::new(1e20, 2e20, 1.0, 1.0).is_none());
}
