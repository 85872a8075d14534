//! Free names that cannot mean anything.
//!
//! rustc reports an unknown name in a string by underlining the whole string, and a macro cannot ask
//! what is in scope. But a variable must be spelt out somewhere in the file that calls the macro. So
//! where that file cannot bring a name into scope, the mistake is reported here, with its line. In any
//! doubt it is left to rustc.

use crate::error::{Result, closest};
use crate::function::is_module;
use crate::include::source_file;
use crate::input::Input;
use crate::lex::Token;
use crate::unroll::System;
use proc_macro2::Span;
use std::cell::OnceCell;
use std::collections::BTreeSet;
use unicode_ident::is_xid_continue;
use unicode_normalization::UnicodeNormalization;

pub struct Surroundings<'a> {
    input: &'a Input,
    /// The words of the calling file outside the call, if nothing else can be in scope.
    words: OnceCell<Option<BTreeSet<String>>>,
}

impl<'a> Surroundings<'a> {
    pub fn new(input: &'a Input) -> Self {
        Self {
            input,
            words: OnceCell::new(),
        }
    }

    /// Fails if `token`, which starts a free name, is certain to be unknown.
    pub fn check(&self, token: &Token, system: &System) -> Result<()> {
        let name = token.text.as_str();
        // A constant may come from anywhere: from another macro, say.
        let is_constant =
            name.starts_with(char::is_uppercase) && !name.contains(char::is_lowercase);
        let mut known = system.declared.clone();
        let mend = match &self.input.item {
            Some(item) if is_constant || item.field(name).is_some() => return Ok(()),
            Some(item) => {
                known.splice(0..0, item.field_names());
                format!(
                    "add a field `{name}: f64` to `{}`, or define it with `let`",
                    item.declaration.ident
                )
            }
            // Among tokens, rustc's own message points at the name.
            None if is_constant
                || self.input.text().is_none() && name != "e" && !is_module(name) =>
            {
                return Ok(());
            }
            None => match self.words.get_or_init(|| self.read()) {
                Some(words) if !words.contains(name) => {
                    known.extend(
                        words
                            .iter()
                            .map(String::as_str)
                            .filter(|word| word.len() > 3),
                    );
                    "define it with `let`, in the system or before it".into()
                }
                _ => return Ok(()),
            },
        };
        let mend = match closest(name, known.into_iter()) {
            _ if name == "e" => "for a power of Euler's number write `exp(x)`".into(),
            _ if is_module(name) => {
                format!("functions and `pi` need no module, so remove `{name}.`")
            }
            Some(known) if known == name => {
                "a `let` without an index is valid only in its own `for`".into()
            }
            Some(known) => format!("did you mean `{known}`?"),
            None => mend,
        };
        Err(token.place.error(format!("unknown name `{name}`; {mend}")))
    }

    fn read(&self) -> Option<BTreeSet<String>> {
        let spans: Vec<Span> = self
            .input
            .body
            .clone()
            .into_iter()
            .map(|tree| tree.span())
            .collect();
        let (first, last) = (*spans.first()?, *spans.last()?);
        let file = source_file(first)?;
        if spans
            .iter()
            .any(|&span| source_file(span).as_ref() != Some(&file))
        {
            return None;
        }
        let source = std::fs::read_to_string(file).ok()?;
        let offset = |span: proc_macro::Span| {
            let lines = source
                .split_inclusive('\n')
                .take(span.line().checked_sub(1)?);
            let start: usize = lines.map(str::len).sum();
            Some(
                start
                    + source[start..]
                        .char_indices()
                        .nth(span.column().checked_sub(1)?)?
                        .0,
            )
        };
        let (start, end) = (
            offset(first.unwrap().start())?,
            offset(last.unwrap().end())?,
        );
        // What comes through another macro's arguments was not written between these ends.
        if source.get(start..end)?.contains('$') {
            return None;
        }
        words_around(&source[..start], &source[end..])
    }
}

/// The words before and after the body of a call, unless a name may be in scope without being one.
pub fn words_around(before: &str, after: &str) -> Option<BTreeSet<String>> {
    let call = before.trim_end().strip_suffix(['(', '[', '{'])?;
    let name = call
        .trim_end()
        .strip_suffix('!')?
        .rsplit(|c| !is_xid_continue(c))
        .next();
    if name != Some("ode") || !after.trim_start().starts_with([')', ']', '}']) {
        return None;
    }
    let text: String = format!("{before} {after}").nfc().collect();
    let words: BTreeSet<_> = text
        .split(|c| !is_xid_continue(c))
        .map(String::from)
        .collect();
    let packed: String = text.split_whitespace().collect();
    let imports_unseen = ["::*", "{*", ",*}", ",*,", "include!", "macro_rules!"]
        .iter()
        .any(|sign| packed.contains(sign));
    // A file without a function is itself included in another.
    (words.contains("fn") && !imports_unseen).then_some(words)
}
