//! The inner loop does no needless work.

use super::from_text;

/// The calls in `advance` that do arithmetic.
fn calls(text: &str) -> String {
    let code = from_text(text).unwrap();
    let advance = code.split("fnadvance").nth(1).unwrap();
    let names = advance
        .split("algebra.")
        .skip(1)
        .map(|call| call.split('(').next().unwrap());
    let mut names: Vec<&str> = names
        .filter(|name| !["load", "store", "integrate"].contains(name))
        .collect();
    names.sort_unstable();
    names.join(" ")
}

#[test]
fn each_system_takes_the_fewest_calls() {
    let cases = [
        ("x' = 2*x*(1 - y); y' = y", "add_constant product scale"),
        ("x' = 0.8*x*y; y' = 1.3*y*x", "product scale scale"),
        ("x' = a*x*b/c*y/3; y' = y", "mul_fixed product"),
        ("x' = 1*x*x + 0", "square"),
        ("x' = -x + -(-y); y' = x - y", "neg sub"),
        ("x' = (x - y)^2; y' = (y - x)^2", "square sub"),
        ("x' = sin(x) + cos(x)", "add sin_cos"),
        ("x' = x^-5", "constant product quotient square square"),
        ("x' = sqrt(2)*exp(k)*pi*x", "mul_fixed"),
        ("x' = (1/3 + 2^-1 - 5/6 + 1)*x", ""),
        ("let unused = tan(x); x' = x", ""),
    ];
    for (text, expected) in cases {
        assert_eq!(calls(text), expected, "{text}");
    }
}

#[test]
fn the_engine_is_told_what_the_field_needs() {
    for (text, convolves, uses_time) in [
        ("x' = exp(k)^n*x/k + t", false, true),
        ("let unused = t*x; x' = 1", false, false),
        ("x' = t*x", true, true),
        ("x' = x^n", true, false),
        ("x' = 1/x", true, false),
    ] {
        let code = from_text(text).unwrap();
        assert!(
            code.contains(&format!("CONVOLVES:::core::primitive::bool={convolves}")),
            "{text}"
        );
        assert!(
            code.contains(&format!("USES_TIME:::core::primitive::bool={uses_time}")),
            "{text}"
        );
    }
}

#[test]
fn only_states_and_operands_of_convolutions_have_rows() {
    let lorenz = from_text("x' = 10*(y - x); y' = x*(28 - z) - y; z' = x*y - 8/3*z").unwrap();
    assert!(lorenz.contains("ROWS:::core::primitive::usize=4usize"));
}
