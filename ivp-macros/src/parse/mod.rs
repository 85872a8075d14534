//! From tokens to the syntax tree. The left-hand sides are read first, so that every name on a
//! right-hand side has a meaning when it is met.

mod advice;
mod derivative;
mod expression;
mod jump;
mod name;
mod operand;
mod outline;
mod scope;

pub use advice::remainder;

use crate::ast::{Definition, ExprId, Member, Statement, Syntax};
use crate::error::Result;
use crate::input::Item;
use crate::lex::{Kind, Token};
use expression::Parser;
use outline::{Block, Head, Keyword, Nesting, Outline};
use scope::Names;

pub fn syntax<'a>(tokens: &'a [Token], item: Option<&Item>) -> Result<Syntax<'a>> {
    let outlines = outline::statements(tokens, Nesting::default())?;
    let mut parser = Parser::new(Names::new(&outlines, item)?);
    let statements = parser.statements(&outlines)?;
    Ok(Syntax {
        time: parser.names.time,
        families: parser.names.families,
        statements,
        expressions: parser.expressions,
    })
}

impl<'a> Parser<'a, '_> {
    fn statements(&mut self, outlines: &[Outline<'a>]) -> Result<Vec<Statement<'a>>> {
        let mut statements = Vec::new();
        for outline in outlines {
            statements.push(match outline {
                Outline::Definition(head) => self.definition(head)?,
                Outline::Block(block) => self.block(block)?,
                Outline::Assignment(left, right) => self.assignment(left, right)?,
            });
        }
        Ok(statements)
    }

    fn definition(&mut self, head: &Head<'a>) -> Result<Statement<'a>> {
        (self.tokens, self.at) = (head.left, head.indices.start);
        let member = Member {
            family: self
                .names
                .family(&head.name)
                .expect("every head is declared"),
            indices: self.indices()?,
            order: head.order,
        };
        let value = self.right_side(head.right)?;
        Ok(Statement::Definition(Definition {
            member,
            left: head.left,
            is_output: head.is_output,
            value,
        }))
    }

    /// Reads all that follows the `=` at the start of `tokens`.
    fn right_side(&mut self, tokens: &'a [Token]) -> Result<ExprId> {
        (self.tokens, self.at) = (tokens, 1);
        let value = self.expression()?;
        match self.peek() {
            Some(_) => Err(advice::leftover(self.tokens, self.at)),
            None => Ok(value),
        }
    }

    fn block(&mut self, block: &Block<'a>) -> Result<Statement<'a>> {
        (self.tokens, self.at) = (block.header, 1);
        match block.keyword {
            Keyword::For => {
                let mut range = self.range()?;
                range.size = block.size;
                self.expect(Kind::Begin)?;
                self.names.enter(&block.body)?;
                let body = self.statements(&block.body)?;
                self.names.leave();
                Ok(Statement::For(range, body))
            }
            Keyword::When | Keyword::Every | Keyword::Initially => self.jump(block),
            Keyword::If => {
                let condition = self.expression()?;
                self.expect(Kind::Begin)?;
                let body = self.statements(&block.body)?;
                Ok(Statement::If(
                    condition,
                    body,
                    self.statements(&block.otherwise)?,
                ))
            }
        }
    }
}
