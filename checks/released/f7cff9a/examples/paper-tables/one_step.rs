//! The tables of single steps, at order 20.
//!
//! The paper prints its full enclosures rounded, so these tables prove their own for its `E₀` and `h`.

use crate::problems::*;
use ivp_runtime::paper::*;
use ivp_runtime::{Budget, Error, Interval, IntervalBox, Ode, ode};
use std::time::Duration;

pub fn step_a_table() -> Result<(), Error> {
    heading(
        "StepA against StepA₀",
        &["Case", "E₀", "ε", "H", "σ, step", "τ, time", "ρ, width"],
    );
    step_a_rows(&volterra()?, [(2.0, 4.0), (3.0, 5.0)])?;
    step_a_rows(&van_der_pol()?, [(-4.0, -2.0), (3.0, 5.0)])?;
    step_a_rows(&asymptote()?, [(-3.5, -3.4), (8.4, 8.5)])?;
    step_a_rows(&lorenz()?, [(12.0, 15.0), (13.0, 15.0), (34.0, 36.0)])
}

fn step_a_rows<S: Ode<N>, const N: usize>(
    problem: &Problem<S, N>,
    wide: [(f64, f64); N],
) -> Result<(), Error> {
    let field = VectorField::new(&problem.system)?;
    for start in [problem.start, IntervalBox::new(wide)?] {
        for (eps, longest) in [(0.1, 1.0), (0.1, 10.0), (1e-4, 1.0), (1e-4, 10.0)] {
            let [(step, time), (plain, plain_time)] = [step_a, step_a0].map(|find| {
                timed_after(
                    Duration::from_millis(2),
                    || (),
                    |()| find(&field, start, 0.0, longest, [eps; N]),
                )
            });
            let (step, plain) = (step?, plain?);
            let ratios = [
                step.t1() / plain.t1(),
                time / plain_time,
                step.full().max_wid() / plain.full().max_wid(),
            ];
            println!(
                "| {} | {} | {eps} | {longest} | {} |",
                problem.name,
                sketch(start),
                ratios.map(brief).join(" | ")
            );
        }
    }
    Ok(())
}

pub fn step_b_table() -> Result<(), Error> {
    heading(
        "StepB against Lohner's step and StepB₀",
        &["Case", "E₀", "h", "μ", "σ₁, Lohner", "σ₂, StepB₀"],
    );
    step_b_rows(
        &volterra()?,
        [0.6, 1.2],
        [(0.01, [0.1, 0.22, 0.34]), (1e-4, [0.1, 0.33, 0.37])],
    )?;
    step_b_rows(
        &van_der_pol()?,
        [-3.0, 3.0],
        [(0.1, [0.003, 0.05, 0.08]), (1e-4, [0.006, 0.085, 0.09])],
    )?;
    step_b_rows(
        &asymptote()?,
        [-1.5, 8.5],
        [(1e-3, [0.0005, 0.004, 0.04]), (1e-4, [0.0005, 0.004, 0.04])],
    )?;
    step_b_rows(
        &lorenz()?,
        [15.0, 15.0, 36.0],
        [(1e-3, [0.024, 0.027, 0.031]), (1e-4, [0.02, 0.024, 0.031])],
    )
}

fn step_b_rows<S: Ode<N>, const N: usize>(
    problem: &Problem<S, N>,
    centre: [f64; N],
    rows: [(f64, [f64; 3]); 2],
) -> Result<(), Error> {
    let field = VectorField::new(&problem.system)?;
    for (radius, lengths) in rows {
        let start = IntervalBox::around(centre, radius)?;
        for h in lengths {
            let step = Admissible::new(&field, start, 0.0, h)?;
            let lohner = simple_ivp_lohner(&field, start, 0.0, h, radius, Budget::default())?;
            let ours = step_b(&step)?.max_wid();
            let [first, second] = [lohner, step_b0(&step)?].map(|end| brief(end.max_wid() / ours));
            println!(
                "| {} | {} | {h} | {} | {first} | {second} |",
                problem.name,
                sketch(start),
                brief(step.log_norm()?)
            );
        }
    }
    Ok(())
}

pub fn euler_table() -> Result<(), Error> {
    heading(
        "Full enclosures over one step of size h_euler",
        &[
            "Case",
            "H",
            "δ",
            "h_euler",
            "μ",
            "σ, Taylor's width over Euler's",
        ],
    );
    euler_rows(&volterra()?, 0.1)?;
    euler_rows(&van_der_pol()?, 0.05)?;
    euler_rows(&asymptote()?, 0.04)?;
    euler_rows(&lorenz()?, 0.027)
}

fn euler_rows<S: Ode<N>, const N: usize>(problem: &Problem<S, N>, span: f64) -> Result<(), Error> {
    let field = VectorField::new(&problem.system)?;
    let whole = Admissible::new(&field, problem.start, 0.0, span)?;
    let (curvature, log_norm) = (whole.curvature()?, whole.log_norm()?);
    for delta in [0.1, 0.01, 0.001] {
        let h = h_euler(span, curvature, log_norm, delta)?;
        let step = Admissible::new(&field, problem.start, 0.0, h)?;
        let step = step.with_full(step.full().convex_hull(&whole.full()))?;
        // The full enclosure that Bisect uses, with its remainder over the whole of F₁.
        let (now, elapsed) = (Interval::ZERO, Interval::new(0.0, h)?);
        let mut taylor = problem.system.taylor(20, now, step.full().sides())?;
        for order in (0..20).rev() {
            let term = problem.system.taylor(order, now, problem.start.sides())?;
            taylor = std::array::from_fn(|i| term[i] + elapsed * taylor[i]);
        }
        let ratio = IntervalBox::try_from(taylor)?.max_wid() / euler_step(&step)?.full().max_wid();
        println!(
            "| {} | {span} | {delta} | {} |",
            problem.name,
            [h, log_norm, ratio].map(brief).join(" | ")
        );
    }
    Ok(())
}

pub fn transform_tables() -> Result<(), Error> {
    let (eg1, eg2, eg3, eg4) = (volterra()?, van_der_pol()?, asymptote()?, lorenz()?);
    heading(
        "The transform, from a box of radius 1e-4",
        &[
            "Case",
            "h",
            "μ¹",
            "d",
            "μ²",
            "σ, narrowest side",
            "Transform's d",
        ],
    );
    transform_rows(&eg1, [1.0, 3.0], [(1e-5, 17.0), (0.0028, 17.0)])?;
    transform_rows(&eg2, [3.0, -3.0], [(0.00086, 23.0), (0.01, 23.0)])?;
    transform_rows(&eg3, [3.0, -3.0], [(0.001, 20.0), (0.02, 20.0)])?;
    transform_rows(&eg4, [1.0, 3.0, 1.0], [(0.001, 58.0), (0.02, 10.0)])?;

    let lengths = LENGTHS.map(|h| h.to_string());
    let columns: Vec<&str> = ["Case"]
        .into_iter()
        .chain(lengths.iter().map(String::as_str))
        .collect();
    heading("The same ratio with d = 1, as h grows", &columns);
    growth_row(&eg1, [1.0, 3.0])?;
    growth_row(&eg2, [3.0, -3.0])?;
    growth_row(&eg3, [3.0, -3.0])?;
    growth_row(&eg4, [1.0, 3.0, 1.0])
}

const LENGTHS: [f64; 8] = [1e-5, 1e-4, 1e-3, 0.01, 0.1, 0.2, 0.4, 0.6];

/// μ², and the ratio of the narrowest sides of `E^std` and `E^xform`.
fn gain<const N: usize>(step: &Admissible<'_, N>, exponent: f64) -> Option<(f64, f64)> {
    let affine = (0..N).find_map(|pivot| AffineMap::new(step, pivot).ok())?;
    let transform = Transform::radical(step, affine, exponent).ok()?;
    let ends = transform.pull_back().ok()?;
    let narrowest = |sides: IntervalBox<N>| sides.wid().into_iter().fold(f64::INFINITY, f64::min);
    Some((
        transform.log_norm().ok()?,
        narrowest(ends.primal()) / narrowest(ends.both()),
    ))
}

fn transform_rows<S: Ode<N>, const N: usize>(
    problem: &Problem<S, N>,
    centre: [f64; N],
    rows: [(f64, f64); 2],
) -> Result<(), Error> {
    let field = VectorField::new(&problem.system)?;
    for (h, large) in rows {
        let step = Admissible::new(&field, IntervalBox::around(centre, 1e-4)?, 0.0, h)?;
        let chosen = transform(&step)
            .exponent()
            .map_or("identity".into(), |d| d.to_string());
        for d in [large, 1.0] {
            let gain = gain(&step, d).map_or("- | -".into(), |(log_norm, ratio)| {
                format!("{} | {ratio:.4}", brief(log_norm))
            });
            println!(
                "| {} | {h} | {} | {d} | {gain} | {chosen} |",
                problem.name,
                brief(step.log_norm()?)
            );
        }
    }
    Ok(())
}

fn growth_row<S: Ode<N>, const N: usize>(
    problem: &Problem<S, N>,
    centre: [f64; N],
) -> Result<(), Error> {
    let (field, start) = (
        VectorField::new(&problem.system)?,
        IntervalBox::around(centre, 1e-4)?,
    );
    let cells = LENGTHS.map(|h| match Admissible::new(&field, start, 0.0, h) {
        Ok(step) => {
            gain(&step, 1.0).map_or("no transform".into(), |(_, ratio)| format!("{ratio:.4}"))
        }
        Err(error) => excuse(error),
    });
    println!("| {} | {} |", problem.name, cells.join(" | "));
    Ok(())
}

/// W(e, d): the gain from `y = x^-d` on `x' = x^e`, from 0.2 ± 0.04 over a step of 1.
pub fn power_table() -> Result<(), Error> {
    let powers = [-2.5, -2.0, -1.5, -1.0, -0.5, 0.5, 1.0, 1.5, 2.0, 2.5];
    let names = powers.map(|e| format!("e = {e}"));
    let columns: Vec<&str> = ["d"]
        .into_iter()
        .chain(names.iter().map(String::as_str))
        .collect();
    heading(
        "W(e, d), with each logNorm bounded piece by piece",
        &columns,
    );
    let fields = powers.map(|e: f64| VectorField::new(&ode! { dx/dt = exp(e*ln(x)) }));
    let fields = fields.into_iter().collect::<Result<Vec<_>, _>>()?;
    let start = IntervalBox::around([0.2], 0.04)?;
    for d in [-3.5, -3.0, -2.5, -2.0, -1.5, -1.0, -0.5, 0.5, 1.0, 1.5] {
        print!("| {d} |");
        for field in &fields {
            let step = Admissible::new(field, start, 0.0, 1.0)?;
            let centre = Admissible::new(field, IntervalBox::point([0.2])?, 0.0, 1.0)?;
            let centre = Transform::identity(&centre).pull_back()?.primal();
            let standard = ball(&Transform::identity(&step), &step, centre)?;
            let pulled = ball(
                &Transform::radical(&step, AffineMap::identity(), d)?,
                &step,
                centre,
            )
            .ok();
            let both = pulled
                .and_then(|pulled| pulled.intersection(standard))
                .unwrap_or(standard);
            print!(" {:.3} |", standard.wid() / both.wid());
        }
        println!();
    }
    Ok(())
}

/// The preimage of the logNorm ball about the image of `centre`, the end of the solution from 0.2.
fn ball(
    transform: &Transform<'_, 1>,
    step: &Admissible<'_, 1>,
    centre: IntervalBox<1>,
) -> Result<Interval, Error> {
    let image = transform.forward(step.full())?[0];
    let log_norm = piecewise_log_norm(transform, image.inf(), image.sup())?;
    let spread =
        transform.forward(step.start())?[0] - transform.forward(IntervalBox::point([0.2])?)?[0];
    let radius = (spread.abs() * Interval::point(log_norm)?.exp()).sup();
    let ball = transform.forward(centre)?[0] + Interval::around(0.0, radius)?;
    Ok(transform.inverse(IntervalBox::try_from([ball])?)?[0])
}

/// The two terms of `J_g` cancel at `d = e - 1`, which intervals see only on very small pieces.
fn piecewise_log_norm(transform: &Transform<'_, 1>, lo: f64, hi: f64) -> Result<f64, Error> {
    let bound =
        |lo, hi| Ok::<_, Error>(transform.jacobian(IntervalBox::new([(lo, hi)])?)?[0][0].sup());
    let (mut attained, mut proved) = (bound(lo, lo)?.max(bound(hi, hi)?), f64::MIN);
    let mut pieces = vec![(lo, hi)];
    while let Some((lo, hi)) = pieces.pop() {
        let (above, middle) = (bound(lo, hi)?, 0.5 * (lo + hi));
        if above <= attained + 0.005 * attained.abs().max(1.0) {
            proved = proved.max(above);
        } else {
            attained = attained.max(bound(middle, middle)?);
            pieces.extend([(lo, middle), (middle, hi)]);
        }
    }
    Ok(proved)
}
