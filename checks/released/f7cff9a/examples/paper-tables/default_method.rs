//! Whether the paper's tightenings would improve the default method. This table is not in the paper.

use crate::problems::*;
use ivp_runtime::paper::{Admissible, MiniScaffold, Transform, VectorField, log_norm, transform};
use ivp_runtime::{Error, Interval, IntervalBox, Ivp, Ode};

pub fn table() -> Result<(), Error> {
    let columns = [
        "Case",
        "ε",
        "Stages",
        "Ball",
        "Bisect and EulerTube",
        "Transform",
        "Best at the last stage",
        "Ball over the whole run",
    ];
    heading(
        "The paper's enclosures over the default method's, on the side and stage where they do best",
        &columns,
    );
    rows(&volterra()?, 1.0, &[1.0, 0.1, 1e-4])?;
    rows(
        &Problem {
            name: "Eg1 to 5.5",
            ..volterra()?
        },
        5.5,
        &[0.15, 0.07],
    )?;
    rows(&van_der_pol()?, 1.0, &[1.0, 0.1, 1e-4])?;
    rows(&asymptote()?, 1.0, &[1.0, 0.03])?;
    rows(&lorenz()?, 1.0, &[4.5, 0.03])?;
    rows(&square(0.85, 0.05)?, 1.0, &[0.01])?;
    rows(&square(0.985, 0.005)?, 1.0, &[0.001])
}

/// The least ratio of a side of `other` to the same side of `end`. Under 1, `other` would help.
fn best_side<const N: usize>(other: IntervalBox<N>, end: IntervalBox<N>) -> f64 {
    (0..N)
        .map(|i| other[i].wid() / end[i].wid())
        .fold(f64::INFINITY, f64::min)
}

fn rows<S: Ode<N>, const N: usize>(
    problem: &Problem<S, N>,
    t1: f64,
    widths: &[f64],
) -> Result<(), Error> {
    let field = VectorField::new(&problem.system)?;
    for &eps in widths {
        let scaffold = Ivp::new(&problem.system, problem.start, t1).scaffold(eps)?;
        let (mut start, mut best) = (scaffold.initial(), [f64::INFINITY; 3]);
        let mut last = f64::INFINITY;
        let mut diameter = start.wid().into_iter().fold(0.0, f64::hypot);
        for stage in scaffold.stages() {
            // Each gets the default method's box at the start of the stage, and a tight full box.
            let step = Admissible::new(&field, start, stage.t0(), stage.t1())?;
            let identity = Transform::identity(&step);
            let ends = [
                identity.pull_back()?.primal(),
                tube(identity)?,
                transform(&step).pull_back()?.both(),
            ];
            let ratios = ends.map(|other| best_side(other, stage.end()));
            best = std::array::from_fn(|i| best[i].min(ratios[i]));
            last = ratios.into_iter().fold(f64::INFINITY, f64::min);
            let jacobian = problem
                .system
                .jacobian(Interval::ZERO, stage.full().sides())?;
            diameter *= (log_norm(&jacobian)? * (stage.t1() - stage.t0())).exp();
            start = stage.end();
        }
        let best = best.map(|ratio| format!("{ratio:.3}")).join(" | ");
        let carried = brief(diameter / scaffold.end().max_wid());
        println!(
            "| {} | {eps} | {} | {best} | {last:.3} | {carried} |",
            problem.name,
            scaffold.stages().len()
        );
    }
    Ok(())
}

/// Eight runs of Bisect, and then the tube of 256 Euler steps.
fn tube<const N: usize>(transform: Transform<'_, N>) -> Result<IntervalBox<N>, Error> {
    let mut stage = MiniScaffold::new(transform)?;
    (0..8).try_for_each(|_| stage.bisect())?;
    stage.euler_tube()?;
    Ok(stage.end())
}
