//! Each bound, where it alone shows, against exact fractions and closed forms.

mod forms;
mod shapes;
mod steps;

use fastrand::Rng;

fn signed(rng: &mut Rng) -> f64 {
    2.0 * rng.f64() - 1.0
}

/// How far a zonotope reaches along `direction`.
fn support(generators: &[f64], direction: &[f64]) -> f64 {
    let dot = |generator: &[f64]| generator.iter().zip(direction).map(|(x, d)| x * d).sum();
    let dots = generators.chunks(direction.len()).map(dot);
    dots.map(f64::abs).sum()
}
