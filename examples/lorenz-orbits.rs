//! Finds and proves the 116 periodic orbits of the Lorenz system that have up to ten loops, up to
//! symmetry (Galias and Tucker, 2011). Draws a few to the path given, or else to
//! `docs/lorenz-orbits.svg`.

use ivp_runtime::{Error, IntervalBox, Ivp, Ode, PeriodicOrbit, ode, plot::Plot};
use std::collections::BTreeMap;
use std::time::Instant;

const MOST_LOOPS: usize = 10;
/// The loops of the trajectory that the guesses come from, and its step.
const LOOPS: usize = 20_000;
const STEP: f64 = 0.01;

/// A point at which the trajectory rises through z = 27, once in each loop.
struct Visit {
    time: f64,
    point: [f64; 3],
}

/// A stretch of the trajectory that ends near where it began.
struct Guess {
    point: [f64; 3],
    period: f64,
    gap: f64,
}

/// Simulates by the classical Runge-Kutta method. This proves nothing.
fn simulate(lorenz: &impl Ode<3>) -> Result<Vec<Visit>, Error> {
    let moved = |x: [f64; 3], h: f64, v: [f64; 3]| [0, 1, 2].map(|i| x[i] + h * v[i]);
    let advance = |x: [f64; 3], h: f64| {
        let a = lorenz.f(0.0, x)?;
        let b = lorenz.f(0.0, moved(x, h / 2.0, a))?;
        let c = lorenz.f(0.0, moved(x, h / 2.0, b))?;
        let d = lorenz.f(0.0, moved(x, h, c))?;
        Ok::<_, Error>(moved(
            x,
            h / 6.0,
            [0, 1, 2].map(|i| a[i] + 2.0 * (b[i] + c[i]) + d[i]),
        ))
    };
    let (mut x, mut time, mut visits) = ([15.0, 15.0, 36.0], 0.0, Vec::new());
    while visits.len() < LOOPS {
        let next = advance(x, STEP)?;
        if x[2] < 27.0 && next[2] >= 27.0 {
            let part = STEP * (x[2] - 27.0) / (x[2] - next[2]);
            visits.push(Visit {
                time: time + part,
                point: advance(x, part)?,
            });
        }
        (x, time) = (next, time + STEP);
    }
    Ok(visits)
}

/// The first in the alphabet of the rotations of a word of left and right loops, and of its mirror
/// image. It is `None` for one loop, or a word that repeats a shorter one.
fn name(word: &str) -> Option<String> {
    let mirrored = word
        .chars()
        .map(|side| if side == 'L' { 'R' } else { 'L' })
        .collect();
    let rotations =
        |word: String| (0..word.len()).map(move |k| format!("{}{}", &word[k..], &word[..k]));
    let is_primitive = word.len() > 1 && rotations(word.into()).skip(1).all(|other| other != word);
    rotations(word.into())
        .chain(rotations(mirrored))
        .min()
        .filter(|_| is_primitive)
}

/// The closest return for each word.
fn guesses(visits: &[Visit]) -> BTreeMap<String, Guess> {
    let sides: String = visits
        .iter()
        .map(|visit| if visit.point[0] < 0.0 { 'L' } else { 'R' })
        .collect();
    let mut best = BTreeMap::<String, Guess>::new();
    for loops in 2..=MOST_LOOPS {
        for (first, (from, to)) in visits.iter().zip(&visits[loops..]).enumerate() {
            let gap = (from.point[0] - to.point[0]).hypot(from.point[1] - to.point[1]);
            if gap < 1.0
                && let Some(name) = name(&sides[first..first + loops])
                && best.get(&name).is_none_or(|known| gap < known.gap)
            {
                best.insert(
                    name,
                    Guess {
                        point: from.point,
                        period: to.time - from.time,
                        gap,
                    },
                );
            }
        }
    }
    best
}

/// Some orbits in one picture, two to a row.
fn draw(lorenz: &impl Ode<3>, orbits: &[(&str, PeriodicOrbit<3>)]) -> Result<String, Error> {
    let height = 460 * orbits.len().div_ceil(2);
    let mut svg =
        format!("<svg xmlns='http://www.w3.org/2000/svg' width='1440' height='{height}'>\n");
    for (index, (name, orbit)) in orbits.iter().enumerate() {
        let pipe = Ivp::new(lorenz, orbit.point(), orbit.period().sup()).flowpipe()?;
        let plot = Plot::phase(&pipe, "x", "z")?
            .title(&format!("{name}, period {:.6}", orbit.period().mid()));
        let (x, y) = (720 * (index % 2), 460 * (index / 2));
        svg += &format!(
            "<g transform='translate({x} {y})'>\n{}</g>\n",
            plot.to_svg()
        );
    }
    Ok(svg + "</svg>\n")
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let lorenz = ode! {
        dx/dt = 10*(y - x);
        dy/dt = x*(28 - z) - y;
        dz/dt = x*y - 8/3*z;
    };
    let clock = Instant::now();
    let guesses = guesses(&simulate(&lorenz)?);
    let (searching, clock) = (clock.elapsed(), Instant::now());
    let mut orbits = Vec::new();
    for (name, guess) in &guesses {
        let problem = Ivp::new(&lorenz, IntervalBox::point(guess.point)?, guess.period);
        orbits.push((name.as_str(), problem.periodic_orbit()?));
    }
    let proving = clock.elapsed();

    orbits.sort_by(|a, b| a.1.period().inf().total_cmp(&b.1.period().inf()));
    for (name, orbit) in &orbits {
        println!("{name:10} {orbit:.15}");
    }
    // An orbit and its mirror image have the same period, so these all differ up to symmetry.
    assert!(
        orbits
            .windows(2)
            .all(|pair| pair[0].1.period().disjoint(pair[1].1.period()))
    );
    assert!(
        orbits
            .iter()
            .all(|(_, orbit)| orbit.is_stable() == Some(false))
    );
    assert_eq!(orbits.len(), 116);
    let widest = orbits
        .iter()
        .map(|(_, orbit)| orbit.period().wid())
        .fold(0.0, f64::max);
    println!(
        "found {} orbits in {searching:.1?}, and proved them in {proving:.1?}",
        orbits.len()
    );
    println!("no period is wider than {widest:.1e}");

    orbits.retain(|(name, _)| ["LR", "LLR", "LLLRR", "LLLLLLLLLR"].contains(name));
    let default = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/lorenz-orbits.svg");
    let path = std::env::args().nth(1).unwrap_or(default.into());
    std::fs::write(&path, draw(&lorenz, &orbits)?)?;
    println!("wrote {path}");
    Ok(())
}
