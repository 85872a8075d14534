//! Different ways to write one system give the same code, and the rest get a message.

use super::{assert_refused, from_text, from_tokens};

const CLEAN: &str = "x' = a*x*(1 - y^2); y' = -x^(-1)/1e-3";

#[test]
fn pasted_text_reads_as_clean_text() {
    let pasted = [
        "x′ = a·x×(1 − y²); y’ = –x⁻¹÷1e−3",
        "\u{feff}x'\u{a0}=\u{202f}a⋅x∗(1\t- y\u{200b}^2)\r\ny' = -x^(-1)/1e-3\r\n\r\n",
        "x' = a*x*(1 - y**2)\ry' = -x**(-1)/0.001",
        "# Prey\nx' = a*x // grows\n   *(1 -\n y^2)\n/* a\nb */ y' = -x^(-1)/.001;",
        "x' =\n a*\n x*[1 - y^2],\ny' = -x^(-1)/1E-3",
        "dx/dt = a*x*(1 - y^2);; y' = -x^(-1)/1e-3",
    ];
    for text in pasted {
        assert!(from_text(text) == Ok(from_text(CLEAN).unwrap()), "{text:?}");
    }
}

#[test]
fn equivalent_spellings() {
    let pairs = [
        ("x'' = -x'", "d2x/dt2 = -dx/dt"),
        ("x″ = -x′", "d^2x/dt^2 = -d x/dt"),
        ("d²x/dt² = t", "d2 x/ds2 = s"),
        ("x₁' = x₁³", "dx1/dt = x1.powi(3)"),
        ("e\u{301}' = é", "dé/dt = é"),
        ("x' = 1000 + 2*x", "dx/dt = 1_000f64 + 2.*x"),
        ("x' = sin(2)*π", "/// Doc comment.\n dx/dt = 2.sin()*pi;"),
        ("x' = x^(2^3)", "dx/dt = x^2^3"),
        ("x' = -(x^2)", "dx/dt = -x**2"),
        ("x' = (x^2)/2", "dx/dt = x^2/2"),
        ("x' = sin(x)^2", "dx/dt = powf(x.sin(), 2,)"),
        (
            "x' = pi - pi/2",
            "dx/dt = acos(-1) + asin(-1) + acos(1) + sqrt(0) + 0^1.5",
        ),
        ("x' = -x; y' = x", "dx/dt = -x; dy/dt = -dx/dt"),
        ("x' = 2*x", "let dt = 3; let dx = 6; dx/dt = dx/dt*x"),
        ("x' = 3", "let pi = 3; dx/dt = pi"),
        ("x' = type", "dx/dt = r#type"),
    ];
    // Variables are numbered in the order of the graph, which the spelling may change.
    let unnumbered = |code: String| {
        let is_number = |c: char| c.is_ascii_digit();
        code.split('v')
            .map(|part| part.trim_start_matches(is_number))
            .collect::<String>()
    };
    for (text, tokens) in pairs {
        let codes = [from_text(text), from_tokens(tokens)].map(|code| unnumbered(code.unwrap()));
        assert!(codes[0] == codes[1], "{text} and {tokens}");
    }
}

#[test]
fn doubtful_text_is_refused() {
    let cases = [
        ("x' = 2e", "write `2*e`"),
        ("x' = 1e-3x", "write `1e-3*x`"),
        ("x' = 2(x + 1)", "write `2*(…`"),
        ("x' = k(x + 1)", "write `k*(…)`"),
        ("x' = 1 000", "without spaces"),
        ("x' = 1.000,5", "decimal point"),
        ("x' = x··x", "after `*`"),
        ("x' = x²^3", "in brackets"),
        ("x' = sin²(x)", "`sin(x)^2`"),
        ("x' = arctan(x)", "did you mean `atan`"),
        ("x' = f64::sin(x)", "did you mean `sin`"),
        ("x' = |x|", "not smooth"),
        ("x' = x ≤ 1", "not smooth"),
        ("x' = x ± 1", "`±` (U+00B1)"),
        ("x' = (x]", "no opening bracket"),
        ("x' = x /* y", "never closed"),
        ("x' = x y' = x", "expected `;`"),
        ("x' = x +\ny' = x", "after `+`"),
        ("x' = x\ny' -x", "expected `=`"),
        ("x' = (x + 1)'", "only a state"),
        ("x' = x/(0*x)", "divides by zero"),
        ("x' = 0^-1", "divides by zero"),
        ("x' = (-2)^x", "positive base"),
        ("x' = ln(0)", "must be positive"),
        ("x' = asin(1.5)", "between -1 and 1"),
        ("x' = self", "cannot name a parameter"),
        ("let t = 1; x' = t", "time variable"),
    ];
    for (text, words) in cases {
        assert_refused(from_text(text), words);
    }
}

#[test]
fn the_caret_stands_under_the_mistake() {
    let message = from_text("x' = y\r\n\t  y' = σ·変数 − sinn(x)\n").unwrap_err();
    let excerpt: Vec<&str> = message.lines().skip(1).collect();
    assert_eq!(excerpt, ["  y' = σ·変数 − sinn(x)", "                ^^^^"]);
}
