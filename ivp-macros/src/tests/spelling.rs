//! Different ways to write one system give the same code, and the rest get a message.

use super::{assert_refused, from_text, from_tokens, unnumbered};

const CLEAN: &str = "x' = a*x*(1 - y^2); y' = -x^(-1)/1e-3";

#[test]
fn pasted_text_reads_as_clean_text() {
    let pasted = [
        "x′ = a·x×(1 − y²); y’ = –x⁻¹÷1e−3",
        "\u{feff}x'\u{a0}=\u{202f}a⋅x∗(1\t- y\u{200b}^2)\r\ny' = -x^(-1)/1e-3\r\n\r\n",
        "x' = a*x*(1 - y**2)\ry' = -x**(-1)/0.001",
        "# Prey\nx' = a*x // grows\n   *(1 -\n y^2)\n/* a\nb */ y' = -x^(-1)/.001;",
        "x' =\n a*\n x*[1 - y^2],\ny' = -x^(-1)/1E-3",
        "x' = a*x # grows\u{b}*(1 - y^2) // falls\u{c}y' = -x^(-1)/1e–3",
        "x'(t) = a*x(t).*(1 - y(t).^2) /*\n*/ dy(t)/dt = -x^(-1)./1.e-3",
        "ẋ = a*\n x*(1 - y^2); y\u{307} = -x^(-1)/1e-3",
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
        ("d²x/ds² = s", "d2 x/ds2 = s"),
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
        ("θ̈₁ = -θ̇₁", "d2θ1/dt2 = -dθ1/dt"),
        ("x'' = -x'", "ẍ = -ẋ"),
        ("y'(x) = x*y(x)", "dy/dx = x*y"),
        (
            "let u(t) = t; x''(t) = u(t) - x'(t)",
            "let u = t; d2x/dt2 = u - dx/dt",
        ),
        ("x' = x^3⁄2 + x⁄2", "dx/dt = x^(3/2) + x/2"),
        ("x' = x/1⁄2", "dx/dt = 2*x"),
        (
            "x' = 2·10⁻³*x + 2·1.5 + 2 · 3",
            "dx/dt = 2.e-3*x + 3.E0 + 0.6e1",
        ),
        ("x' = 1000*x + p.0.e - 3", "dx/dt = 1.e+3*x + p.0.e-3"),
        ("x' = x²*k⁽²⁾", "dx/dt = x.^2*k^2"),
        ("x' = x⁽ⁿ⁺¹⁾", "dx/dt = x^((n + 1))"),
    ];
    for (text, tokens) in pairs {
        let codes = [from_text(text), from_tokens(tokens)].map(|code| unnumbered(&code.unwrap()));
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
        ("x' = |x|", "write `abs(x)`"),
        ("x' = x ≤ 1", "a condition is not a number"),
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
        ("x' = 0·5*x", "write `0.5` or `0*5`"),
        ("x' = x^0⋅5", "write `0.5` or `0*5`"),
        ("x' = x^n⁄2", "write `x^(a/b)` or `(x^a)/b`"),
        ("x' = x^-1.5⁄2", "write `x^(a/b)` or `(x^a)/b`"),
        ("x'' = -x⁽²⁾", "a derivative or a power"),
        ("x⁽²⁾ = -x", "`x''` or `d2x/dt2`"),
        ("x' = 1._5", "remove the `_`"),
        ("x' = √x²", "`√(x^2)` or `(√x)^2`"),
        ("x' = 2√x", "write `2*√…`"),
        ("x' = sin⁻¹(x)", "`asin(x)` for the inverse"),
        ("x' = tan^-1(x)", "`atan(x)` for the inverse"),
        ("x' = cos^(-1)(x)", "`1/cos(x)` for the reciprocal"),
        ("x' = sin³(x)", "`sin(x)^3`"),
        ("dxdt = -x", "write `dx/dt = …`"),
        ("dx_dt[1] = -x", "write `dx[1]/dt = …`"),
        ("xdot = -x", "write `dx/dt = …`"),
        ("drag = -x", "write `ddrag/dt = …`"),
        ("öl = 1", "write `döl/dt = …`"),
        ("x' = x[1]", "`x` has no index"),
        ("x' = exp(-0,5*x)", "decimal point"),
        ("x' = (0,5*x)", "decimal point"),
        ("x' = np.sin(x)", "without `np.`"),
        ("x' = -x; x(0) = 1", "no initial values"),
        ("x'' = -x; x'(0) = 1", "no initial values"),
        ("x' = -x(t - 1)", "no delays"),
        ("x' = u(t) - x", "`Disturbance`"),
        ("let f(x) = x; x' = 1", "cannot define functions"),
        ("x' = -x % decay", "a comment starts with `//`"),
        ("x' = -x % the decay", "a comment starts with `//`"),
        ("x' = -x\n% decay", "a comment starts with `//`"),
        ("x' = x^{2}", "braces do not group"),
        ("pub x' = -x", "only before `let`"),
        ("pub const N = 2; x' = -x", "only before `let`"),
    ];
    for (text, words) in cases {
        assert_refused(from_text(text), words);
    }
}

#[test]
fn a_root_sign_takes_one_operand() {
    let signs = from_text("x' = √x*y + ∛(x + 1)")
        .unwrap()
        .replace("√x", "sqrt(x)");
    assert!(signs == from_text("x' = sqrt(x)*y + cbrt(x + 1)").unwrap());
}

#[test]
fn e_is_eulers_number_where_no_variable_can_have_that_name() {
    assert_eq!(
        from_tokens("struct S; dx/dt = e^-x^2*x"),
        from_tokens("struct S; dx/dt = exp(-x^2)*x")
    );
    for source in ["struct S { e: f64 } dx/dt = e^x", "dx/dt = e^x"] {
        assert!(from_tokens(source).unwrap().contains(r#"=&["e"];"#));
    }
    assert_refused(from_tokens("struct S; dx/dt = e*x"), "write `exp(x)`");
}

#[test]
fn the_words_of_the_language_may_still_be_names() {
    for name in [
        "sum",
        "in",
        "for",
        "const",
        "pub",
        "when",
        "every",
        "initially",
        "e",
        "N",
        "ẋ",
    ] {
        let state = from_text(&format!("x' = 1\n{name}' = -{name}\ny' = d{name}/dt")).unwrap();
        assert!(state.contains(&format!(r#"["x","{name}","y"]"#)), "{name}");
        let parameter = from_text(&format!("x' = {name}*x + {name}[1]")).unwrap();
        assert!(
            parameter.contains(&format!(r#"["{name}","{name}[1]"]"#)),
            "{name}"
        );
    }
    let quotient = from_text("x' = dx[0]/dt").unwrap();
    assert!(quotient.contains(r#"["dx[0]","dt"]"#));
}

#[test]
fn the_caret_stands_under_the_mistake() {
    let message = from_text("x' = y\r\n\t  y' = σ·変数 − sinn(x)\n").unwrap_err();
    let excerpt: Vec<&str> = message.lines().skip(1).collect();
    assert_eq!(excerpt, ["  y' = σ·変数 − sinn(x)", "                ^^^^"]);
}
