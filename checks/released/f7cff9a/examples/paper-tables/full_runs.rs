//! Tables A, B and C. The published times, in seconds, are the paper's.

use crate::problems::*;
use ivp_runtime::paper::{VectorField, simple_ivp_direct, simple_ivp_lohner};
use ivp_runtime::{Budget, Error, Ivp, Method, Ode, Scaffold};
use std::time::Duration;

/// What a run at order 20 may spend. Table B allows ten times as much, as Euler steps are cheap.
const STEPS: u64 = 50_000;

fn timed<P, T>(prepare: impl Fn() -> P, run: impl Fn(P) -> T) -> (T, f64) {
    timed_after(Duration::from_millis(100), prepare, run)
}

fn ivp<S: Ode<N>, const N: usize>(
    problem: &Problem<S, N>,
    t1: f64,
    method: Method,
) -> Ivp<'_, S, N> {
    Ivp::new(&problem.system, problem.start, t1)
        .method(method)
        .budget(Budget::default().steps(STEPS))
}

/// The columns for the time in milliseconds, and for how many times longer the published one is.
fn pace(seconds: f64, published: Option<f64>) -> String {
    let gain = published.map_or("-".into(), |published| brief(published / seconds));
    format!("{} | {gain}", brief(1e3 * seconds))
}

/// The columns for the boxes, the mini-steps and the time.
fn outcome<const N: usize>(
    result: &Result<Scaffold<N>, Error>,
    seconds: f64,
    published: f64,
) -> String {
    match result {
        Ok(scaffold) => {
            let minis: usize = scaffold
                .stages()
                .map(|stage| stage.mini_steps().len())
                .sum();
            let radius = brief(0.5 * scaffold.initial().max_wid());
            format!(
                "±{radius} | {} | {minis} | {}",
                sketch(scaffold.end()),
                pace(seconds, Some(published))
            )
        }
        Err(error) => format!("- | {} | - | {}", excuse(*error), pace(seconds, None)),
    }
}

pub fn table_a() -> Result<(), Error> {
    let columns = [
        "Case",
        "ε",
        "ms",
        "Published/ours",
        "σ(StepA₀)",
        "σ(StepB₀)",
        "Phases, StepB₀/ours",
        "Kept, StepB₀/ours",
    ];
    heading(
        "Table A: StepA and StepB against StepA₀ and StepB₀, order 20",
        &columns,
    );
    rows_a(
        &volterra()?,
        [(0.1, 0.018), (0.01, 0.073), (1e-3, 0.643), (1e-4, 12.803)],
    )?;
    rows_a(
        &van_der_pol()?,
        [(0.1, 0.031), (0.01, 0.086), (1e-3, 1.437), (1e-4, 11.491)],
    )?;
    rows_a(
        &asymptote()?,
        [(10.0, 0.043), (5.0, 0.027), (1.0, 0.022), (0.1, 2.159)],
    )?;
    rows_a(
        &lorenz()?,
        [(10.0, 0.142), (5.0, 0.130), (1.0, 0.122), (0.1, 0.205)],
    )
}

fn rows_a<S: Ode<N>, const N: usize>(
    problem: &Problem<S, N>,
    rows: [(f64, f64); 4],
) -> Result<(), Error> {
    let paper = Method::paper();
    for (eps, published) in rows {
        let [(ours, seconds), a0, b0] = [paper, paper.step_a0(), paper.step_b0()]
            .map(|method| timed(|| ivp(problem, 1.0, method), |ivp| ivp.scaffold(eps)));
        let ours = ours?;
        let [slower_a0, slower_b0] = [&a0, &b0].map(|(result, other)| match result {
            Ok(_) => brief(other / seconds),
            Err(error) => excuse(*error),
        });
        let versus = b0.0.map_or("- | -".into(), |b0| {
            let kept = brief(b0.initial().max_wid() / ours.initial().max_wid());
            format!(
                "{}/{} | {kept}",
                b0.counts().phases(),
                ours.counts().phases()
            )
        });
        println!(
            "| {} | {eps} | {} | {slower_a0} | {slower_b0} | {versus} |",
            problem.name,
            pace(seconds, Some(published))
        );
    }
    Ok(())
}

pub fn table_b() -> Result<(), Error> {
    let columns = [
        "Case",
        "ε",
        "Method",
        "Kept",
        "End",
        "Mini-steps",
        "ms",
        "Published/ours",
        "Tubes",
        "Transforms",
    ];
    heading(
        "Table B: the transform, Bisect and EulerTube, order 3",
        &columns,
    );
    rows_b(
        &square(0.85, 0.05)?,
        0.01,
        [45.630, 11.854, 15.073, 71.846, 5.966],
    );
    rows_b(
        &square(0.985, 0.005)?,
        0.001,
        [2104.03, 31.898, 85.051, 327.89, 49.861],
    );
    rows_b(&volterra()?, 0.01, [13.877, 15.370, 9.386, 9.415, 9.232]);
    rows_b(
        &van_der_pol()?,
        0.1,
        [15.343, 16.540, 14.785, 15.119, 14.590],
    );
    rows_b(
        &asymptote()?,
        0.1,
        [25.710, 23.110, 23.773, 455.548, 11.795],
    );
    rows_b(
        &lorenz()?,
        5.0,
        [294.019, 166.969, 146.360, 159.028, 123.64],
    );
    Ok(())
}

fn rows_b<S: Ode<N>, const N: usize>(problem: &Problem<S, N>, eps: f64, published: [f64; 5]) {
    let paper = Method::paper().order(3);
    let variants = [
        ("OurSimple", paper.without_bisect().without_transform()),
        ("OurSimpleT", paper.without_bisect()),
        ("OurNoT", paper.without_transform()),
        ("OurNoEuler", paper.without_euler_tube()),
        ("Ours", paper),
    ];
    for ((name, method), published) in variants.into_iter().zip(published) {
        let ivp = ivp(problem, 1.0, method).budget(Budget::default().steps(10 * STEPS));
        let (result, seconds) = timed(|| ivp, |ivp| ivp.scaffold(eps));
        let counts = result.as_ref().map(Scaffold::counts);
        let counts = counts.map_or("- | -".into(), |counts| {
            format!("{} | {}", counts.euler_tubes(), counts.transforms())
        });
        println!(
            "| {} | {eps} | {name} | {} | {counts} |",
            problem.name,
            outcome(&result, seconds, published)
        );
    }
}

pub fn table_c() -> Result<(), Error> {
    let columns = [
        "Case",
        "Method",
        "ε",
        "Kept",
        "End",
        "Mini-steps",
        "ms",
        "Published/ours",
    ];
    heading(
        "Table C: Refine, the simple loops and `enclose`, order 20",
        &columns,
    );
    rows_c(
        &volterra()?,
        1.0,
        [(1.0, 0.010), (0.05, 0.009), (0.03, 0.017)],
        Some([0.014, 0.031]),
    )?;
    let a_loop = Problem {
        name: "Eg1 to 5.5",
        ..volterra()?
    };
    rows_c(
        &a_loop,
        5.5,
        [(3.3, 0.404), (0.15, 0.326), (0.07, 0.638)],
        None,
    )?;
    rows_c(
        &van_der_pol()?,
        1.0,
        [(1.0, 0.016), (0.1, 0.012), (0.05, 0.023)],
        Some([0.506, 0.904]),
    )?;
    rows_c(
        &asymptote()?,
        1.0,
        [(1.0, 0.012), (0.06, 0.012), (0.03, 0.022)],
        Some([4.113, 6.044]),
    )?;
    rows_c(
        &lorenz()?,
        1.0,
        [(4.5, 0.053), (0.6, 0.161), (0.03, 0.203)],
        Some([3.830, 8.398]),
    )
}

fn rows_c<S: Ode<N>, const N: usize>(
    problem: &Problem<S, N>,
    t1: f64,
    rows: [(f64, f64); 3],
    simple: Option<[f64; 2]>,
) -> Result<(), Error> {
    let (name, paper, first) = (problem.name, ivp(problem, t1, Method::paper()), rows[0].0);
    let refined = |scaffold: Result<Scaffold<N>, Error>, eps| {
        scaffold.and_then(|mut scaffold| scaffold.refine(eps).map(|()| scaffold))
    };
    let (result, seconds) = timed(|| paper, |paper| paper.scaffold(first));
    println!(
        "| {name} | Ours | {first} | {} |",
        outcome(&result, seconds, rows[0].1)
    );
    for (done, (eps, published)) in rows.into_iter().enumerate().skip(1) {
        let so_far = || {
            rows[1..done]
                .iter()
                .map(|row| row.0)
                .fold(paper.scaffold(first), refined)
        };
        let (result, seconds) = timed(so_far, |scaffold| refined(scaffold, eps));
        println!(
            "| {name} | Refine | {eps} | {} |",
            outcome(&result, seconds, published)
        );
    }

    let (field, budget) = (
        VectorField::new(&problem.system)?,
        Budget::default().steps(STEPS),
    );
    let row = |method: &str, published, run: &dyn Fn() -> _| {
        let (result, seconds): (Result<_, Error>, _) = timed(|| (), |()| run());
        let (end, published) = result.map_or_else(
            |error| (excuse(error), None),
            |end| (sketch(end), published),
        );
        println!(
            "| {name} | {method} | - | all | {end} | - | {} |",
            pace(seconds, published)
        );
    };
    row(
        "Simple, direct, StepA₀ to 1e-6",
        simple.map(|times| times[0]),
        &|| simple_ivp_direct(&field, problem.start, 0.0, t1, 1e-6, budget),
    );
    row(
        "Simple, Lohner, StepA₀ to 1e-6",
        simple.map(|times| times[1]),
        &|| simple_ivp_lohner(&field, problem.start, 0.0, t1, 1e-6, budget),
    );
    row("`enclose`", None, &|| {
        ivp(problem, t1, Method::default()).enclose()
    });
    Ok(())
}
