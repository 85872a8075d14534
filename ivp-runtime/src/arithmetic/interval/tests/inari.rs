use super::for_cases;
use crate::arithmetic::interval::Interval;
use crate::arithmetic::interval::testing::{awkward_interval, shifted};

/// inari's results are the tightest, so ours must hold them and be at most `slack` places wider.
#[track_caller]
fn compare(ours: Interval, theirs: inari::Interval, slack: i64) {
    if !ours.is_defined() {
        return assert!(theirs.mag() > shifted(f64::MAX, -slack), "{theirs:?}");
    }
    let theirs = Interval::try_from(theirs).unwrap();
    let loosest = Interval::between(shifted(theirs.inf, -slack), shifted(theirs.sup, slack));
    assert!(
        theirs.subset(ours) && ours.subset(loosest),
        "{ours} {theirs}"
    );
}

#[test]
fn arithmetic_agrees_with_inari() {
    for_cases(200_000, |rng| {
        let (x, y) = (awkward_interval(rng), awkward_interval(rng));
        let (a, b) = (inari::Interval::from(x), inari::Interval::from(y));
        compare(x + y, a + b, 0);
        compare(x - y, a - b, 0);
        compare(x * y, a * b, 1);
        compare(x.sqr(), a.sqr(), 1);
        if !y.contains(0.0) {
            compare(x / y, a / b, 1);
        }
        if x.inf > 0.0 {
            compare(x.sqrt(), a.sqrt(), 1);
        }
    });
}

#[test]
fn only_bounded_intervals_convert() {
    assert!(inari::Interval::from(Interval::UNDEFINED).is_empty());
    assert!(Interval::try_from(inari::Interval::EMPTY).is_err());
    assert!(Interval::try_from(inari::Interval::ENTIRE).is_err());
    assert_eq!(Interval::try_from(inari::Interval::PI), Ok(Interval::PI));
}
