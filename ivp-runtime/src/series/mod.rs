//! Taylor recurrences, one per operation, over any kind of coefficient.

mod algebra;
mod number;
mod recurrences;

pub use algebra::{Algebra, Row};
pub use number::Number;
pub use recurrences::Series;
