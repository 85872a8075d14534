//! Each limit is exact, and what lies within it costs little stack.

use super::{assert_refused, from_text, from_tokens};

fn joined(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

/// Checks both spellings at `limit`, and just beyond it.
#[track_caller]
fn assert_limit(limit: usize, words: &str, source: impl Fn(usize) -> String) {
    for expand in [from_text, from_tokens] {
        assert_eq!(expand(&source(limit)).err(), None);
        assert_refused(expand(&source(limit + 1)), words);
    }
}

#[test]
fn states_and_parameters() {
    assert_limit(256, "256 states", |n| {
        joined(n, |i| format!("dx{i}/dt = 1;"))
    });
    assert_limit(256, "256 states", |n| format!("d{n}x/dt{n} = 1"));
    assert_limit(256, "256 parameters", |n| {
        format!("dx/dt = x{}", joined(n, |i| format!("+k{i}")))
    });
}

#[test]
fn nesting_of_every_kind() {
    for (open, close) in [
        ("(", ")"),
        ("1+x*sin(", ")"),
        ("- ", ""),
        ("x^", ""),
        ("x.powf(", ")"),
    ] {
        let source = |n| format!("dx/dt = {}x{}", open.repeat(n), close.repeat(n));
        assert_limit(256, "256 deep", source);
        assert_refused(from_text(&source(20_000)), "256 deep");
    }
}

#[test]
fn numbers() {
    assert_limit(400, "400 digits", |n| {
        format!("dx/dt = 0.{}", "3".repeat(n - 1))
    });
    assert_limit(400, "-400 and 400", |n| format!("dx/dt = 1e-{n}"));
    assert_limit(308, "range of doubles", |n| format!("dx/dt = 10^{n}"));
    assert_limit(308, "range of doubles", |n| format!("dx/dt = x/1e-{n}"));
    assert_limit(1024, "-1024 and 1024", |n| format!("dx/dt = x^-{n}"));
    // Exact powers would have 10^10 bits.
    assert!(from_text("x' = ((1.0001^1000)^-1000)^1000").is_ok());
}

#[test]
fn size() {
    let sum = |n| format!("x' = x{}", "+x".repeat(n));
    assert!(from_text(&sum(5000)).is_ok());
    assert_refused(from_text(&sum(50_000)), "distinct operations");
    assert_refused(
        from_text(&format!("x' = x{}", "*1".repeat(100_000))),
        "200000 tokens",
    );
}

#[test]
fn a_long_chain_of_lets_in_reverse_order() {
    let lets = joined(3000, |i| format!("let a{i} = a{0}*a{0};", i + 1));
    assert!(from_text(&format!("x' = a0; {lets} let a3000 = x")).is_ok());
    assert_refused(
        from_text(&format!("x' = a0; {lets} let a3000 = x'")),
        "in terms of itself",
    );
}

#[test]
fn code_grows_linearly_even_where_the_jacobian_is_dense() {
    let length = |n| {
        let product = joined(n, |i| format!("*x{i}"));
        let equations = joined(n, |i| format!("x{i}' = sin(p*x{i});"));
        from_text(&format!("let p = 1{product}; {equations}"))
            .unwrap()
            .len()
    };
    assert!(length(256) < 5 * length(64));
}
