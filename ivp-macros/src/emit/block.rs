//! Straight-line code, cut into parts if it is long: the optimiser's time grows much faster than
//! the length of a function, and rustc's stack with the number of `let`s in one.

use super::variable;
use crate::graph::Node;
use proc_macro2::TokenStream;
use std::collections::{BTreeMap, BTreeSet};

/// Code up to this many statements stays whole. Only an algebra meant for large systems keeps its
/// instruction set in a part, so this must not be under the runtime's `INLINE_OPERATIONS`.
const MAX_WHOLE: usize = 256;
/// The statements in each part.
const PART: usize = 32;

pub struct Statement {
    pub code: TokenStream,
    pub defines: Vec<Node>,
    pub uses: Vec<Node>,
}

/// Gives the code of each run of statements, and a declaration that must come before them all.
/// `filler` is any expression of the variables' type, and `call` makes a part a function of its own.
pub fn runs<const COUNT: usize>(
    runs: [&[Statement]; COUNT],
    filler: &TokenStream,
    call: fn(TokenStream) -> TokenStream,
) -> (TokenStream, [TokenStream; COUNT]) {
    if runs.iter().map(|run| run.len()).sum::<usize>() <= MAX_WHOLE {
        return (TokenStream::new(), runs.map(joined));
    }
    // Variables pass from part to part through an array.
    let mut slots = BTreeMap::new();
    for node in runs
        .iter()
        .flat_map(|run| run.chunks(PART))
        .flat_map(inputs)
    {
        let next = slots.len();
        slots.entry(node).or_insert(next);
    }
    let part = |part: &[Statement]| {
        let reads = inputs(part).into_iter().map(|node| {
            let (name, slot) = (variable(node), slots[&node]);
            code!(let #name = carried[#slot];)
        });
        let defined = part.iter().flat_map(|statement| &statement.defines);
        let writes = defined.filter_map(|&node| {
            let (name, slot) = (variable(node), slots.get(&node)?);
            Some(code!(carried[#slot] = #name;))
        });
        let body = joined(part);
        call(code!(#(#reads)* #body #(#writes)*))
    };
    let count = slots.len();
    let code = runs.map(|run| run.chunks(PART).map(part).collect());
    (code!(let mut carried = [#filler; #count];), code)
}

fn joined(statements: &[Statement]) -> TokenStream {
    statements
        .iter()
        .map(|statement| statement.code.clone())
        .collect()
}

/// The variables that `part` uses and does not define.
fn inputs(part: &[Statement]) -> BTreeSet<Node> {
    let is_defined = |node: &Node| {
        part.iter()
            .any(|statement| statement.defines.contains(node))
    };
    let used = part.iter().flat_map(|statement| &statement.uses);
    used.copied().filter(|node| !is_defined(node)).collect()
}
