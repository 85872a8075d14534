//! `prepare` and `advance`: straight-line code for one Taylor order.

use super::block::{self, Statement};
use super::series::{ANY_DEGREE, Degree, Series, Subject};
use super::{constant, exponent, function, local, variable};
use crate::function::{Function, Hazard};
use crate::graph::{Graph, Node, Op};
use crate::lower::Model;
use proc_macro2::{Ident, TokenStream};
use std::collections::{BTreeMap, HashSet};

/// The rows and calls that the runtime's `raise` may use.
const RAISE_ROWS: usize = 11;
const RAISE_OPERATIONS: usize = 28;

type Row = usize;

pub struct Code {
    pub prepare: TokenStream,
    pub advance: TokenStream,
    pub rows: usize,
    pub operations: usize,
    pub uses_time: bool,
    pub convolves: bool,
    pub guards: Vec<(Row, Hazard, String)>,
}

impl Code {
    /// Code that integrates each rate.
    pub fn of_field(model: &Model) -> Self {
        let deliver = |state, rate| code!(algebra.integrate(#state, #rate););
        let series = Series::new(model, &model.rates);
        Self::new(&series, &series.degrees(true), model.rates.len(), deliver)
    }

    /// Code that stores `node` in the first row after the states.
    pub fn of_output(model: &Model, node: Node) -> Self {
        let row = model.rates.len();
        let deliver = |_, value| code!(algebra.store(#row, #value););
        let series = Series::new(model, &[node]);
        Self::new(&series, &series.degrees(false), row + 1, deliver)
    }

    /// Keeps the first `reserved` rows free, and hands each root's index and variable to `deliver`.
    fn new(
        series: &Series,
        degrees: &[Degree],
        reserved: usize,
        deliver: impl Fn(usize, Ident) -> TokenStream,
    ) -> Self {
        let graph = &series.graph;
        let nodes = graph.needed(
            series
                .roots
                .iter()
                .chain(series.derivatives.values())
                .copied(),
        );
        let layout = Layout::new(series, &nodes, reserved);
        let mut prepare = Body::new(series, degrees, &layout, true);
        let mut advance = Body::new(series, degrees, &layout, false);
        let mut waiting: Vec<_> = series.roots.iter().copied().zip(0_usize..).collect();
        waiting.sort_unstable_by(|a, b| b.cmp(a));
        for &node in &nodes {
            let body = if graph.is_fixed(node) {
                &mut prepare
            } else {
                &mut advance
            };
            body.compute(node);
            // Integrating at once keeps few values alive.
            while let Some((_, index)) = waiting.pop_if(|(root, _)| *root == node) {
                let value = advance.value(node);
                advance.run(&[], deliver(index, value));
            }
        }
        let guards = series.guards.iter().map(|guard| {
            let row = match guard.subject {
                Subject::Value(node) => layout.rows[&node],
                Subject::BaseOf(node) => layout.spares[&node],
            };
            (row, guard.hazard, guard.expression.clone())
        });
        Self {
            rows: layout.count,
            operations: prepare.statements.len()
                + advance.statements.len()
                + layout.spares.len() * RAISE_OPERATIONS,
            convolves: nodes.iter().any(|&node| convolves(graph, node)),
            uses_time: nodes.iter().any(|&node| *graph.op(node) == Op::Time),
            guards: guards.collect(),
            prepare: prepare.code(),
            advance: advance.code(),
        }
    }
}

/// Whether a coefficient of `node` depends on lower orders of a series that varies. A select
/// counts, as the field is then not affine.
fn convolves(graph: &Graph, node: Node) -> bool {
    match *graph.op(node) {
        Op::Mul(a, b) => !graph.is_fixed(a) && !graph.is_fixed(b),
        Op::Div(..) | Op::Power(..) | Op::Apply(..) | Op::Raise(..) => !graph.is_fixed(node),
        Op::Select(..) => true,
        _ => false,
    }
}

/// Which nodes are stored, and where. The others only ever live in variables.
struct Layout {
    rows: BTreeMap<Node, Row>,
    /// The first of the rows that each `Op::Raise` works in.
    spares: BTreeMap<Node, Row>,
    count: usize,
}

impl Layout {
    fn new(series: &Series, nodes: &[Node], reserved: usize) -> Self {
        let graph = &series.graph;
        // Fixed values reach `advance` through rows, unless they are constants.
        let handed_over = |a: &Node| graph.is_fixed(*a) && !graph.is_constant(*a);
        let mut stored: HashSet<Node> = series.roots.iter().copied().filter(handed_over).collect();
        for &node in nodes {
            match *graph.op(node) {
                Op::Mul(a, b) if !graph.is_constant(a) && !graph.is_constant(b) => {
                    stored.extend([a, b])
                }
                Op::Raise(base, exponent) => stored.extend([base, exponent]),
                Op::Power(base, _) => stored.extend([base]),
                Op::Div(_, divisor) => stored.extend([divisor, node]),
                Op::Apply(_, argument) => stored.extend([argument, series.derivatives[&node]]),
                _ => {}
            }
            if !graph.is_fixed(node) {
                stored.extend(graph.op(node).operands().filter(handed_over));
            }
        }
        let mut layout = Self {
            rows: BTreeMap::new(),
            spares: BTreeMap::new(),
            count: reserved,
        };
        for &node in nodes {
            if let Op::State(state) = *graph.op(node) {
                layout.rows.insert(node, state);
            } else if stored.contains(&node) {
                layout.rows.insert(node, layout.count);
                layout.count += 1;
            }
            if let Op::Raise(..) = graph.op(node) {
                layout.spares.insert(node, layout.count);
                layout.count += RAISE_ROWS;
            }
        }
        layout
    }
}

/// The body of one of the two functions.
struct Body<'a> {
    series: &'a Series,
    graph: &'a Graph,
    degrees: &'a [Degree],
    layout: &'a Layout,
    /// Whether this is `prepare`, which computes the fixed nodes, at order 0.
    prepares: bool,
    /// The nodes whose variables are set.
    bound: HashSet<Node>,
    /// The variables that the statement being built uses.
    uses: Vec<Node>,
    statements: Vec<Statement>,
}

impl<'a> Body<'a> {
    fn new(series: &'a Series, degrees: &'a [Degree], layout: &'a Layout, prepares: bool) -> Self {
        Self {
            series,
            graph: &series.graph,
            degrees,
            layout,
            prepares,
            bound: HashSet::new(),
            uses: Vec::new(),
            statements: Vec::new(),
        }
    }

    fn code(&self) -> TokenStream {
        let (declaration, [code]) = block::runs(
            [&self.statements],
            &code!(algebra.zero()),
            |part| code!(algebra.part(#[inline(always)] |algebra| { #part });),
        );
        code!(#declaration #code)
    }

    fn run(&mut self, defines: &[Node], code: TokenStream) {
        self.bound.extend(defines);
        let (defines, uses) = (defines.to_vec(), std::mem::take(&mut self.uses));
        self.statements.push(Statement {
            code,
            defines,
            uses,
        });
    }

    fn bind(&mut self, node: Node, call: &TokenStream) {
        let name = variable(node);
        self.run(&[node], code!(let #name = #call;));
    }

    fn row(&self, node: Node) -> Row {
        self.layout.rows[&node]
    }

    fn constant(&self, node: Node) -> Option<TokenStream> {
        self.graph.constant(node).map(constant)
    }

    /// Whether `node` varies and is a polynomial, so that its recurrences can stop short.
    fn is_polynomial(&self, node: Node) -> bool {
        !self.prepares && self.degrees[node] != ANY_DEGREE
    }

    fn degree(&self, node: Node) -> TokenStream {
        match self.degrees[node] {
            ANY_DEGREE => code!(!0),
            degree => {
                let degree = usize::from(degree);
                code!(#degree)
            }
        }
    }

    /// The variable for `node`. What this function does not compute is fetched at its first use.
    fn value(&mut self, node: Node) -> Ident {
        if !self.bound.contains(&node) {
            let call = match (self.constant(node), self.layout.rows.get(&node)) {
                (Some(constant), _) if self.prepares => code!(algebra.literal(#constant)),
                (Some(constant), _) => code!(algebra.constant(#constant)),
                (None, row) if self.graph.is_fixed(node) => code!(algebra.fixed(#row)),
                (None, row) => code!(algebra.load(#row)),
            };
            let uses = std::mem::take(&mut self.uses);
            self.bind(node, &call);
            self.uses = uses;
        }
        self.uses.push(node);
        variable(node)
    }

    /// Computes `node`, and stores it if it has a row.
    fn compute(&mut self, node: Node) {
        match *self.graph.op(node) {
            Op::State(_) => {}
            Op::Apply(Function::Sin | Function::Cos, _) if self.bound.contains(&node) => {}
            Op::Apply(Function::Sin, argument) => {
                self.sin_cos(node, self.series.derivatives[&node], argument)
            }
            Op::Apply(Function::Cos, argument) => {
                self.sin_cos(self.series.derivatives[&node], node, argument)
            }
            Op::Div(numerator, divisor) => {
                let (into, numerator, by) =
                    (self.row(node), self.value(numerator), self.row(divisor));
                let call = if self.is_polynomial(divisor) {
                    let degrees = [divisor, node].map(|node| self.degree(node));
                    code!(algebra.quotient_within(#into, #numerator, #by, [#(#degrees),*]))
                } else {
                    code!(algebra.quotient(#into, #numerator, #by))
                };
                self.bind(node, &call);
            }
            _ => {
                if let Some(call) = self.call(node) {
                    self.bind(node, &call);
                }
                if let Some(row) = self.layout.rows.get(&node) {
                    let value = self.value(node);
                    self.run(&[], code!(algebra.store(#row, #value);));
                }
            }
        }
    }

    fn sin_cos(&mut self, sin: Node, cos: Node, argument: Node) {
        let (names, rows) = (
            [sin, cos].map(variable),
            [sin, cos, argument].map(|node| self.row(node)),
        );
        let call = if self.is_polynomial(argument) {
            let degree = self.degree(argument);
            code!(algebra.sin_cos_within(#(#rows),*, #degree))
        } else {
            code!(algebra.sin_cos(#(#rows),*))
        };
        self.run(&[sin, cos], code!(let [#(#names),*] = #call;));
    }

    /// The call for an operation that stores nothing itself. A constant needs none.
    fn call(&mut self, node: Node) -> Option<TokenStream> {
        Some(match *self.graph.op(node) {
            Op::Parameter(index) => code!(algebra.parameter(#index)),
            Op::Time => code!(algebra.time()),
            Op::Neg(a) => {
                let a = self.value(a);
                code!(algebra.neg(#a))
            }
            Op::Add(a, b) => self.add(a, b),
            Op::Sub(a, b) => {
                let (a, b) = (self.value(a), self.value(b));
                code!(algebra.sub(#a, #b))
            }
            Op::Select(index, kink, a, b) => {
                let (kink, a, b) = (local(&format!("{kink:?}")), self.value(a), self.value(b));
                code!(algebra.select(#index, Kink::#kink, #a, #b))
            }
            Op::Mul(a, b) => self.multiply(a, b),
            Op::Power(base, _) if self.is_polynomial(base) => {
                let (base, degree) = (self.row(base), self.degree(base));
                code!(algebra.convolve_square(#base, #degree))
            }
            Op::Power(base, _) => {
                let base = self.row(base);
                code!(algebra.square(#base))
            }
            Op::Apply(ref applied, argument) => {
                let (applied, row) = (function(applied), self.row(argument));
                let derivative = self.row(self.series.derivatives[&node]);
                if self.is_polynomial(argument) {
                    let degree = self.degree(argument);
                    code!(algebra.apply_within(#applied, #row, #derivative, #degree))
                } else {
                    code!(algebra.apply(#applied, #row, #derivative))
                }
            }
            Op::Raise(base, power) => {
                let exact = exponent(
                    self.graph,
                    power,
                    |index| code!(Exponent::whole(algebra.whole_parameter(#index))),
                );
                let (base, power, spare) =
                    (self.row(base), self.row(power), self.layout.spares[&node]);
                code!(#exact.raise_row(algebra, #base, #power, #spare))
            }
            _ => return None,
        })
    }

    /// Puts first the operand that is a constant, or else is fixed, or else has the lower degree.
    fn simpler_first(&self, a: Node, b: Node) -> (Node, Node) {
        let graph = self.graph;
        let rank = |node| {
            (
                graph.level(node),
                !graph.is_constant(node),
                self.degrees[node],
            )
        };
        if rank(b) < rank(a) { (b, a) } else { (a, b) }
    }

    fn add(&mut self, a: Node, b: Node) -> TokenStream {
        let (a, b) = self.simpler_first(a, b);
        let b = self.value(b);
        if let Some(constant) = self.constant(a) {
            code!(algebra.add_constant(#b, #constant))
        } else if self.graph.is_fixed(a) && !self.prepares {
            let a = self.row(a);
            code!(algebra.add_fixed(#b, #a))
        } else {
            let a = self.value(a);
            code!(algebra.add(#a, #b))
        }
    }

    fn multiply(&mut self, a: Node, b: Node) -> TokenStream {
        let (a, b) = self.simpler_first(a, b);
        if let Some(constant) = self.constant(a) {
            let b = self.value(b);
            return code!(algebra.scale(#constant, #b));
        }
        let rows = [self.row(a), self.row(b)];
        if self.graph.is_fixed(a) {
            code!(algebra.mul_fixed(#(#rows),*))
        } else if self.is_polynomial(a) {
            let degrees = [a, b].map(|node| self.degree(node));
            code!(algebra.convolve(#(#rows),*, [#(#degrees),*]))
        } else {
            code!(algebra.product(#(#rows),*))
        }
    }
}
