//! Writes a system in the language of `ode!`, with only the brackets that it needs.

use crate::tree::{Expr, Kind, Operator, System};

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
    /// The call of the macro. Coefficient `i`, unless it is a literal, is the variable `p{i}`.
    pub fn source(&self) -> String {
        let lets = self.lets.iter().enumerate();
        let mut lines: Vec<_> = lets
            .map(|(i, value)| {
                format!(
                    "let {} = {}",
                    self.member("u", i),
                    self.spell(value, Binding::Sum)
                )
            })
            .collect();
        for (i, rate) in self.field.iter().enumerate() {
            if let Some(rate) = rate {
                let (base, order) = self.derivative(i);
                let left = self.name(base, order + 1, self.as_text);
                lines.push(format!("{left} = {}", self.spell(rate, Binding::Sum)));
            }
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
        (self.coefficients.len() + self.field.len()).is_multiple_of(3)
    }

    fn member(&self, name: &str, index: usize) -> String {
        match self.is_family() {
            true => format!("{name}[{index}]"),
            false => format!("{name}{index}"),
        }
    }

    /// A state's name, as the library knows it.
    pub fn state_name(&self, state: usize) -> String {
        let (base, order) = self.derivative(state);
        self.name(base, order, true)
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
                _ => (format!("p{i}"), Atom),
            },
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
