//! Writes out Lorenz-96 rings too large to type.

use std::{env, fmt::Write, fs, path::Path};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut code = String::new();
    for n in [25, 50, 100, 200] {
        writeln!(
            code,
            "ivp_runtime::ode! {{ /// A ring of {n} states.\n pub struct Ring{n};"
        )?;
        for i in 0..n {
            let [next, last, second_last] = [1, n - 1, n - 2].map(|shift| (i + shift) % n);
            writeln!(
                code,
                "dx{i}/dt = (x{next} - x{second_last})*x{last} - x{i} + 8;"
            )?;
        }
        code += "}\n";
    }
    fs::write(Path::new(&env::var("OUT_DIR")?).join("rings.rs"), code)?;
    println!("cargo::rerun-if-changed=build.rs");
    Ok(())
}
