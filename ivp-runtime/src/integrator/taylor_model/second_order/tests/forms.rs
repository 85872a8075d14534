//! The arithmetic of forms, in exact fractions.

use super::super::forms::{Form, Forms};
use super::signed;
use crate::arithmetic::interval::Function;
use crate::arithmetic::interval::testing::rational;
use crate::integrator::taylor_model::algebra::functions::Univariate;
use fastrand::Rng;
use num_rational::BigRational;
use num_traits::Signed;

/// `σ`, the offset, and the share of its radius by which each operand is off.
type Point = [f64; 3];

fn corners(radius: f64) -> impl Iterator<Item = Point> {
    let sign = |corner: u8, bit: u8| if corner & bit == 0 { 1.0 } else { -1.0 };
    (0..8).map(move |k| [sign(k, 1), sign(k, 2) * radius, sign(k, 4)])
}

fn value(forms: &Forms, form: Form, point: Point) -> BigRational {
    let ([time, offsets, mixed], [s, d, off]) = (forms.terms(form), point.map(rational));
    let [a, b, c, x, y] = [time[0], time[1], time[2], offsets[0], mixed[0]].map(rational);
    a + (b + c * &s) * &s + (x + y * &s) * d + off * rational(forms.radius(form))
}

fn holds(forms: &Forms, form: Form, [s, d, _]: Point, truth: BigRational) -> bool {
    (truth - value(forms, form, [s, d, 0.0])).abs() <= rational(forms.radius(form))
}

/// A form with just one kind of term, of the six, or else with all of them.
fn term(forms: &mut Forms, kind: usize, c: f64) -> Form {
    match kind {
        0..3 => forms.insert(
            core::array::from_fn(|k| f64::from(k == kind) * c),
            None,
            0.0,
        ),
        3 => forms.insert([0.0; 3], Some((0, c)), 0.0),
        4 => {
            let factors = [term(forms, 1, 1.0), term(forms, 3, c)];
            forms.products(&[factors])
        }
        5 => forms.insert([0.0; 3], None, c.abs()),
        _ => {
            let all = [0, 1, 2, 3, 4, 5].map(|kind| ((1.0, 0.0), term(forms, kind, c)));
            forms.sum(&all)
        }
    }
}

#[test]
fn sums_and_products_hold_each_pair_of_terms() {
    let (mut forms, mut rng) = (Forms::default(), Rng::with_seed(1));
    for case in 0..49 * 2 {
        // In the second round coefficients underflow, and the offset makes up for that.
        let [radius, size] = [[0.7, 1.0], [1e150, 1e-170]][case / 49];
        forms.reset(&[radius]);
        let [a, b] = [case % 7, case / 7 % 7].map(|k| term(&mut forms, k, size * signed(&mut rng)));
        let product = forms.products(&[[a, b]]);
        let (mid, rad) = (signed(&mut rng), [0.0, 0.3][case % 2]);
        let sum = forms.sum(&[((mid, rad), a), ((1.0, 0.0), b)]);
        for point in corners(radius) {
            let [a, b] = [a, b].map(|form| value(&forms, form, point));
            assert!(holds(&forms, product, point, &a * &b), "product {case}");
            for factor in [-rad, rad].map(|rad| rational(mid) + rational(rad)) {
                assert!(holds(&forms, sum, point, factor * &a + &b), "sum {case}");
            }
        }
    }
}

#[test]
fn a_function_and_its_slope_hold_to_third_order() {
    let mut forms = Forms::default();
    for (kind, size) in (1..7).flat_map(|kind| [(kind, 0.1), (kind, 1e-3)]) {
        forms.reset(&[0.7]);
        let terms = [term(&mut forms, 0, 1.3), term(&mut forms, kind, size)];
        let argument = forms.sum(&terms.map(|form| ((1.0, 0.0), form)));
        let [reciprocal, slope] = forms.compose(Univariate::Reciprocal, argument);
        for point in corners(0.7) {
            let y = value(&forms, argument, point).recip();
            assert!(holds(&forms, slope, point, -&y * &y), "kind {kind}");
            assert!(holds(&forms, reciprocal, point, y), "kind {kind}");
        }
        assert!(kind > 1 || forms.radius(slope) < 5.0 * size.powi(3));
    }
}

#[test]
fn a_function_is_undefined_where_it_is_not_smooth() {
    let mut forms = Forms::default();
    forms.reset(&[1.0]);
    // The logarithm's derivatives are finite on the second.
    for (centre, slope) in [(1.0, 1.0), (-1.0, 0.1), (1.0, f64::MAX)] {
        let argument = forms.insert([centre, 0.0, 0.0], Some((0, slope)), 0.0);
        for form in forms.compose(Univariate::Of(Function::Ln), argument) {
            assert!(!forms.radius(form).is_finite(), "{centre} and {slope}");
        }
    }
}
