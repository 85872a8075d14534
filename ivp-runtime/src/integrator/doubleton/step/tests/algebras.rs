//! Single operations of the algebras of values and slopes, on tables filled to suit the test.

use crate::arithmetic::interval::testing::{Real, exact, magnitude, scattered};
use crate::arithmetic::interval::{Constant, Function, Interval};
use crate::arithmetic::series::{
    AROUND, Algebra, CENTRE, Dual, Number, Origin, Packed, SeriesTable, Slopes, Values, whole,
};
use crate::arithmetic::simd::{Ball, Balls, Job, Lanes, Path, TINY};
use fastrand::Rng;

const ORDER: usize = 12;

fn holds(ball: Ball<f64>, value: Real) -> bool {
    magnitude(value - exact(ball.mid)) <= exact(ball.rad)
}

fn lanes_of<L: Lanes>(l: L, centre: Ball<f64>, around: Ball<f64>) -> Packed<L> {
    l.gather_balls(|lane| if lane == CENTRE { centre } else { around })
}

fn slopes<'a, L: Lanes, const FIRST: bool>(
    lanes: L,
    rows: &'a mut [[Packed<L>; ORDER]],
    values: &'a [[Packed<L>; ORDER]],
    order: usize,
) -> Slopes<'a, L, ORDER, FIRST> {
    Slopes {
        lanes,
        tape: SeriesTable { rows, top: &mut [] },
        values,
        scale: 1.0,
        parameters: &[],
        seeds: &[],
        about: CENTRE,
        order,
    }
}

/// The operands are exact, so the radius of a result is its rounding alone.
struct Convolutions;

impl Job for Convolutions {
    type Output = ();
    const WIDE: bool = false;

    fn run<L: Lanes>(self, l: L) {
        let mut rng = Rng::with_seed(1);
        let origin = Origin {
            time: l.exact(0.0),
            scale: 1.0,
            parameters: &[],
            centred: true,
        };
        for _ in 0..300 {
            let k = rng.usize(1..ORDER);
            let mut table = || [(); 2].map(|()| [(); ORDER].map(|()| scattered(&mut rng, -2..2)));
            let (numbers, rates) = (table(), table());
            let [mut rows, mut tangents] =
                [numbers, rates].map(|table| table.map(|row| row.map(|x| l.exact(x))));
            let ([a, b], [da, db]) = (numbers.map(|x| x.map(exact)), rates.map(|x| x.map(exact)));
            let product = |j: usize| &a[j] * &b[k - j];
            let derivative = |j: usize| &a[j] * &db[k - j] + &da[j] * &b[k - j];
            let check = |dot: Packed<L>, weighted: Packed<L>, term: &dyn Fn(usize) -> Real| {
                assert!(holds(
                    dot.lane(0),
                    (0..=k).fold(exact(0.0), |sum, j| sum + term(j))
                ));
                let (Ball { mid, rad }, count) = (weighted.lane(0), exact(k as f64));
                let sum = (1..=k).fold(exact(0.0), |sum, j| sum + term(j) * exact(j as f64));
                assert!(magnitude(sum - exact(mid) * &count) <= exact(rad) * count);
            };

            let mut algebra = slopes::<L, false>(l, &mut tangents, &rows, k);
            check(
                algebra.dot(0, 1, 0..k + 1),
                algebra.weighted_dot(0, 1),
                &derivative,
            );
            // The numerator cancels all but the rounding of the product.
            let numerator = numbers[1][k] * rates[0][0];
            let Ball { mid, rad } = algebra.divide(l.exact(numerator), 0, 1).lane(0);
            let rest = exact(numerator) - &b[k] * &da[0];
            assert!(magnitude(rest - exact(mid) * &a[0]) <= magnitude(exact(rad) * &a[0]));

            let mut algebra = Values::<L, ORDER, false> {
                lanes: l,
                tape: SeriesTable {
                    rows: &mut rows,
                    top: &mut [],
                },
                origin: &origin,
                order: k,
            };
            check(
                algebra.dot(0, 1, 0..k + 1),
                algebra.weighted_dot(0, 1),
                &product,
            );
            let (nearest, error) = (numbers[0][0], 1e-17 * rates[0][0]);
            let literal = algebra.literal(Constant::new(nearest, error));
            assert!(holds(literal.lane(AROUND), exact(nearest) + exact(error)));
        }
    }
}

#[test]
fn convolutions_allow_for_their_rounding() {
    Path::ALL
        .into_iter()
        .for_each(|path| path.run(Convolutions));
}

/// The slope of a function must hold each of its difference quotients from the centre.
struct Chords(Function);

impl Job for Chords {
    type Output = ();
    const WIDE: bool = false;

    fn run<L: Lanes>(self, l: L) {
        let (function, mut rng, mut checked) = (self.0, Rng::with_seed(2), 0);
        let derivative = |u: Ball<f64>| {
            let (value, slope) = (u.to_interval(), Interval::ONE);
            let slope = match function {
                // The usual formula names `u` twice, and its overestimate would hide a fault.
                Function::Power(p) => value.pow(Interval::exact(p.nearest - 1.0)) * p.nearest,
                _ => Dual { value, slope }.apply(function).slope,
            };
            Ball::from_interval(if function == Function::Cos {
                -slope
            } else {
                slope
            })
        };
        for _ in 0..400 {
            // The centre lies anywhere in the box, and may have a width of its own.
            let mid = scattered(&mut rng, -3..2).abs();
            let around = Ball::new(mid, mid * scattered(&mut rng, -6..0).abs());
            let width = [0.0, 0.0, 0.1, 0.5][rng.usize(..4)] * around.rad;
            let shift = [0.0, 2.0 * rng.f64() - 1.0][rng.usize(..2)] * (around.rad - width);
            let centre = Ball::new(mid + 0.999 * shift, width);
            let c = Interval::exact(centre.mid + [0.999, -0.999][rng.usize(..2)] * width);
            // So may the derivative there, to one side.
            let thin = derivative(Ball::from_interval(c));
            let loose = [0.0, 0.0, 0.1, -0.1][rng.usize(..4)] * derivative(around).rad;
            let at_centre = Ball::new(thin.mid + 0.999 * loose, thin.rad + loose.abs());
            let values = [
                [lanes_of(l, centre, around); ORDER],
                [lanes_of(l, at_centre, derivative(around)); ORDER],
            ];
            let mut rows = [[l.exact(1.0); ORDER]];
            let mut algebra = slopes::<L, true>(l, &mut rows, &values, 0);
            let slope = algebra.evaluate(function, 0, 1).lane(0).to_interval();
            for side in [-0.999, 0.999] {
                let x = Interval::exact(mid + side * around.rad);
                let chord = (x.apply(function) - c.apply(function)) / (x - c);
                assert!(
                    !slope.disjoint(chord),
                    "{function:?} from {c} to {x}: {slope}"
                );
                checked += usize::from(slope.is_defined() && chord.is_defined());
            }
        }
        assert!(checked > 200, "{function:?} was checked {checked} times");
    }
}

#[test]
fn slopes_hold_the_chords_of_every_function() {
    use Function::*;
    let powers = [-2.5, 0.25, 0.875, 1.125, 7.5].map(|p| Power(Constant::exact(p)));
    let roots_and_logs = [Sqrt, Cbrt, Exp, Ln, Log2, Log10];
    let others = [Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh, Tanh];
    for function in powers.into_iter().chain(roots_and_logs).chain(others) {
        Path::ALL
            .into_iter()
            .for_each(|path| path.run(Chords(function)));
    }
}

#[test]
fn only_an_exact_integer_is_whole() {
    assert_eq!(whole(Interval::exact(-3.0)), Some(-3));
    for (lo, hi) in [(2.0, 3.0), (2.5, 2.5), (4e9, 4e9), (TINY, TINY)] {
        assert_eq!(whole(Interval::between(lo, hi)), None);
    }
}

#[test]
fn a_plain_quotient_by_zero_stays_undefined() {
    assert!(1.0.over(1.0.over(0.0_f64)).is_nan());
}
