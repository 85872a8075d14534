//! Damaged input gets an answer or a message from both front ends, and never a panic.

use super::{from_text, outcome};
use fastrand::Rng;

const SYSTEMS: [&str; 16] = [
    "dx / dt = a * x * ( 1 - y ) ; dy / dt = - b * y * ( 1 - x ) ;",
    "let r = sqrt ( x ^ 2 + 1 ) ; d2x / dt2 = - x / r ** 3 - 0.1 * dx / dt",
    "x ' ' = x . powi ( n - 1 ) + 2 ^ t * asin ( x ' ) \n y ' = y ⁻² · cos ( pi * t ) / p . k [ 0 ]",
    "dx / dt = ln ( k ) * x ^ k + tanh ( 1e-3 * y ) ; dy / dt = cbrt ( dx / dt ) - 8 / 3",
    "pub struct S { a : f64 , n : i32 } dx / dt = a * x ^ - n + K / self . a",
    "d ^ 2 x / dt ^ 2 = powf ( x , 1.5 ) * 1e300 * ( 1e-300 * x ) ^ 0 + f64 :: consts :: E",
    "const N : usize = 4 ; for i in 0 .. N { dx [ i ] / dt = k [ i ] * x [ ( i - 1 ) % N ] - sum ( j in 0 ..= i , x [ j ] ) ; }",
    "for i in 0 .. 2 { for j in 0 .. 2 { let s = i + j ; d2u [ i , j ] / dt2 = if i > 0 && ! ( s == 2 ) { u [ i - 1 ] [ j ] } else if j != 0 || s <= 0 { s } else { du [ i ] [ j ] / dt } } }",
    "for i in 0 .. 3 { if i < 1 { dx [ i ] / dt = w } else { dx [ i ] / dt = x [ i - 1 ] } pub let e [ i ] = x [ i ] .^ 2 }",
    "x ' ( t ) = √ x ( t ) * 1.e-3 + x ^ 3⁄2 \n ÿ = - ẏ + 2·10⁻³",
    "dx / dt = clamp ( - x , - 1 , k ) - v . abs ( ) * v ; dv / dt = max ( x , 0 , min ( t , 1 / k ) ) ; pub let p = abs ( ln ( x ) )",
    "let r = 1 / x ; dm / dt = 0 ; dx / dt = if x > 0 && ! ( r <= 2 ) { r ^ ( 1 / n ) } else if m == 1 || t >= 0.3 { sqrt ( x ) } else { 0 }",
    "d2h / dt2 = - g ; dn / dt = 0 ; when h <= 0 && dh / dt < 0 { h = 0 ; dh / dt = - 0.8 * dh / dt ; n = n + 1 } every 1 / k { n = 0 } ; initially { h = 2 * h }",
    "for i in 0 .. 3 { dx [ i ] / dt = 1 ; when i > 0 && x [ i ] > x [ i - 1 ] { for j in 0 .. 3 { if j != i { x [ j ] = x [ min ( j + 1 , 2 ) ] } } } }",
    "when ' = abs \n max ' = when \n when when ≥ max ( t , max ) { when = 0 \n max = max ( t ) } \n every 2 * pi { max = - max }",
    "concat ! ( \"x'=\" , 2 , stringify ! ( * x ) , )",
];

const PIECES: &str = "+ - * / ^ ** ( ) [ ] { } ; , . :: = == < ' ″ \n # // /* */ \" _ $ x y t d dx dt d2x dt2 \
    d0x d99999999999999999999x let struct pub self Self crate if as r#fn pi π k n K sin cos tan log2 acos \
    cosh powi sqrt abs 0 1 2 -1 0.5 1. .5 1e308 1e-320 1e400 1024 2e 2x 1f64 0x1 1_0 ² ⁻ ⁽ ⁾ ⁿ ₁ · − é \u{301} \u{0} \u{feff} \
    for in const sum else .. ..= % && || ! != >= ≤ : i j N e ẋ √ ⁄ \u{b} 2e9 include_str env \
    when every initially min max clamp += > <= m h";

/// `usual`, times the number in `FUZZ_FACTOR` if that is set.
pub fn rounds(usual: usize) -> usize {
    usual * std::env::var("FUZZ_FACTOR").map_or(1, |factor| factor.parse().unwrap())
}

fn damaged(rng: &mut Rng, separators: &[&str]) -> String {
    let pieces: Vec<&str> = PIECES.split(' ').collect();
    let mut words: Vec<&str> = rng.choice(SYSTEMS).unwrap().split(' ').collect();
    for _ in 0..rng.u8(..4) {
        let (at, other) = (rng.usize(..words.len()), rng.usize(..words.len()));
        match rng.u8(..6) {
            0 if words.len() > 1 => _ = words.remove(at),
            1 => words.insert(at, rng.choice(&pieces).unwrap()),
            2 => words.swap(at, other),
            3 => words.truncate(at + 1),
            _ => words[at] = rng.choice(&pieces).unwrap(),
        }
    }
    let spaced = words
        .iter()
        .flat_map(|&word| [word, *rng.choice(separators).unwrap()]);
    spaced.collect()
}

#[test]
fn damaged_systems_never_panic() {
    let mut rng = Rng::with_seed(5);
    let (mut accepted, mut refused) = (0, 0);
    for _ in 0..rounds(4000) {
        let source = damaged(&mut rng, &[" ", " ", " ", ""]);
        let outcomes = std::panic::catch_unwind(|| {
            [Some(from_text(&source)), source.parse().ok().map(outcome)]
        });
        let outcomes = outcomes.unwrap_or_else(|_| panic!("on {source:?}"));
        if let Some(Err(message)) = &outcomes[0] {
            assert!(
                message.ends_with('^') || message.contains("no equations"),
                "{message}"
            );
        }
        accepted += outcomes
            .iter()
            .flatten()
            .filter(|outcome| outcome.is_ok())
            .count();
        refused += outcomes
            .iter()
            .flatten()
            .filter(|outcome| outcome.is_err())
            .count();
    }
    assert!(accepted > 300 && refused > 300);
}

#[test]
fn what_both_spellings_accept_they_read_alike() {
    let mut rng = Rng::with_seed(6);
    let mut compared = 0;
    for _ in 0..rounds(1500) {
        let source = damaged(&mut rng, &[" "]);
        // To Rust these begin a character literal or a raw name, and in text they do not.
        let Some(tokens) = source
            .parse()
            .ok()
            .filter(|_| !source.contains(['\'', '#']))
        else {
            continue;
        };
        if let (Ok(from_tokens), Ok(from_text)) = (outcome(tokens), from_text(&source)) {
            assert!(from_tokens == from_text, "{source:?}");
            compared += 1;
        }
    }
    assert!(compared > 100);
}
