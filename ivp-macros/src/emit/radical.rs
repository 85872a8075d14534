//! `radical`: the field `g` of the radical transform, its Jacobian `J_g` and its coefficient `g^[2]`.
//!
//! These are the closed forms of Zhang and Yap's Lemma A.3, in the notation of the runtime's
//! `RadicalCoordinate`: `zᵢ = xᵢ + uᵢ·xₚ + βᵢ` and `wᵢ = ∂yᵢ/∂zᵢ`. With `U = I + u·eₚᵀ`,
//!
//! ```text
//! gᵢ       = wᵢ·(U·f)ᵢ
//! J_g[i,j] = wᵢ/wⱼ·(U·J·U⁻¹)[i,j] - δᵢⱼ·(d + 1)·(U·f)ᵢ/zᵢ
//! 2·gᵢ^[2] = wᵢ·((U·(J·f + ∂f/∂t))ᵢ - (d + 1)·(U·f)ᵢ²/zᵢ)
//! ```
//!
//! Intervals do not see a factor cancel, so the code has none that does: no `wᵢ/wᵢ` on the diagonal,
//! and no `U⁻¹·U` or `w⁻¹·w` in `g^[2]`. The two diagonal terms in `fᵢ` are joined, too. Rows of one
//! form share their code, which keeps it short for a system that never runs it.

use super::constant;
use crate::exact::Exact;
use crate::graph::Jacobian;
use crate::lower::Model;
use proc_macro2::{Literal, TokenStream};

pub fn body(model: &Model, jacobian: &Jacobian) -> TokenStream {
    let n = model.rates.len();
    let (columns, uses_time) = sparsity(jacobian, n);
    let drift = |row| match uses_time {
        true => code!(#row[#n]),
        false => code!(zero),
    };
    let (own_drift, pivot_drift) = (drift(code!(row)), drift(code!(pivot_row)));
    let drift_of_g = uses_time.then(|| code!(out[#n] = w * (#own_drift + u * #pivot_drift);));
    let own = own_terms(model);
    // A single state is its own pivot.
    let (pivot_sums, coupling) = match n {
        1 => (None, None),
        _ => (
            Some(code! {
                #columns
                let (mut pivot_bend, mut pivot_shear) = (#pivot_drift, zero);
                for j in columns(p) {
                    pivot_bend = pivot_bend + pivot_row[j] * field[j];
                    pivot_shear = pivot_shear + pivot_row[j] * map[j].shear;
                }
            }),
            Some(code! {
                let mut sheared = zero;
                for j in columns(i) {
                    sheared = sheared + row[j] * map[j].shear;
                    if j != i {
                        out[j] = row[j];
                        bend = bend + row[j] * field[j];
                    }
                }
                if u != zero {
                    let pull = raised * field[p] / z;
                    rate = rate + w * (u * field[p]);
                    bend = bend + u * (pivot_bend - pull * (field[i] + field[i] + u * field[p]));
                    sheared = sheared + u * pivot_shear;
                    out[i] = out[i] - u * pull;
                    for j in columns(p) {
                        out[j] = out[j] + u * pivot_row[j];
                    }
                }
                out[p] = out[p] - sheared;
                for j in 0..#n {
                    if j != i && out[j] != zero {
                        out[j] = out[j] * (w / map[j].slope);
                    }
                }
            }),
        ),
    };
    let width = n + 1;
    code! {
        let RadicalChart { exponent: d, pivot: p, pivot_state, coordinates: map } = *chart;
        let [g, g_jacobian, g_second] = results;
        let (zero, one) = (OutOfLine(Interval::ZERO), OutOfLine(Interval::ONE));
        let (raised, pivot_row) = (d + one, &jacobian[p * #width..]);
        #pivot_sums
        g_jacobian.fill(zero);
        for i in 0..#n {
            let RadicalCoordinate { image: y, base: z, slope: w, shear: u, offset } = map[i];
            let (row, out) = (&jacobian[i * #width..], &mut g_jacobian[i * #width..]);
            let (mut rate, diagonal): (OutOfLine, OutOfLine) = #own;
            let mut bend = diagonal * field[i] + #own_drift;
            out[i] = diagonal;
            #coupling
            #drift_of_g
            g[i] = rate;
            g_second[i] = w * bend / (one + one);
        }
    }
}

/// `wᵢ·fᵢ` and `J[i,i] - (d + 1)·fᵢ/zᵢ`.
///
/// Where `fᵢ` is homogeneous of degree `e` in `xᵢ`, it is `xᵢ·J[i,i]/e`. So `J[i,i]` comes out as a
/// factor of both, and `xᵢ/zᵢ` is written with `zᵢ` once. For `x' = xᵉ` and `d = e - 1`, the two
/// terms of `J_g` then cancel on a box of any width.
fn own_terms(model: &Model) -> TokenStream {
    let mut forms: Vec<(Exact, Vec<Literal>)> = Vec::new();
    for (i, &rate) in model.rates.iter().enumerate() {
        let degree = model.graph.degree(rate, i);
        let inverse = degree.and_then(|degree| degree.reciprocal());
        let Some(inverse) = inverse.filter(Exact::is_moderate) else {
            continue;
        };
        let row = Literal::usize_unsuffixed(i);
        match forms.iter_mut().find(|form| form.0 == inverse) {
            Some(form) => form.1.push(row),
            None => forms.push((inverse, vec![row])),
        }
    }
    let arms = forms.iter().map(|(inverse, rows)| {
        let inverse = constant(inverse.enclosure());
        code! {
            #(#rows)|* => {
                let inverse = OutOfLine(Number::from_constant(#inverse));
                let share = (one - (offset + u * pivot_state) / z) * inverse;
                ((zero - d) * y * share * row[i], row[i] * (one - raised * share))
            }
        }
    });
    code!(match i { #(#arms)* _ => (w * field[i], row[i] - raised * field[i] / z) })
}

/// A function `columns` that gives the states on which a row may depend, and whether any may
/// depend on time.
fn sparsity(jacobian: &Jacobian, n: usize) -> (TokenStream, bool) {
    let Jacobian::Sparse(entries) = jacobian else {
        return (code!(let columns = |_| 0..#n;), true);
    };
    let mut rows = vec![Vec::new(); n];
    for &(row, column, _) in entries.iter().filter(|entry| entry.1 < n) {
        rows[row].push(Literal::usize_unsuffixed(column));
    }
    let code = code! {
        const COLUMNS: [&[usize]; #n] = [#(&[#(#rows),*]),*];
        let columns = |i: usize| COLUMNS[i].iter().copied();
    };
    (code, entries.iter().any(|entry| entry.1 == n))
}
