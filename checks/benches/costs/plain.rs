//! The same generated code as an ordinary Taylor method, which proves nothing.

use ivp_runtime::__private::{Buffer, Table};
use ivp_runtime::Ode;

const ORDER: usize = 20;

/// Follows one point of a system without parameters, to about the rounding level.
pub fn solve<S: Ode<N>, const N: usize>(_: &S, mut state: [f64; N], t1: f64) -> [f64; N] {
    let mut rows = S::PerRow::filled([0.0; 33]);
    let mut table = Table {
        rows: rows.as_mut(),
        parameters: &[],
        time: 0.0,
        scale: 1.0,
        order: 0,
    };
    while table.time < t1 {
        for (row, x) in table.rows.iter_mut().zip(state) {
            row[0] = x;
        }
        table.order = 0;
        S::prepare(&mut table);
        for order in 0..ORDER {
            table.order = order;
            S::advance(&mut table);
        }
        let size = |k: usize| {
            table.rows[..N]
                .iter()
                .map(|row| row[k].abs())
                .fold(0.0, f64::max)
        };
        let length = |k: usize| (1e-16 * size(0) / size(k)).powf(1.0 / k as f64);
        let end = t1.min(table.time + length(ORDER).min(length(ORDER - 1)));
        let step = end - table.time;
        state = std::array::from_fn(|i| {
            table.rows[i][..=ORDER]
                .iter()
                .rfold(0.0, |sum, c| sum * step + c)
        });
        table.time = end;
    }
    state
}
