//! The reference against dashu-float: its arithmetic, its functions and closed-form solutions.

use super::{Change, Ending, Fate, Long, Model, Solution, Tape};
use dashu_float::{FBig, round::mode::HalfEven};
use fastrand::Rng;
use systems::tree::{
    Comparison, Condition, Expr, Function, Jump, Relation, Scales, System, Trigger,
};

type Real = FBig<HalfEven>;

fn real(x: impl Into<Long>) -> Real {
    let x = x.into();
    let exact = Real::from_parts(x.mantissa.into(), x.exponent as isize);
    exact.with_precision(200).value()
}

#[track_caller]
fn assert_close(got: Long, expected: Real, bits: i32) {
    let error = ((real(got) - &expected) / expected).to_f64().value();
    assert!(
        error.abs() < 2f64.powi(-bits),
        "{got:?} is off by {error:e}"
    );
}

fn random(rng: &mut Rng, powers: std::ops::RangeInclusive<i32>) -> Long {
    Long::new(rng.i128(..), rng.i32(powers) - 127)
}

fn apply(function: Function, x: &Real) -> Real {
    match function {
        Function::Sqrt => x.nth_root(2),
        Function::Cbrt => x.nth_root(3),
        Function::Exp => x.exp(),
        Function::Ln => x.ln(),
        Function::Log2 => x.log2(),
        Function::Log10 => x.log10(),
        Function::Sin => x.sin(),
        Function::Cos => x.cos(),
        Function::Tan => x.tan(),
        Function::Asin => x.asin(),
        Function::Acos => x.acos(),
        Function::Atan => x.atan(),
        Function::Sinh => x.sinh(),
        Function::Cosh => x.cosh(),
        Function::Tanh => x.tanh(),
    }
}

fn solve(field: Vec<Expr>, start: &[f64], span: [f64; 2]) -> Solution {
    run(&smooth(field), start, span)
}

fn smooth(field: Vec<Expr>) -> System {
    System {
        field: field.into_iter().map(Some).collect(),
        ..System::default()
    }
}

fn run(system: &System, start: &[f64], span: [f64; 2]) -> Solution {
    let model = Model::new(system, &Scales::default());
    Solution::new(&model, model.origin(start, span))
}

/// A system with the one comparison of its first state with zero.
fn guarded(field: Vec<Expr>, relation: Relation) -> System {
    let comparison = Comparison {
        left: Expr::State(0),
        relation,
        right: Expr::Number(0),
        dimension: Default::default(),
    };
    System {
        comparisons: vec![comparison],
        ..smooth(field)
    }
}

#[test]
fn arithmetic_agrees_with_dashu() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..500 {
        let (a, b) = (random(&mut rng, -70..=70), random(&mut rng, -70..=70));
        assert_close(a * b, real(a) * real(b), 120);
        assert_close(a / b, real(a) / real(b), 118);
        assert_close(a + b, real(a) + real(b), 112);
        assert_close(
            Long::convolve(&[a, b], &[b, a]),
            real(a).sqr() + real(b).sqr(),
            116,
        );
        assert_eq!(a.cmp(&b), real(a).cmp(&real(b)));
        assert!(a < Long::new(a.mantissa + 1, a.exponent));
    }
    for x in [5e-324, -2e-308, 0.1, -1e100, f64::MAX] {
        assert_eq!(real(x), Real::try_from(x).unwrap());
        assert_eq!(Long::from(x).approximate(), x);
    }
    assert_close(Long::pi(), Real::pi(200), 116);
}

#[test]
fn functions_agree_with_dashu() {
    let mut rng = Rng::with_seed(2);
    for powers in [-400..=-300, -8..=0, 0..=3, 4..=9]
        .into_iter()
        .cycle()
        .take(16)
    {
        let x = random(&mut rng, powers);
        assert_close(x.exp(), real(x).exp(), 106);
        assert_close(x.sin_cos().0, real(x).sin(), 104);
        assert_close(x.sin_cos().1, real(x).cos(), 104);
        assert_close(x.sinh_cosh().0, real(x).sinh(), 106);
        assert_close(x.atan(), real(x).atan(), 112);
        assert_close(x.abs().ln(), real(x.abs()).ln(), 110);
    }
}

/// With `x' = 1`, the state `y' = F(x)` has the series of `F`, which is summed here.
#[test]
fn every_function_has_the_right_series() {
    for function in Function::ALL {
        let inner = Expr::State(0) * Expr::State(0);
        let system = System {
            field: vec![Some(Expr::Number(100)), Some(inner.call(function))],
            ..System::default()
        };
        let (x, h) = (Long::from(0.625), Long::ONE.shift(-6));
        let series = Tape::new(&system, &[], &[])
            .expand(Long::ZERO, &[x, x], 30)
            .unwrap();
        let terms = series.row(1).iter().zip(0..).skip(1);
        let slope = terms.fold(Long::ZERO, |sum, (&c, k)| {
            sum + c * Long::integer(k) * h.powi(k - 1)
        });
        assert_close(slope, apply(function, &real(x + h).sqr()), 105);
    }
}

#[test]
fn solutions_agree_with_closed_forms() {
    let x = || Expr::State(0);
    let spring = solve(vec![Expr::State(1), -x()], &[0.0, 1.0], [0.0, 20.0]);
    assert_close(spring.fine.at(17.3.into())[0], real(17.3).sin(), 96);

    let bell = solve(vec![-Expr::Time * x()], &[1.0], [1.0, -3.0]);
    assert_eq!(bell.fate, Fate::Arrived);
    assert_close(bell.fine.at((-3.0).into())[0], real(-4.0).exp(), 96);
}

#[test]
fn singularities_are_found() {
    let x = || Expr::State(0);
    // 1/(1 - t) blows up at 1, and (1 - t/2)² leaves the domain at 2, though it is smooth there.
    for (field, end, ending) in [
        (x() * x(), 1.0, Ending::BlowUp),
        (-x().call(Function::Sqrt), 2.0, Ending::Domain),
    ] {
        let solution = solve(vec![field], &[1.0], [0.0, 3.0]);
        assert_eq!(solution.fate_at((end - 0.001).into()), Fate::Arrived);
        assert_eq!(
            solution.fate_at((end + 0.001).into()),
            Fate::Singular(ending)
        );
    }
}

/// From a height of 1 it lands at t = 1, and then flies for 1, 1/2, 1/4 and so on.
#[test]
fn a_ball_bounces_until_its_bounces_pile_up() {
    let mut ball = guarded(vec![Expr::State(1), -Expr::Number(200)], Relation::AtMost);
    ball.jumps.push(Jump {
        trigger: Trigger::When(Condition::Holds(0)),
        assignments: vec![(1, -Expr::Number(50) * Expr::State(1))],
    });
    let solution = run(&ball, &[1.0, 0.0], [0.0, 4.0]);
    assert_close(solution.fine.value(0, 2.25.into()), real(0.0625), 100);
    assert_eq!(solution.fate_at(2.999.into()), Fate::Arrived);
    assert_eq!(solution.fate_at(3.001.into()), Fate::Singular(Ending::Zeno));

    let model = Model::new(&ball, &Scales::default());
    let (passages, _) = solution.fine.passages(&model, 0, 0.1875);
    assert!(passages.iter().map(|it| it.rising).eq([false, true, false]));
    assert_close(passages[2].time, real(1.75), 100);
}

#[test]
fn a_switch_is_passed_slid_along_or_grazed() {
    let choice = |a, b| Expr::If(Condition::Holds(0), Box::new(a), Box::new(b));
    let one = || Expr::Number(100);
    // 2·exp(-t) - 1 reaches zero at ln 2, and goes on at a speed of 1.
    let field = choice(-one() - Expr::State(0), -one());
    let passes = run(&guarded(vec![field], Relation::Above), &[1.0], [0.0, 2.0]);
    assert_close(
        passes.fine.value(0, 2.0.into()),
        real(2.0).ln() - real(2.0),
        96,
    );

    let friction = guarded(vec![choice(-one(), one())], Relation::Above);
    let slides = run(&friction, &[1.0], [0.0, 2.0]);
    assert_eq!(slides.fate, Fate::Singular(Ending::Sliding));

    let parabola = guarded(vec![Expr::Time], Relation::Above);
    assert_eq!(run(&parabola, &[0.5], [-1.0, 2.0]).fate, Fate::Unknown);
}

#[test]
fn clocks_and_signals_keep_their_times() {
    let mut system = smooth(vec![Expr::Coefficient(0)]);
    system.jumps.push(Jump {
        trigger: Trigger::Every(Expr::Number(10)),
        assignments: vec![(0, Expr::Number(200) * Expr::State(0))],
    });
    let model = Model::new(&system, &Scales::default());
    let mut origin = model.origin(&[1.0], [0.0, 0.5]);
    origin.coefficients.push(Long::ZERO);
    origin.signal.push(Change {
        time: 0.4375,
        coefficient: 0,
        value: 16.0,
    });
    let track = Solution::new(&model, origin).fine;
    // The double 0.3 is just before its tick, and 0.5 is on its own.
    assert_close(track.value(0, 0.3.into()), real(8.0), 110);
    assert_close(track.value(0, 0.5.into()), real(66.0), 110);
}

#[test]
fn decimals_are_read() {
    let third = format!("-0.000{}e-20", "3".repeat(50));
    assert_close(
        Long::parse(&third).unwrap(),
        real(-1.0) / real(3e11) / real(1e12),
        110,
    );
    assert_eq!(Long::parse("0"), Some(Long::ZERO));
}
