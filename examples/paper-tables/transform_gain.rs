//! What the radical transform does to whole runs.

use crate::problems::*;
use ivp_runtime::{Error, IntervalBox, Ivp, Method, Ode, Scaffold, ode};

pub fn table() -> Result<(), Error> {
    let columns = [
        "Case",
        "End time",
        "ε",
        "Transformed stages",
        "Tubes, tightening/all",
        "Sides, ours/OurNoT",
        "Sides, ours/OurNoEuler",
        "Kept, ours/OurNoT",
        "Steps, ours/OurNoT",
    ];
    heading(
        "Runs in which a transformed tube ran, of 20 for each case",
        &columns,
    );
    rows(&volterra()?)?;
    rows(&van_der_pol()?)?;
    rows(&asymptote()?)?;
    rows(&lorenz()?)?;
    rows(&square(0.85, 0.05)?)?;
    // The paper's motive for the transform: one state sets the logNorm of both.
    rows(&Problem {
        name: "(7x, y)",
        system: ode! { dx/dt = 7*x; dy/dt = y },
        start: IntervalBox::around([1.0, 1.0], 0.01)?,
    })
}

fn rows<S: Ode<N>, const N: usize>(problem: &Problem<S, N>) -> Result<(), Error> {
    let paper = Method::paper();
    for t1 in [1.0, 0.1, 0.02, 0.005] {
        for eps in [1.0, 0.1, 0.02, 1e-3, 1e-4] {
            let ivp = Ivp::new(&problem.system, problem.start, t1);
            let solve = |method| ivp.method(method).scaffold(eps);
            let ours = solve(paper)?;
            let counts = ours.counts();
            if counts.transforms() == 0 {
                continue;
            }
            let plain = solve(paper.without_transform())?;
            println!(
                "| {} | {t1} | {eps} | {} | {}/{} | {} | {} | {} | {} |",
                problem.name,
                counts.transforms(),
                counts.tightening_tubes(),
                counts.euler_tubes(),
                sides(&ours, &plain),
                sides(&ours, &solve(paper.without_euler_tube())?),
                brief(ours.initial().max_wid() / plain.initial().max_wid()),
                brief(counts.steps() as f64 / plain.counts().steps() as f64),
            );
        }
    }
    Ok(())
}

/// The ratio of the end boxes' widths, side by side.
fn sides<const N: usize>(a: &Scaffold<N>, b: &Scaffold<N>) -> String {
    let ratios = (0..N).map(|i| format!("{:.3}", a.end()[i].wid() / b.end()[i].wid()));
    ratios.collect::<Vec<_>>().join(", ")
}
