//! Numbers that are known at compile time.

use crate::exact::Enclosure;
use proc_macro2::TokenStream;

/// Bits are exact and short, and Clippy takes none of them for a clumsy π.
pub fn constant(enclosure: Enclosure) -> TokenStream {
    let (nearest, error) = (enclosure.nearest.to_bits(), enclosure.error.to_bits());
    if enclosure.error == 0.0 {
        return code!(constant(#nearest, #error));
    }
    let definition = enclosure.definition;
    code!(constant(#nearest, #error).defined_as(&#definition))
}
