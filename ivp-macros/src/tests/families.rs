//! A family compiles to the code of the system written out, and a mistake in one is named.

use super::{assert_refused, from_text, from_tokens, unnumbered};
use fastrand::Rng;

/// Checks both spellings of `family` against `plain`, in which `x[1][2]` is called `x_1_2`.
#[track_caller]
fn assert_means(family: &str, plain: &str) {
    let flat = |code: String| unnumbered(&code.replace('[', "_").replace(']', ""));
    let expected = flat(from_text(plain).unwrap());
    for expand in [from_text, from_tokens] {
        assert!(
            flat(expand(family).unwrap()) == expected,
            "{family}\nis not\n{plain}"
        );
    }
}

#[test]
fn a_ring_is_the_ring_written_out() {
    let equation = |i| {
        let [next, last, second] = [1, 199, 198].map(|shift| (i + shift) % 200);
        format!("x_{i}' = (x_{next} - x_{second})*x_{last} - x_{i} + 8;")
    };
    assert_means(
        "const N = 200; for i in 0..N { dx[i]/dt = (x[(i + 1) % N] - x[(i - 2) % N])*x[(i - 1) % N] - x[i] + 8; }",
        &(0..200).map(equation).collect::<String>(),
    );
}

#[test]
fn each_form_means_what_it_says() {
    let pairs = [
        (
            "for i in 1..=2 { dx[i]/dt = i*x[3 - i] }",
            "x_1' = x_2; x_2' = 2*x_1",
        ),
        (
            "for i in (-1..1) { dx[i + 1]/dt = (-1)^i }",
            "x_0' = -1; x_1' = 1",
        ),
        (
            "dx[0]/dt = 1; d2x[1]/dt2 = dx[0]/dt + dx[1]/dt",
            "x_0' = 1; x_1'' = x_0' + x_1'",
        ),
        (
            "dx/dt = sum(j in 1..4, x^j) + sum(j in 3..1, y)",
            "x' = x + x^2 + x^3",
        ),
        ("dx/dt = sum(i in 0..3, sum(j in i..3, i*j),)", "x' = 7"),
        (
            "const N: usize = 3; const H = 1/N; const W = 2*pi*H; dx/dt = W",
            "x' = 2/3*pi",
        ),
        (
            "for i in 0..2 { for j in 0..=i { du[i, j]/dt = u[i][0] } }",
            "u_0_0' = u_0_0; u_1_0' = u_1_0; u_1_1' = u_1_0",
        ),
        (
            "for i in 0..2 { let j = 1 - i; dx[i]/dt = x[j] } for i in 0..1 { let j = 5; dy[i]/dt = j }",
            "x_0' = x_1; x_1' = x_0; y_0' = 5",
        ),
        (
            "for i in 0..2 { dx[i]/dt = f[1 - i]; let f[i] = x[i] }",
            "x_0' = f_1; let f_0 = x_0; x_1' = f_0; let f_1 = x_1",
        ),
        (
            "for i in 0..3 { if i == 0 { let a = 7 } else if i < 2 { let a = 8 } else { let a = x[0] } dx[i]/dt = a }",
            "x_0' = 7; x_1' = 8; x_2' = x_0",
        ),
        (
            "for i in 0..2 { dx[i]/dt = if i == 0 || 1/i > 1 { 1 } else { 1/i + 1 } }",
            "x_0' = 1; x_1' = 2",
        ),
        (
            "for i in 0..if 1 > 2 { 5 } else { 1 } { dx[if i > 0 { 0 } else { 4 }]/dt = 1 }",
            "x_4' = 1",
        ),
        (
            "for i in 0..2 { dx[i]/dt = 1; pub let e[i] = x[i] }",
            "x_0' = 1; pub let e_0 = x_0; x_1' = 1; pub let e_1 = x_1",
        ),
    ];
    for (family, plain) in pairs {
        assert_means(family, plain);
    }
}

#[test]
fn a_family_may_be_laid_out_in_lines() {
    let lines = "const N = 2\nfor i in 0..N\n{\n  x[i]'' =\n    if i > 0 { x'[i - 1] }\n    else { -x[1]' }\n  ẏ[i] = 1\n}\nz' = 1";
    let plain =
        "d2x[0]/dt2 = -dx[1]/dt; dy[0]/dt = 1; d2x[1]/dt2 = dx[0]/dt; dy[1]/dt = 1; dz/dt = 1";
    assert_eq!(from_text(lines).unwrap(), from_tokens(plain).unwrap());
}

/// A random integer expression in `i`, and its value.
fn index(rng: &mut Rng, i: i64, depth: u8) -> (String, i64) {
    if depth == 0 {
        let number = rng.i64(-4..5);
        return if rng.bool() {
            ("i".into(), i)
        } else {
            (number.to_string(), number)
        };
    }
    let [(a, x), (b, y)] = [(); 2].map(|()| index(rng, i, depth - 1));
    match rng.u8(..6) {
        0 => (format!("({a} + {b})"), x + y),
        1 => (format!("({a} - {b})"), x - y),
        2 => (format!("({a}*{b})"), x * y),
        3 if y != 0 => (format!("({a} % {b})"), x.rem_euclid(y)),
        _ => {
            let (text, holds) = condition(rng, i, depth - 1);
            (
                format!("if {text} {{ {a} }} else {{ {b} }}"),
                if holds { x } else { y },
            )
        }
    }
}

fn condition(rng: &mut Rng, i: i64, depth: u8) -> (String, bool) {
    let [(a, p), (b, q), (c, r)] = [(); 3].map(|()| {
        let [(a, x), (b, y)] = [(); 2].map(|()| index(rng, i, depth.min(1)));
        let signs = [
            ("<", x < y),
            ("<=", x <= y),
            ("==", x == y),
            ("!=", x != y),
            (">=", x >= y),
            (">", x > y),
        ];
        let (sign, holds) = rng.choice(signs).unwrap();
        (format!("{a} {sign} {b}"), holds)
    });
    match rng.u8(..4) {
        0 => (format!("{a} || {b} && {c}"), p || q && r),
        1 => (format!("{a} && {b} || {c}"), p && q || r),
        2 => (format!("!({a} || {b}) && {c}"), !(p || q) && r),
        _ => (a, p),
    }
}

#[test]
fn random_indices_have_their_values() {
    let mut rng = Rng::with_seed(7);
    for _ in 0..super::fuzz::rounds(100) {
        let i = rng.i64(-3..4);
        let (text, value) = index(&mut rng, i, 3);
        let source = format!("for i in {i}..={i} {{ dx[{text}]/dt = x[{value}] }}");
        for expand in [from_text, from_tokens] {
            assert_eq!(expand(&source).err(), None, "{source}");
        }
    }
}

#[test]
fn mistakes_are_named() {
    let cases = [
        (
            "for i in 0..3 { dx[i]/dt = x[i + 1] }",
            "`x[3]` is out of range: `x` runs from `x[0]` to `x[2]` (at i = 2)",
        ),
        ("for i in 0..3 { dx[2*i]/dt = x[1] }", "`x[1]` is left out"),
        (
            "for i in 0..3 { dx[i]/dt = k[i - 1] }",
            "the index -1 is out of range",
        ),
        ("for i in 0..3 { dx[i]/dt = x[i/2] }", "this is 1/2"),
        ("for i in 0..3 { dx[i]/dt = x[i % 0] }", "divides by zero"),
        (
            "for i in 0..3 { dx[i]/dt = 1/(i - 1) }",
            "divides by zero (at i = 1)",
        ),
        (
            "for i in 0..3 { dx[i]/dt = x[x[0]] }",
            "`x[0]` changes with time",
        ),
        ("for i in 0..3 { dx[i]/dt = x }", "`x` takes 1 index"),
        ("for i in 0..3 { dx[i]/dt = x[i] % 2 }", "only for indices"),
        ("for i in 0..3 { dx/dt = i }", "already has an equation"),
        (
            "for i in 0..3 { dx[i]/dt = 1; pub let e = i }",
            "write `pub let e[i] = …`",
        ),
        (
            "for i in 0..3 { dx[i]/dt = sum(i in 0..3, 1) }",
            "`i` is already an index",
        ),
        ("for t in 0..3 { dx[t]/dt = 1 }", "time variable"),
        (
            "for i in 0..N { dx[i]/dt = 1 }",
            "write `const N = …;` in the system",
        ),
        (
            "for i in 0..N { dx[i]/dt = 1 } const N = 3",
            "move its definition up",
        ),
        ("for i in range(3) { dx[i]/dt = 1 }", "as in `i in 0..N`"),
        ("for i in 0..3 dx[i]/dt = 1;", "in braces"),
        ("for i in 0..0 { dx[i]/dt = 1 }", "no equations"),
        (
            "for i in 0..0 { dx[i]/dt = 1 } dy/dt = x[0]",
            "passes it over",
        ),
        (
            "dx[0]/dt = 1; dx/dt = 1",
            "no index here, but 1 index before",
        ),
        ("dx[0][0][0]/dt = 1", "at most 2 indices"),
        ("const K = k; dx/dt = K", "`k` is neither"),
        ("let a = x; const K = a; dx/dt = K", "`a` is neither"),
        ("dx/dt = sum(x, 1)", "`sum(j in 0..N, x[j])`"),
        ("dx/dt = if 1 > 0 { x }", "add `else { 0 }`"),
        ("dx/dt = if 1 = 0 { x } else { 0 }", "compare with `==`"),
        ("dx/dt = if 0 < 1 < 2 { x } else { 0 }", "do not chain"),
        ("dx/dt = if 1 { x } else { 0 }", "expected a comparison"),
        (
            "if k > 0 { dx/dt = x } else { dx/dt = 0 }",
            "must be known at compile time",
        ),
        (
            "if t > 0 { dx/dt = 1 }",
            "`t` changes with time; to choose at run time",
        ),
        ("dx/dt = x*(1 > 0)", "not a number"),
    ];
    for (source, words) in cases {
        assert_refused(from_text(source), words);
        assert_refused(from_tokens(source), words);
    }
}
