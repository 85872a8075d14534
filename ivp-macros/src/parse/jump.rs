//! `when`, `every` and `initially`, and the assignments in them.

use super::expression::Parser;
use super::outline::{Block, Keyword, Outline};
use crate::ast::{ExprKind, Jump, Role, Statement, Trigger};
use crate::error::{Result, closest};
use crate::lex::{Kind, Token, place_of, spell};

/// Splits a statement in a jump at its `=`.
pub fn assignment(tokens: &[Token]) -> Result<Outline<'_>> {
    if let [first, second, ..] = tokens
        && matches!(first.text.as_str(), "let" | "pub" | "const")
        && second.kind == Kind::Name
    {
        return Err(first.place.error(
            "a jump holds only assignments; define this outside, and the jump reads its value from just before",
        ));
    }
    let Some(equals @ 1..) = tokens.iter().position(|token| token.kind == Kind::Equals) else {
        let is_comparison = tokens.iter().any(|token| token.text == "==");
        return Err(place_of(tokens).error(match is_comparison {
            true => "an assignment takes a single `=`",
            false => "expected an assignment to a state, such as `v = -v`",
        }));
    };
    let (left, right) = tokens.split_at(equals);
    if let [target @ .., sign] = left
        && !target.is_empty()
        && matches!(
            sign.kind,
            Kind::Plus | Kind::Minus | Kind::Star | Kind::Slash
        )
    {
        let (target, operator) = (spell(target), &sign.text);
        return Err(sign.place.to(right[0].place).error(format!(
            "there is no `{operator}=`; write `{target} = {target} {operator} …`"
        )));
    }
    Ok(Outline::Assignment(left, right))
}

impl<'a> Parser<'a, '_> {
    /// Reads a jump, from the token after its keyword.
    pub(super) fn jump(&mut self, block: &Block<'a>) -> Result<Statement<'a>> {
        let (head, example) = (
            &block.header[..block.header.len() - 1],
            block.keyword.example(),
        );
        let refuse = |what: &str| {
            let message = format!("`{}` {what}, as in `{example}`", head[0].text);
            Err(place_of(head).error(message))
        };
        let trigger = match (block.keyword, head.len()) {
            (Keyword::When, 1) => return refuse("needs a condition"),
            (Keyword::When, _) => Trigger::When(self.expression()?),
            (Keyword::Every, 1) => return refuse("needs a period"),
            (Keyword::Every, _) => Trigger::Every(self.expression()?),
            (_, 1) => Trigger::Initially,
            _ => return refuse("takes nothing before its braces"),
        };
        self.expect(Kind::Begin)?;
        if block.body.is_empty() {
            return refuse("needs an assignment in its braces");
        }
        let body = self.statements(&block.body)?;
        Ok(Statement::Jump(Jump {
            trigger,
            head,
            body,
        }))
    }

    pub(super) fn assignment(
        &mut self,
        left: &'a [Token],
        right: &'a [Token],
    ) -> Result<Statement<'a>> {
        const ALONE: &str =
            "the left of an assignment must be one state alone, such as `x`, `x[i]` or `x'`";
        (self.tokens, self.at) = (left, 0);
        if self.peek() != Some(Kind::Name) || left[0].text == "let" {
            return Err(place_of(left).error(ALONE));
        }
        let target = self.named()?;
        let (name, families) = (spell(left), &self.names.families);
        let mend = format!(
            "give it an equation, such as `d{name}/d{} = 0`",
            self.names.time
        );
        let message = match &self.expressions[target].kind {
            _ if self.peek().is_some() => ALONE.into(),
            ExprKind::Member(member) => match families[member.family].role {
                Role::State => return Ok(Statement::Assignment(target, self.right_side(right)?)),
                role => format!(
                    "a jump sets only states, and `{name}` is a {}; to make it one, {mend}",
                    role.word()
                ),
            },
            ExprKind::Time => format!(
                "a jump cannot set the time `{name}`; add a state with `dclock/d{name} = 1`, and set that"
            ),
            ExprKind::Free(free) if free.path.len() == 1 => {
                let states = families.iter().filter(|family| family.role == Role::State);
                let mend = match closest(&left[0].text, states.map(|family| family.name.as_str())) {
                    Some(state) => format!("did you mean `{state}`?"),
                    None => format!("to make it one, {mend}"),
                };
                format!("a jump sets only states, and `{name}` is none; {mend}")
            }
            _ => ALONE.into(),
        };
        Err(place_of(left).error(message))
    }
}
