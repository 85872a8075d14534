//! The functions of the language, and advice on those that it lacks.

use crate::error::closest;
use crate::exact::Exact;

/// A smooth function of one variable. The runtime has an enum with the same variants.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    Sqrt,
    Cbrt,
    Exp,
    Ln,
    Log2,
    Log10,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    /// A constant power, not an integer, of a positive base.
    Power(Exact),
}

/// How an expression can stop being smooth. The runtime has an enum with the same variants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Hazard {
    NotPositive,
    Zero,
    OutsideUnit,
    Pole,
}

impl Function {
    pub fn hazard(&self) -> Option<Hazard> {
        match self {
            Self::Sqrt | Self::Ln | Self::Log2 | Self::Log10 | Self::Power(_) => {
                Some(Hazard::NotPositive)
            }
            Self::Cbrt => Some(Hazard::Zero),
            Self::Asin | Self::Acos => Some(Hazard::OutsideUnit),
            Self::Tan => Some(Hazard::Pole),
            Self::Exp | Self::Sin | Self::Cos | Self::Atan => None,
            Self::Sinh | Self::Cosh | Self::Tanh => None,
        }
    }
}

/// What a name can call.
#[derive(Clone, Debug)]
pub enum Callee {
    Unary(Function),
    Powi,
    Powf,
}

const CALLEES: [(&str, Callee); 17] = [
    ("sqrt", Callee::Unary(Function::Sqrt)),
    ("cbrt", Callee::Unary(Function::Cbrt)),
    ("exp", Callee::Unary(Function::Exp)),
    ("ln", Callee::Unary(Function::Ln)),
    ("log2", Callee::Unary(Function::Log2)),
    ("log10", Callee::Unary(Function::Log10)),
    ("sin", Callee::Unary(Function::Sin)),
    ("cos", Callee::Unary(Function::Cos)),
    ("tan", Callee::Unary(Function::Tan)),
    ("asin", Callee::Unary(Function::Asin)),
    ("acos", Callee::Unary(Function::Acos)),
    ("atan", Callee::Unary(Function::Atan)),
    ("sinh", Callee::Unary(Function::Sinh)),
    ("cosh", Callee::Unary(Function::Cosh)),
    ("tanh", Callee::Unary(Function::Tanh)),
    ("powf", Callee::Powf),
    ("powi", Callee::Powi),
];

impl Callee {
    pub fn named(name: &str) -> Option<Self> {
        let entry = CALLEES.into_iter().find(|(known, _)| *known == name);
        entry.map(|(_, callee)| callee)
    }
}

/// A function with a kink. Its name is free for other uses wherever it is not called.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Piecewise {
    Abs,
    Min,
    Max,
    Clamp,
}

const PIECEWISE: [(&str, Piecewise); 4] = [
    ("abs", Piecewise::Abs),
    ("min", Piecewise::Min),
    ("max", Piecewise::Max),
    ("clamp", Piecewise::Clamp),
];

impl Piecewise {
    pub fn named(name: &str) -> Option<Self> {
        let entry = PIECEWISE.into_iter().find(|(known, _)| *known == name);
        entry.map(|(_, function)| function)
    }

    pub fn takes(self, arguments: usize) -> bool {
        match self {
            Self::Abs => arguments == 1,
            Self::Min | Self::Max => arguments >= 2,
            Self::Clamp => arguments == 3,
        }
    }
}

pub const REVERSED_CLAMP: &str =
    "the lower bound of this `clamp` is above the upper; write `clamp(x, low, high)`";

/// Whether other languages write `name.` before their functions.
pub fn is_module(name: &str) -> bool {
    matches!(
        name,
        "np" | "numpy" | "jnp" | "math" | "Math" | "torch" | "sympy" | "sp"
    )
}

/// What to say about a call of `name`, which is no function of the language.
pub fn advice(name: &str) -> String {
    let formula = match name {
        "log" => {
            return "`log` is ambiguous; write `ln` for the natural logarithm, `log10` or `log2`"
                .into();
        }
        "floor" | "ceil" | "round" | "trunc" | "fract" | "mod" | "fmod" | "rem_euclid" => {
            return format!(
                "there is no function `{name}`, as it has endlessly many pieces; write those that matter with `if`, or count in a state, as in `every 1 {{ n = n + 1 }}`"
            );
        }
        "fabs" => "abs(x)",
        "fmin" | "minimum" => "min(x, y)",
        "fmax" | "maximum" => "max(x, y)",
        "clip" | "sat" | "saturate" => "clamp(x, -1, 1)",
        "relu" => "max(x, 0)",
        "sign" | "sgn" | "signum" => "if x > 0 { 1 } else if x < 0 { -1 } else { 0 }",
        "copysign" => "if y < 0 { -abs(x) } else { abs(x) }",
        "step" | "heaviside" => "if x >= 0 { 1 } else { 0 }",
        "ifelse" | "where" => "if x > 0 { a } else { b }",
        "sum" | "Σ" => {
            return "a sum takes an index, its range and a term, as in `sum(j in 0..N, x[j])`"
                .into();
        }
        "pow" | "power" => "x^y",
        "sec" => "1/cos(x)",
        "csc" => "1/sin(x)",
        "cot" => "cos(x)/sin(x)",
        "sech" => "1/cosh(x)",
        "csch" => "1/sinh(x)",
        "coth" => "1/tanh(x)",
        "asinh" => "ln(x + sqrt(x^2 + 1))",
        "acosh" => "ln(x + sqrt(x^2 - 1))",
        "atanh" => "ln((1 + x)/(1 - x))/2",
        "atan2" => "2*atan(y/(sqrt(x^2 + y^2) + x))",
        "hypot" => "sqrt(x^2 + y^2)",
        "recip" => "1/x",
        "exp2" => "2^x",
        _ => return misspelt(name),
    };
    format!("there is no function `{name}`; write it out, as in `{formula}`")
}

fn misspelt(name: &str) -> String {
    let names = [
        &CALLEES.map(|(known, _)| known)[..],
        &PIECEWISE.map(|(known, _)| known),
    ]
    .concat();
    let last = name.rsplit("::").next().unwrap_or(name);
    match closest(&last.replace("arc", "a"), names.iter().copied()) {
        Some(known) => format!("unknown function `{name}`; did you mean `{known}`?"),
        None => format!(
            "unknown function `{name}`; to multiply write `{name}*(…)`, or call one of {}",
            names.join(", ")
        ),
    }
}
