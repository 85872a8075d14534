//! Names two target conditions once. Each mirrors a target table in `Cargo.toml`.

fn main() {
    let variable = |name| std::env::var(name).unwrap_or_default();
    let arch = variable("CARGO_CFG_TARGET_ARCH");
    let features = variable("CARGO_CFG_TARGET_FEATURE");
    let has = |feature| features.split(',').any(|name| name == feature);

    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(with_inari, with_simd)");
    let inari_builds = arch == "aarch64" || (arch == "x86_64" && has("avx2") && has("fma"));
    if inari_builds && std::env::var_os("CARGO_FEATURE_INARI").is_some() {
        println!("cargo::rustc-cfg=with_inari");
    }
    if (arch == "x86_64" && has("sse2")) || (arch == "aarch64" && has("neon")) {
        println!("cargo::rustc-cfg=with_simd");
    }
}
