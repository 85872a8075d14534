//! Taylor recurrences, one per operation, over any kind of coefficient.

mod algebra;
mod dual;
mod erased;
mod number;
mod outlined;
mod recurrences;
mod slopes;
mod table;
mod tails;
mod values;

pub use algebra::{ANY_DEGREE, Algebra, Kink, Row};
pub use dual::Dual;
pub use erased::{Entered, Erased};
pub use number::Number;
pub use outlined::Outlined;
pub use recurrences::Series;
pub use slopes::Slopes;
pub use table::{Coefficients, MAX_ORDER, Table, single, whole};
pub use tails::Tails;
pub use values::{AROUND, CENTRE, Origin, Packed, SeriesTable, Values};
