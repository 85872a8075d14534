//! Draws the smooth terms of a system.

use super::{Family, NUMBER, Scaling, Writer, times};
use crate::tree::{Coefficient, Dimension, Expr, Function, Kind, Operator, TIME};
use Expr::Number;

/// The ways to write a real power, which are dealt along with the functions.
const POWERS: usize = 4;

pub fn square(x: Expr) -> Expr {
    x.pow(Number(200))
}

impl Writer<'_> {
    pub(super) fn equation(&mut self, state: usize) -> Expr {
        let rate = times(times(NUMBER, state, 1), TIME, -1);
        self.system.intermediates.push(rate);
        let n = self.system.states();
        let mut sum = self.term(rate, n <= 3 || state % 2 == (n - 1) % 2);
        let further = match n {
            1 => self.rng.usize(1..=2),
            2 | 3 => 1,
            _ => usize::from(self.family == Family::Linear || self.rng.u8(..3) == 0),
        };
        for _ in 0..further {
            let special = self.rng.usize(..n.max(2)) == 0;
            let operator = [Operator::Add, Operator::Sub][self.rng.usize(..2)];
            sum = sum.join(operator, self.term(rate, special));
        }
        sum
    }

    /// A product of dimension `rate`, with a factor that is typical of the family if it is `special`.
    fn term(&mut self, rate: Dimension, special: bool) -> Expr {
        let count = match (self.family, special) {
            (Family::Linear, _) => usize::from(self.rng.u8(..6) > 0),
            (Family::Polynomial, true) => self.rng.usize(1..=2),
            (_, true) => self.rng.usize(0..=1),
            (_, false) => [0, 1, 1, 1, 2][self.rng.usize(..5)],
        };
        let (mut left, mut product, mut factors) = (rate, NUMBER, Vec::new());
        for _ in 0..count {
            let index = self.variable();
            let (factor, power) = self.dimensional(index);
            (left, product) = (times(left, index, -power), times(product, index, power));
            // The macro is free to multiply in any order.
            let partial = [times(NUMBER, index, power), times(rate, index, -power)];
            self.system.intermediates.extend(partial);
            self.system.intermediates.push(product);
            factors.push(factor);
        }
        match self.family {
            Family::Polynomial if self.rng.u8(..3) == 0 => factors.push(self.polynomial()),
            Family::Rational if special => factors.push(self.rational()),
            Family::Transcendental if special => factors.push(self.transcendental(true)),
            _ => {}
        }
        let hundredths = self.rng.u32(10..=160);
        let mut coefficient = self.coefficient(hundredths, left);
        if self.rng.u8(..3) == 0 {
            coefficient = -coefficient;
        }
        factors.into_iter().fold(coefficient, |a, b| a * b)
    }

    fn variable(&mut self) -> usize {
        if self.system.uses_time && self.rng.u8(..4) == 0 {
            return TIME;
        }
        self.any_state()
    }

    pub(super) fn any_state(&mut self) -> usize {
        (self.rng.usize(..self.moving) + self.member) % self.moving
    }

    fn raw(index: usize) -> Expr {
        if index == TIME {
            Expr::Time
        } else {
            Expr::State(index)
        }
    }

    /// A function of one variable in its own units, and the power of that unit in it.
    fn dimensional(&mut self, index: usize) -> (Expr, i32) {
        let x = Self::raw(index);
        let bell = |writer: &mut Self| {
            let hundredths = writer.rng.u32(20..=200);
            square(Self::raw(index)) + writer.coefficient(hundredths, times(NUMBER, index, 2))
        };
        match (self.family, self.rng.u8(..12)) {
            (Family::Linear, _) => (x, 1),
            (_, 0) => (square(x), 2),
            (Family::Polynomial, 1) if self.rng.bool() => (x.pow(Number(300)), 3),
            (Family::Rational, 1..=3) => (x / bell(self), -1),
            (Family::Rational, 4) => (Number(100) / x, -1),
            (Family::Transcendental, 1) => (bell(self).call(Function::Sqrt), 1),
            (Family::Transcendental, 2) => (bell(self).pow(-Number(50)), -1),
            _ => (x, 1),
        }
    }

    pub(super) fn declare(&mut self, kind: Kind, hundredths: u32, dimension: Dimension) -> Expr {
        self.system.intermediates.push(dimension);
        self.system.coefficients.push(Coefficient {
            kind,
            hundredths,
            dimension,
        });
        Expr::Coefficient(self.system.coefficients.len() - 1)
    }

    fn coefficient(&mut self, hundredths: u32, dimension: Dimension) -> Expr {
        let kind = match self.rng.u8(..10) {
            0 | 1 => Kind::Interval,
            2 => Kind::Float,
            _ if self.scaling == Scaling::Parameters && dimension != NUMBER => Kind::Float,
            _ => Kind::Literal,
        };
        self.declare(kind, hundredths, dimension)
    }

    /// A pure number from about a half to two.
    pub(super) fn constant(&mut self) -> Expr {
        match self.rng.u8(..8) {
            0 => Number(100 * self.rng.u32(4..=9)) / Number(700),
            1 => Expr::Pi / Number(100 * self.rng.u32(2..=5)),
            2 if self.family == Family::Transcendental => Number(200).call(Function::Sqrt),
            3 => Number(100),
            _ => {
                let hundredths = self.rng.u32(50..=200);
                self.coefficient(hundredths, NUMBER)
            }
        }
    }

    /// A variable over its unit.
    pub(super) fn atom(&mut self) -> Expr {
        let index = self.variable();
        self.pure(index)
    }

    pub(super) fn pure(&mut self, index: usize) -> Expr {
        if self.scaling == Scaling::None {
            return Self::raw(index);
        }
        if let Some(known) = self.pure[index] {
            return Expr::Let(known);
        }
        let (operator, power) = [(Operator::Div, 1), (Operator::Mul, -1)][self.rng.usize(..2)];
        let unit = self.coefficient(100, times(NUMBER, index, power));
        self.pure[index] = Some(self.system.lets.len());
        self.system.lets.push(Self::raw(index).join(operator, unit));
        Expr::Let(self.system.lets.len() - 1)
    }

    pub(super) fn argument(&mut self) -> Expr {
        let x = self.atom();
        match self.rng.u8(..7) {
            0 => self.constant() * x,
            1 => x - self.constant(),
            2 => x + self.atom(),
            3 => x * self.atom(),
            4 => -square(x),
            _ => x,
        }
    }

    /// Mostly positive: some solutions are meant to leave the domain.
    fn positive(&mut self) -> Expr {
        match self.rng.u8(..3) {
            0 => Number(self.rng.u32(150..=300)) + self.argument(),
            1 if self.family == Family::Transcendental && self.rng.bool() => {
                Number(300) + self.transcendental(false)
            }
            _ => self.constant() + square(self.atom()),
        }
    }

    /// Mostly between -1 and 1.
    fn small(&mut self) -> Expr {
        match self.rng.u8(..3) {
            0 => self.atom() / (Number(150) + square(self.atom())),
            _ => Number(self.rng.u32(20..=50)) * self.atom(),
        }
    }

    fn polynomial(&mut self) -> Expr {
        match self.rng.u8(..4) {
            0 => self.small_power(Operator::Pow),
            1 => self.small_power(Operator::PowCall("powi")),
            2 => self.constant() - square(self.atom()),
            _ => self.argument(),
        }
    }

    fn small_power(&mut self, operator: Operator) -> Expr {
        let base = Number(50) * self.argument();
        base.join(operator, Number(100 * self.rng.u32(0..=7)))
    }

    fn rational(&mut self) -> Expr {
        match self.rng.u8(..5) {
            0 => self.positive().pow(-Number(100 * self.rng.u32(1..=3))),
            1 => self.argument().pow(self.declare(Kind::Integer, 0, NUMBER)),
            2 => self.polynomial() / self.positive(),
            _ => self.argument() / self.positive(),
        }
    }

    fn transcendental(&mut self, may_nest: bool) -> Expr {
        use Function::*;
        let card = *self.dealt % (Function::ALL.len() + POWERS);
        *self.dealt += 1;
        let Some(&function) = Function::ALL.get(card) else {
            let base = self.positive();
            return match card - Function::ALL.len() {
                0 => base.pow(Number(100 * self.rng.u32(1..=5)) / -Number(300)),
                1 => base.join(Operator::PowCall("powf"), Number(self.rng.u32(10..=190))),
                2 => base.pow(self.declare(Kind::Interval, 70, NUMBER)),
                _ => base.pow(self.small()),
            };
        };
        let argument = match function {
            Sqrt | Ln | Log2 | Log10 => self.positive(),
            Cbrt if self.rng.bool() => -self.positive(),
            Cbrt => self.positive(),
            Asin | Acos => self.small(),
            Tan => self.small() + Number([0, 30, 300][self.rng.usize(..3)]),
            _ if may_nest && self.rng.bool() => self.transcendental(false),
            _ => self.argument(),
        };
        argument.call(function)
    }
}
