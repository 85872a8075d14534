//! Literals mean their exact value, and their enclosures hold it.

use crate::exact::{Enclosure, Exact, Irrational};
use num_rational::BigRational;
use num_traits::{Signed, Zero};

fn rational(x: f64) -> BigRational {
    BigRational::from_float(x).unwrap()
}

/// The runtime needs the error rounded away from zero, by less than one place.
#[track_caller]
fn assert_encloses(Enclosure { nearest, error, .. }: Enclosure, value: &BigRational) {
    let rest = value - rational(nearest);
    assert_eq!(rest.is_negative(), error < 0.0);
    assert_eq!(rest.is_zero(), error == 0.0);
    assert!(rational(error.abs().next_down()) < rest.abs() && rest.abs() <= rational(error.abs()));
}

#[test]
fn literals_are_read_exactly() {
    let cases = [
        ("0.1", 1, 10),
        ("1_000", 1000, 1),
        ("2.", 2, 1),
        (".5", 1, 2),
        ("12.5E-3", 1, 80),
        ("1e+2", 100, 1),
    ];
    for (text, numerator, denominator) in cases {
        assert_eq!(Exact::parse(text), Ok(Exact::ratio(numerator, denominator)));
    }
}

#[test]
fn decimals_are_enclosed_from_their_nearest_double() {
    let mut rng = fastrand::Rng::with_seed(1);
    let random =
        (0..1000).map(|_| format!("{}e{}", rng.u64(..) >> rng.u32(..64), rng.i32(-345..285)));
    let edges = [
        "0",
        "1e-400",
        "2.5e-324",
        "9007199254740993",
        "1.7976931348623157e308",
    ];
    for text in random.chain(edges.map(String::from)) {
        let value = Exact::parse(&text).unwrap();
        assert!(value.is_in_range());
        assert_eq!(
            value.enclosure().nearest,
            text.parse::<f64>().unwrap(),
            "{text}"
        );
        for value in [value.negated(), value] {
            assert_encloses(value.enclosure(), &value.to_rational());
        }
    }
    assert!(
        !Exact::parse("1.7976931348623158e308")
            .unwrap()
            .is_in_range()
    );
}

#[test]
fn irrational_constants_are_enclosed() {
    // The first 45 decimals, from mpmath.
    let cases = [
        (
            Irrational::Pi,
            "3.141592653589793238462643383279502884197169399",
        ),
        (
            Irrational::Log2E,
            "1.442695040888963407359924681001892137426645954",
        ),
        (
            Irrational::Log10E,
            "0.434294481903251827651128918916605082294397005",
        ),
    ];
    for (constant, digits) in cases {
        for last in ["0", "9"] {
            let bound = Exact::parse(&format!("{digits}{last}")).unwrap();
            assert_encloses(constant.enclosure(), &bound.to_rational());
        }
    }
}

#[test]
fn what_is_no_double_is_emitted_exactly() {
    let code = super::from_text("x' = 0.1*x^(8/3) + pi*log2(x) + 0.5*t").unwrap();
    for definition in ["1/10", "8/3", "pi", "1/ln2"] {
        assert!(code.contains(&format!("\"{definition}\"")), "{definition}");
    }
    assert!(!code.contains("\"1/2\""));
}

#[test]
fn folding_never_makes_a_constant_that_overflows() {
    let infinite = f64::INFINITY.to_bits().to_string();
    for text in [
        "x' = 1e300*(1e70*x)",
        "x' = 1e308*x + 1e308*x",
        "x' = atan(1e200)",
    ] {
        assert!(
            !super::from_text(text).unwrap().contains(&infinite),
            "{text}"
        );
    }
}
