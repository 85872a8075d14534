//! Numbers that are known at compile time.

use crate::exact::Enclosure;
use proc_macro2::TokenStream;

/// Bits are exact and short, and Clippy takes none of them for a clumsy π.
pub fn constant(Enclosure { nearest, error }: Enclosure) -> TokenStream {
    let (nearest, error) = (nearest.to_bits(), error.to_bits());
    code!(constant(#nearest, #error))
}
