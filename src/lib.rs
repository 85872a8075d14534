//! What the examples, tests and benchmarks share. It also runs the code in the README and the manual.

pub mod problems;

macro_rules! run_examples_in {
    ($($name:ident: $page:literal,)*) => {$(
        #[cfg(doctest)]
        #[doc = include_str!($page)]
        mod $name {}
    )*};
}

run_examples_in! {
    readme: "../README.md",
    embedded: "../docs/embedded.md",
    hybrid: "../docs/hybrid.md",
    language: "../docs/language.md",
    wide_boxes: "../docs/wide-boxes.md",
    precision: "../docs/precision.md",
    proofs: "../docs/proofs.md",
    uncertainty: "../docs/uncertainty.md",
    solving: "../docs/solving.md",
}
