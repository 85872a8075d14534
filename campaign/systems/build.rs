//! Writes the source of the random systems.

#![allow(dead_code, reason = "the library uses the rest of the shared modules")]

#[path = "src/grammar.rs"]
mod grammar;
#[path = "src/spelling.rs"]
mod spelling;
#[path = "src/tree.rs"]
mod tree;

use std::{env, error::Error, fmt::Write, fs, path::Path};
use tree::Kind;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-env-changed=CAMPAIGN_SEED");
    let seed: u64 = env::var("CAMPAIGN_SEED").map_or(Ok(1), |seed| seed.parse())?;
    println!("cargo::rerun-if-env-changed=CAMPAIGN_SYSTEMS");
    let chosen: Vec<usize> = match env::var("CAMPAIGN_SYSTEMS") {
        Ok(list) => list.split(',').map(str::parse).collect::<Result<_, _>>()?,
        Err(_) if cfg!(feature = "whole") => (0..60).collect(),
        // Every size, family, scaling and function.
        Err(_) => vec![0, 1, 2, 3, 4, 5, 7, 9],
    };
    let catalogue = grammar::catalogue(seed, chosen.iter().max().map_or(0, |last| last + 1));

    let mut code = format!("/// The seed of the systems.\npub const SEED: u64 = {seed};\n");
    let mut makers = String::new();
    for index in chosen {
        let system = &catalogue[index];
        writeln!(makers, "({index}, system_{index}::make),")?;
        writeln!(code, "mod system_{index} {{ use super::*;")?;
        writeln!(code, "pub fn make(_p: &[Interval]) -> Box<dyn Subject> {{")?;
        for (i, coefficient) in system.coefficients.iter().enumerate() {
            match coefficient.kind {
                Kind::Literal => {}
                Kind::Float => writeln!(code, "let p{i} = _p[{i}].inf();")?,
                Kind::Interval => writeln!(code, "let p{i} = _p[{i}];")?,
                Kind::Integer => writeln!(code, "let p{i} = _p[{i}].inf() as i32;")?,
            }
        }
        let cap = system.max_order.map_or("None".into(), |order| {
            format!("Some(|stepper| Box::new(stepper.max_order::<{order}>()))")
        });
        let (n, source) = (system.states(), system.source());
        writeln!(code, "let system = {source};")?;
        writeln!(
            code,
            "Box::new(Compiled::<_, {n}> {{ system, cap: {cap} }}) }} }}"
        )?;
    }
    writeln!(code, "const MAKERS: &[(usize, Maker)] = &[{makers}];")?;
    Ok(fs::write(
        Path::new(&env::var("OUT_DIR")?).join("systems.rs"),
        code,
    )?)
}
