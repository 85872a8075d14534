//! Writes a system in the language of `ode!`, with only the brackets that it needs.

use crate::tree::{
    Comparison, Condition, Expr, Jump, Kind, Operator, Relation, Ring, System, Trigger,
};

/// How tightly an expression binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Sum,
    Product,
    Sign,
    Power,
    Atom,
}

impl System {
    /// The statements that bind the captured coefficients, given the text of each one's interval.
    pub fn captures(&self, interval: impl Fn(usize) -> String) -> String {
        let value = |i: usize| match self.coefficients[i].kind {
            Kind::Disturbance => format!(
                "ivp_runtime::Disturbance::try_from({}).unwrap()",
                interval(i)
            ),
            Kind::Integer => format!("{}.inf() as i32", interval(i)),
            Kind::Float if self.ring.is_none() => format!("{}.inf()", interval(i)),
            _ => interval(i),
        };
        let stride = self
            .ring
            .map_or(self.coefficients.len(), |ring| ring.stride);
        let captured = (0..stride).filter(|&i| self.coefficients[i].kind != Kind::Literal);
        let bind = |i: usize| match self.ring {
            None => format!("let p{i} = {};\n", value(i)),
            Some(_) => {
                let members = (0..self.states()).map(|member| value(i + member * stride));
                format!("let p{i} = [{}];\n", members.collect::<Vec<_>>().join(", "))
            }
        };
        captured.map(bind).collect()
    }

    /// A coefficient's name, as the library knows it.
    pub fn coefficient_name(&self, index: usize) -> String {
        match self.ring {
            None => format!("p{index}"),
            Some(Ring { stride }) => format!("p{}[{}]", index % stride, index / stride),
        }
    }

    /// The statements. Of a ring, they are those of its first member, with `i` for its index.
    fn statements(&self) -> Vec<String> {
        let members = self.ring.map_or(1, |_| self.states());
        let sum = |value| self.spell(value, Binding::Sum);
        let mut lines = Vec::new();
        for (i, value) in self.lets.iter().enumerate() {
            lines.push(format!("let {} = {}", self.member("u", i), sum(value)));
        }
        for (i, rate) in self.field[..self.states() / members].iter().enumerate() {
            if let Some(rate) = rate {
                let (base, order) = self.derivative(i);
                let left = self.name(base, order + 1, self.as_text);
                lines.push(format!("{left} = {}", sum(rate)));
            }
        }
        let outputs = &self.outputs[..self.outputs.len() / members];
        for (i, output) in outputs.iter().enumerate() {
            let (name, value) = (self.member("e", i), sum(&output.value));
            lines.push(format!("pub let {name} = {value}"));
        }
        let jumps = &self.jumps[..self.jumps.len() / members];
        lines.extend(jumps.iter().map(|jump| self.jump(jump)));
        lines
    }

    fn jump(&self, jump: &Jump) -> String {
        let sum = |value: &Expr| self.spell(value, Binding::Sum);
        let head = match &jump.trigger {
            Trigger::Initially => "initially".into(),
            Trigger::Every(period) => format!("every {}", sum(period)),
            Trigger::When(condition) => format!("when {}", self.condition(condition)),
        };
        let assign = |(state, value): &(usize, Expr)| {
            format!("{} = {}", sum(&Expr::State(*state)), sum(value))
        };
        let body: Vec<_> = jump.assignments.iter().map(assign).collect();
        format!("{head} {{ {} }}", body.join("; "))
    }

    fn sides(&self, comparison: usize) -> [String; 2] {
        let Comparison { left, right, .. } = &self.comparisons[comparison];
        [left, right].map(|side| self.spell(side, Binding::Sum))
    }

    /// The parts of `&&` and `||` are single comparisons, so they need no brackets.
    fn condition(&self, condition: &Condition) -> String {
        match condition {
            Condition::Holds(comparison) => {
                self.sides(*comparison)
                    .join(match self.comparisons[*comparison].relation {
                        Relation::Below => " < ",
                        Relation::AtMost => " <= ",
                        Relation::Equal => " == ",
                        Relation::AtLeast => " >= ",
                        Relation::Above => " > ",
                    })
            }
            Condition::Not(inner) => format!("!({})", self.condition(inner)),
            Condition::And(a, b) => format!("{} && {}", self.condition(a), self.condition(b)),
            Condition::Or(a, b) => format!("{} || {}", self.condition(a), self.condition(b)),
        }
    }

    /// The call of the macro, which reads the [`captures`](Self::captures).
    pub fn source(&self) -> String {
        let mut lines = self.statements();
        if self.ring.is_some() {
            lines = vec![
                format!("const N = {}", self.states()),
                format!("for i in 0..N {{ {} }}", lines.join(";\n    ")),
            ];
        }
        if self.is_family() {
            let passes = lines.iter().enumerate();
            let branches: Vec<_> = passes
                .map(|(i, line)| format!("if (i - 1) % N == {i} {{ {line} }}"))
                .collect();
            let branches = branches.join("\n    else ");
            lines = vec![
                format!("const N = {}", lines.len()),
                format!("for i in 1..=N {{ {branches} }}"),
            ];
        }
        let quote = if self.as_text { "\"" } else { "" };
        format!("ode! {{\n    {quote}{}{quote}\n}}", lines.join(";\n    "))
    }

    /// Whether it is written with indices, a `for`, `sum`s and `if`s, as about a third are.
    fn is_family(&self) -> bool {
        self.ring.is_none() && (self.coefficients.len() + self.field.len()).is_multiple_of(3)
    }

    fn member(&self, name: &str, index: usize) -> String {
        match self.is_family() {
            _ if self.ring.is_some() => match index {
                0 => format!("{name}[i]"),
                _ => format!("{name}[(i - {}) % N]", self.states() - index),
            },
            true => format!("{name}[{index}]"),
            false => format!("{name}{index}"),
        }
    }

    /// The name of a state, or of an output after them, as the library knows it.
    pub fn quantity_name(&self, quantity: usize) -> String {
        match (quantity.checked_sub(self.states()), self.ring) {
            (Some(output), Some(_)) => format!("e[{output}]"),
            (Some(output), None) => self.member("e", output),
            (None, Some(_)) => format!("x[{quantity}]"),
            (None, None) => {
                let (base, order) = self.derivative(quantity);
                self.name(base, order, true)
            }
        }
    }

    /// The first state of this state's equation, and which derivative of that one it is.
    fn derivative(&self, state: usize) -> (usize, usize) {
        let before = self.field[..state].iter().rev();
        let order = before.take_while(|rate| rate.is_none()).count();
        (state - order, order)
    }

    fn name(&self, base: usize, order: usize, primes: bool) -> String {
        let x = self.member("x", base);
        match order {
            _ if primes || order == 0 => format!("{x}{}", "'".repeat(order)),
            1 => format!("d{x}/dt"),
            _ => format!("d{order}{x}/dt{order}"),
        }
    }

    fn spell(&self, expr: &Expr, needed: Binding) -> String {
        use Binding::{Atom, Power, Product, Sign, Sum};
        let (text, binding) = match expr {
            Expr::State(i) => {
                let (base, order) = self.derivative(*i);
                let name = self.name(base, order, self.as_text);
                let binding = if name.contains('/') { Sum } else { Atom };
                (name, binding)
            }
            Expr::Time => ("t".into(), Atom),
            Expr::Pi => ("pi".into(), Atom),
            Expr::Let(i) => (self.member("u", *i), Atom),
            Expr::Number(hundredths) => ((f64::from(*hundredths) / 100.0).to_string(), Atom),
            Expr::Coefficient(i) => match &self.coefficients[*i] {
                literal if literal.kind == Kind::Literal => {
                    let exponent = self.literal_exponent(literal);
                    (format!("{}e{exponent}", literal.hundredths), Atom)
                }
                _ if self.ring.is_some() => (format!("p{i}[i]"), Atom),
                _ => (format!("p{i}"), Atom),
            },
            Expr::Coupling(function, state) => {
                let (name, own) = (function.name(), self.member("x", *state));
                (format!("sum(j in 0..N, {name}(x[j] - {own}))"), Atom)
            }
            Expr::Abs(comparison) => (format!("abs({})", self.sides(*comparison)[0]), Atom),
            Expr::Max(comparison) => (format!("max({})", self.sides(*comparison).join(", ")), Atom),
            Expr::Min(comparison) => {
                let [left, right] = self.sides(*comparison);
                match self.comparisons[*comparison].left {
                    Expr::Max(inner) => {
                        let inner = self.sides(inner).join(", ");
                        (format!("clamp({inner}, {right})"), Atom)
                    }
                    _ => (format!("min({left}, {right})"), Atom),
                }
            }
            Expr::If(condition, a, b) => {
                let (a, b) = (self.spell(a, Sum), self.spell(b, Sum));
                let condition = self.condition(condition);
                (format!("if {condition} {{ {a} }} else {{ {b} }}"), Sum)
            }
            Expr::Neg(x) => (format!("-{}", self.spell(x, Power)), Sign),
            Expr::Call(function, x) => match (function.name(), &**x) {
                (name, Expr::Let(_)) => (format!("{}.{name}()", self.spell(x, Atom)), Atom),
                (name, _) => (format!("{name}({})", self.spell(x, Sum)), Atom),
            },
            Expr::Binary(operator, a, b) => {
                let infix = |sign, left, right, binding| {
                    let (a, b) = (self.spell(a, left), self.spell(b, right));
                    (format!("{a}{sign}{b}"), binding)
                };
                match operator {
                    Operator::Add if self.is_family() => {
                        let (a, b) = (self.spell(a, Sum), self.spell(b, Sum));
                        // An inner sum is shorter, so its counter has another name.
                        let j = format!("j{}", a.len() + b.len());
                        (
                            format!("sum({j} in 0..2, if {j} < 1 {{ {a} }} else {{ {b} }})"),
                            Atom,
                        )
                    }
                    Operator::Add => infix(" + ", Sum, Product, Sum),
                    Operator::Sub => infix(" - ", Sum, Product, Sum),
                    Operator::Mul => infix("*", Product, Sign, Product),
                    Operator::Div => infix("/", Product, Sign, Product),
                    Operator::Pow => infix("^", Atom, Sign, Power),
                    Operator::PowCall(name) => {
                        (format!("{name}({})", infix(", ", Sum, Sum, Sum).0), Atom)
                    }
                }
            }
        };
        if binding < needed {
            format!("({text})")
        } else {
            text
        }
    }
}
