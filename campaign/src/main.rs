//! Checks the library on random systems against an independent integrator. See the README.

mod causes;
mod checks;
mod judge;
mod problem;
mod reference;
mod tally;
#[cfg(test)]
mod tests;
mod watch;

use fastrand::Rng;
use judge::Judge;
use problem::Problem;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{collections::BTreeMap, error::Error, process::ExitCode, thread};
use systems::Entry;
use tally::Tally;
use watch::Watch;

struct Options {
    seed: u64,
    /// For each plain system, and for each with features, as those are fewer and slower to compile.
    problems: [usize; 2],
    /// The one system to run, and the one problem.
    only: [Option<usize>; 2],
    shrink: f64,
    threads: usize,
    /// The reports to print, for each call and kind of fault.
    reports: usize,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            seed: 1,
            problems: if cfg!(feature = "whole") {
                [22, 90]
            } else {
                [8, 8]
            },
            only: [None; 2],
            shrink: 0.0,
            threads: thread::available_parallelism().map_or(1, usize::from),
            reports: 3,
        }
    }
}

impl Options {
    fn parse() -> Result<Self, Box<dyn Error>> {
        let (mut args, usual) = (pico_args::Arguments::from_env(), Self::default());
        let options = Self {
            seed: args.opt_value_from_str("--seed")?.unwrap_or(usual.seed),
            problems: args
                .opt_value_from_str("--problems")?
                .map_or(usual.problems, |count| [count; 2]),
            only: [
                args.opt_value_from_str("--system")?,
                args.opt_value_from_str("--problem")?,
            ],
            shrink: args.opt_value_from_str("--shrink")?.unwrap_or(usual.shrink),
            threads: args
                .opt_value_from_str("--threads")?
                .unwrap_or(usual.threads),
            reports: args
                .opt_value_from_str("--reports")?
                .unwrap_or(usual.reports),
        };
        if !(0.0..0.5).contains(&options.shrink) {
            return Err("--shrink must be at least 0 and under 0.5".into());
        }
        match args.finish().first() {
            Some(unknown) => Err(format!("unknown option {unknown:?}").into()),
            None => Ok(options),
        }
    }
}

/// Prints a problem as Rust, to start a reproducer from.
fn describe(problem: &Problem) {
    let Problem {
        system,
        span,
        radius,
        gain,
        growth,
        tame,
        time_unit,
        ..
    } = problem;
    let units = &problem.units[..problem.states()];
    println!("// units {units:?}, of time {time_unit:e}");
    println!("// radius {radius:.1e}, gain {gain:.1e}, growth {growth:.1e}, tame: {tame}");
    let interval = |i: usize| {
        let p = problem.parameters()[i];
        format!("Interval::new({:?}, {:?})?", p.inf(), p.sup())
    };
    print!("{}", system.captures(interval));
    let start: Vec<_> = problem
        .start()
        .iter()
        .map(|side| (side.inf(), side.sup()))
        .collect();
    println!("let system = {};", system.source());
    println!("let start = IntervalBox::new({start:?})?;");
    println!(
        "let ivp = Ivp::new(&system, start, {:?}).starting_at({:?});\n",
        span[1], span[0]
    );
}

fn run_system(entry: &Entry, options: &Options, watch: &Watch) -> Tally {
    let Entry {
        index,
        ref system,
        make,
    } = *entry;
    let mut tally = Tally::default();
    let count = options.problems
        [usize::from(system.is_hybrid() || system.is_disturbed() || !system.outputs.is_empty())];
    let numbers = options.only[1].map_or(0..count, |only| only..only + 1);
    for number in numbers {
        // Each problem has a stream of its own, so that it can be run alone.
        let mut rng = Rng::with_seed(options.seed);
        for part in [index, number] {
            rng = Rng::with_seed(rng.u64(..) ^ part as u64);
        }
        let Some(problem) = Problem::draw(system, &mut rng) else {
            continue;
        };
        if options.only[1].is_some() {
            describe(&problem);
        }
        let (kind, scale) = (
            if problem.mixed() { "mixed" } else { "shared" },
            problem.scale(),
        );
        let name = format!("--system {index} --problem {number} [{kind} 1e{scale}]");
        let mut judge = Judge::new(&problem, name, options.shrink, watch);
        checks::check(&problem, make, &mut judge, &mut rng);
        if !judge.tally.reports.is_empty() {
            tally.faulty.push(scale);
        }
        tally.absorb(judge.tally);
        tally.systems = 1;
    }
    tally
}

fn run(options: &Options) -> Tally {
    let (systems, watch, next) = (systems::all(), Watch::default(), AtomicUsize::new(0));
    let work = || {
        let mut tallies = Vec::new();
        while let Some(entry) = systems.get(next.fetch_add(1, Ordering::Relaxed)) {
            if options.only[0].is_none_or(|only| only == entry.index) {
                tallies.push((entry.index, run_system(entry, options, &watch)));
            }
        }
        tallies
    };
    let tallies: BTreeMap<_, _> = thread::scope(|scope| {
        let workers: Vec<_> = (0..options.threads).map(|_| scope.spawn(work)).collect();
        watch.until(|| workers.iter().all(|worker| worker.is_finished()));
        let results = workers.into_iter().map(|worker| worker.join());
        results
            .flat_map(|result| result.expect("the checker itself failed"))
            .collect()
    });
    let mut total = Tally::default();
    tallies.into_values().for_each(|tally| total.absorb(tally));
    total
}

fn print(tally: &Tally, options: &Options) {
    let mut printed = BTreeMap::new();
    for (fault, call, report) in &tally.reports {
        let count = printed.entry((fault, call)).or_insert(0);
        *count += 1;
        if *count <= options.reports {
            println!("{fault:?} {report}");
        }
    }
    println!(
        "\nCAMPAIGN_SEED={} --seed {}\n{tally}",
        systems::SEED,
        options.seed
    );
}

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let options = Options::parse()?;
    let tally = run(&options);
    print(&tally, &options);
    Ok(if tally.passed() {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    })
}
