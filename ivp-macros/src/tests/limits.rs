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
        ("if 0 < 1 {", "} else { 0 }"),
        ("if 0 > 1 { 0 } else {", "}"),
    ] {
        let source = |n| format!("dx/dt = {}x{}", open.repeat(n), close.repeat(n));
        assert_limit(256, "256 deep", source);
        assert_refused(from_text(&source(20_000)), "256 deep");
    }
}

#[test]
fn nesting_of_indices_and_blocks() {
    assert_limit(256, "256 deep", |n| {
        format!(
            "let a[0] = 0; dx/dt = {}0{}",
            "a[0+1*".repeat(n),
            "]".repeat(n)
        )
    });
    assert_limit(256, "256 deep", |n| {
        format!(
            "{} dx/dt = 1 {}",
            joined(n, |i| format!("for i{i} in 0..1 {{")),
            "}".repeat(n)
        )
    });
    assert_limit(256, "256 deep", |n| {
        format!(
            "dx/dt = {}x{}",
            joined(n, |i| format!("sum(i{i} in 0..1, ")),
            ")".repeat(n)
        )
    });
    assert_limit(256, "256 deep", |n| {
        format!("{} {{ dx/dt = 1 }}", "if 1 < 0 {} else ".repeat(n))
    });
    let chain = format!(
        "x' = if 0 < 1{} {{ x }} else {{ 0 }}",
        " && 0 < 1".repeat(20_000)
    );
    assert!(from_text(&chain).is_ok());
}

#[test]
fn ranges_count_before_they_are_unrolled() {
    assert_limit(256, "256 states, and this range of 257", |n| {
        format!("for i in 0..{n} {{ dx[i]/dt = 1 }}")
    });
    assert_limit(16, "256 states", |n| {
        format!("for i in 0..16 {{ for j in 0..{n} {{ dx[i][j]/dt = 1 }} }}")
    });
    assert_limit(256, "256 outputs", |n| {
        format!("dx/dt = 1; for i in 0..{n} {{ pub let y[i] = x }}")
    });
    assert_limit(256, "256 parameters", |n| {
        format!("dx/dt = sum(i in 0..{n}, k[i])")
    });
    for body in [
        "for i in 0..N {}",
        "for i in -N..=N { let a[i] = 1 }",
        "for i in 0..N { if i == 0 { y' = 1 } }",
        "y' = sum(i in 0..N, 1)",
        "y' = sum(i in 0..999, sum(j in 0..999, sum(k in 0..999, 1)))",
        "y[sum(i in 0..N, 0)]' = 1",
    ] {
        assert_refused(
            from_text(&format!("const N = 2e9; x' = 1; {body}")),
            "200000 tokens with its loops",
        );
    }
    assert_refused(
        from_text("for i in 0..1e30 { x[i]' = 1 }"),
        "-2000000000 to 2000000000",
    );
    let outputs =
        "x' = 1; let s = sum(i in 1..999, sin(x + i)); for i in 0..9 { pub let y[i] = s + i }";
    assert_refused(from_text(outputs), "20000 operations in all");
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

#[test]
fn nesting_of_branches() {
    for (open, close) in [
        ("if x > 0 { 1/x + ", "} else { 0 }"),
        ("if x > 0 { 1 } else {", "}"),
        ("max(1, ", ")"),
    ] {
        let source = |n| format!("dx/dt = {}x{}", open.repeat(n), close.repeat(n));
        let deepest = from_text(&source(256));
        assert!(
            deepest
                .err()
                .is_none_or(|message| message.contains("operations in all"))
        );
        assert_refused(from_text(&source(257)), "256 deep");
    }
    assert_limit(255, "256 deep", |n| {
        format!(
            "dx/dt = 1; when x > 0 {{ {} x = 0 {} }}",
            "if 0 < 1 {".repeat(n),
            "}".repeat(n)
        )
    });
    let negated = format!("x' = 1; when {}(x > 0) {{ x = 0 }}", "!".repeat(255));
    assert!(from_text(&negated).is_ok());
}

#[test]
fn jumps_and_conditions() {
    assert_limit(1024, "1024 jumps", |n| {
        format!("dx/dt = 1; for i in 0..{n} {{ when x > i {{ x = i - 1 }} }}")
    });
    assert_refused(
        from_text(&format!("x' = x{}", ".abs()".repeat(5000))),
        "20000 operations in all",
    );
    let chain = format!(
        "x' = 1; when x > 0{} {{ x = 0 }}",
        " && x < 1 && x > 0".repeat(11_000)
    );
    assert_refused(from_text(&chain), "20000 conditions");
}

#[test]
fn code_grows_linearly_where_branches_share_lets() {
    let length = |n| {
        let lets = joined(n, |i| {
            format!(
                "let a{i} = if x > {i} {{ 1/a{0} }} else if t > {i} {{ ln(a{0}) }} else {{ 1 }};",
                i + 1
            )
        });
        from_text(&format!("x' = a0; {lets} let a{n} = x"))
            .unwrap()
            .len()
    };
    assert!(length(400) < 5 * length(100));
}
