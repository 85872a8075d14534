//! Taylor recurrences, one per operation, over any kind of coefficient.

mod algebra;
mod dual;
mod number;
mod recurrences;
mod table;

pub use algebra::{Algebra, Row};
pub use dual::Dual;
pub use number::Number;
pub use recurrences::Series;
pub use table::{Coefficients, MAX_ORDER, Table, whole};
