//! Regenerates the tables of Zhang and Yap's paper from real runs, as Markdown.
//!
//! ```text
//! cargo run --release --example paper-tables            # all of them
//! cargo run --release --example paper-tables -- a c     # some: step-a step-b euler transform w a b c default
//! ```

mod default_method;
mod full_runs;
mod one_step;
mod problems;

use ivp_runtime::Error;
use std::process::ExitCode;

type Table = fn() -> Result<(), Error>;

const TABLES: [(&str, Table); 9] = [
    ("step-a", one_step::step_a_table),
    ("step-b", one_step::step_b_table),
    ("euler", one_step::euler_table),
    ("transform", one_step::transform_tables),
    ("w", one_step::power_table),
    ("a", full_runs::table_a),
    ("b", full_runs::table_b),
    ("c", full_runs::table_c),
    ("default", default_method::table),
];

fn main() -> Result<ExitCode, Error> {
    let wanted: Vec<String> = std::env::args().skip(1).collect();
    let names = TABLES.map(|(name, _)| name);
    if let Some(unknown) = wanted.iter().find(|name| !names.contains(&name.as_str())) {
        eprintln!(
            "there is no table `{unknown}`; choose from {}",
            names.join(", ")
        );
        return Ok(ExitCode::FAILURE);
    }
    for (name, table) in TABLES {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            table()?;
        }
    }
    Ok(ExitCode::SUCCESS)
}
