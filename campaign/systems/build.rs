//! Writes the source of the random systems.

#![allow(dead_code, reason = "the library uses the rest of the shared modules")]

#[path = "src/grammar/mod.rs"]
mod grammar;
#[path = "src/spelling.rs"]
mod spelling;
#[path = "src/tree.rs"]
mod tree;

use std::{env, error::Error, fmt::Write, fs, path::Path};

/// The slice: every size, family, scaling and function, a disturbance and a jump.
const SLICE: [usize; 10] = [0, 1, 2, 3, 4, 5, 7, 9, 60, 72];
/// The system of the slice that is compiled for derivatives, crossings and digits.
const SLICE_PROOFS: usize = 1;
/// Of the plain systems, the whole run compiles one in so many for those calls.
const PROOFS_PERIOD: usize = 3;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-env-changed=CAMPAIGN_SEED");
    let seed: u64 = env::var("CAMPAIGN_SEED").map_or(Ok(1), |seed| seed.parse())?;
    println!("cargo::rerun-if-env-changed=CAMPAIGN_SYSTEMS");
    let chosen: Vec<usize> = match env::var("CAMPAIGN_SYSTEMS") {
        Ok(list) => list.split(',').map(str::parse).collect::<Result<_, _>>()?,
        Err(_) if cfg!(feature = "whole") => (0..grammar::ALL).collect(),
        Err(_) => SLICE.into(),
    };
    let catalogue = grammar::catalogue(seed, chosen.iter().max().map_or(0, |last| last + 1));

    let mut code = format!("/// The seed of the systems.\npub const SEED: u64 = {seed};\n");
    let mut makers = String::new();
    for index in chosen {
        let system = &catalogue[index];
        writeln!(makers, "({index}, system_{index}::make),")?;
        writeln!(code, "mod system_{index} {{ use super::*;")?;
        writeln!(code, "pub fn make(_p: &[Interval]) -> Box<dyn Subject> {{")?;
        code += &system.captures(|i| format!("_p[{i}]"));
        let cap = system.max_order.map_or("None".into(), |order| {
            format!("Some(|stepper| Box::new(stepper.max_order::<{order}>()))")
        });
        let proofs = match cfg!(feature = "whole") {
            true if index < grammar::PLAIN => index % PROOFS_PERIOD == SLICE_PROOFS,
            true => !system.is_disturbed(),
            false => index == SLICE_PROOFS,
        };
        let [proofs, orbits] =
            [proofs, system.cycles].map(|wanted| if wanted { "Some(|it| it)" } else { "None" });
        let names = (0..system.coefficients.len()).map(|i| system.coefficient_name(i));
        let names: Vec<_> = names.collect();
        let (n, source) = (system.states(), system.source());
        writeln!(code, "let system = {source};")?;
        writeln!(
            code,
            "Box::new(Compiled::<_, {n}> {{ system, names: &{names:?}, cap: {cap}, \
             proofs: {proofs}, orbits: {orbits} }}) }} }}"
        )?;
    }
    writeln!(code, "const MAKERS: &[(usize, Maker)] = &[{makers}];")?;
    Ok(fs::write(
        Path::new(&env::var("OUT_DIR")?).join("systems.rs"),
        code,
    )?)
}
