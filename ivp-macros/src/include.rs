//! Reads the string form: a literal, or `include_str!`, `concat!`, `env!` and `stringify!` of such.
//! rustc hands these over unexpanded.

use crate::text::{Text, line_and_column};
use proc_macro2::{Delimiter, Group, Ident, Span, TokenTree};
use std::io::Read;
use std::path::{Path, PathBuf};
use syn::{Error, Lit, Result};

/// The largest file, in bytes. It is far more than the limit on tokens needs.
const MAX_FILE: u64 = 1 << 24;
/// The deepest nesting of macros.
const MAX_NESTING: usize = 32;

/// The text that `trees` stand for, or nothing if they are equations.
pub fn text(trees: &[TokenTree]) -> Result<Option<Text>> {
    let trees = match trees {
        [rest @ .., TokenTree::Punct(end)] if matches!(end.as_char(), ';' | ',') => rest,
        _ => trees,
    };
    let trees = unwrapped(trees);
    if !matches!(literal(&trees), Some(Lit::Str(_))) && call(&trees).is_none() {
        return Ok(None);
    }
    let mut text = Text::default();
    append(&mut text, &trees, 0)?;
    Ok(Some(text))
}

/// The source file that holds `span`, if the compiler tells.
pub fn source_file(span: Span) -> Option<PathBuf> {
    proc_macro::is_available().then(|| span.unwrap().local_file())?
}

/// A fragment from `macro_rules!` arrives wrapped.
fn unwrapped(trees: &[TokenTree]) -> Vec<TokenTree> {
    let mut trees = trees.to_vec();
    while let [TokenTree::Group(group)] = trees.as_slice()
        && group.delimiter() == Delimiter::None
    {
        trees = group.stream().into_iter().collect();
    }
    trees
}

fn literal(trees: &[TokenTree]) -> Option<Lit> {
    match trees {
        [TokenTree::Literal(_)] | [TokenTree::Punct(_), TokenTree::Literal(_)] => {
            syn::parse2(trees.iter().cloned().collect()).ok()
        }
        _ => None,
    }
}

/// The name and the arguments of a macro, which may have a path.
fn call(trees: &[TokenTree]) -> Option<(&Ident, &Group)> {
    use TokenTree::{Group, Ident, Punct};
    let [path @ .., Ident(name), Punct(bang), Group(arguments)] = trees else {
        return None;
    };
    let in_path = |tree: &TokenTree| match tree {
        Punct(colon) => colon.as_char() == ':',
        _ => matches!(tree, Ident(_)),
    };
    (bang.as_char() == '!' && path.iter().all(in_path)).then_some((name, arguments))
}

fn append(text: &mut Text, trees: &[TokenTree], depth: usize) -> Result<()> {
    let trees = unwrapped(trees);
    let span = trees.first().map_or_else(Span::call_site, TokenTree::span);
    let Some((name, group)) = call(&trees) else {
        let content = match literal(&trees) {
            Some(Lit::Str(string)) => string.value(),
            Some(Lit::Char(character)) => character.value().into(),
            Some(Lit::Int(number)) => number.base10_digits().into(),
            Some(Lit::Float(number)) => number.base10_digits().into(),
            _ => {
                return Err(Error::new(
                    span,
                    "expected a string or a number, written out",
                ));
            }
        };
        text.push(&content, span, None);
        return Ok(());
    };
    if depth == MAX_NESTING {
        let message = format!("macros may nest at most {MAX_NESTING} deep here");
        return Err(Error::new(span, message));
    }
    let inner = Vec::from_iter(group.stream());
    let is_comma = |tree: &TokenTree| matches!(tree, TokenTree::Punct(p) if p.as_char() == ',');
    let arguments = inner.split(is_comma).filter(|trees| !trees.is_empty());
    let arguments: Vec<_> = arguments.collect();
    match (name.to_string().as_str(), arguments.as_slice()) {
        ("concat", []) => text.push("", span, None),
        ("concat", _) => {
            for argument in arguments {
                append(text, argument, depth + 1)?;
            }
        }
        ("stringify", _) => {
            let span = unwrapped(&inner).first().map_or(span, TokenTree::span);
            text.push(&group.stream().to_string(), span, None);
        }
        ("env", [variable] | [variable, _]) => {
            let (variable, span) = argument(text, variable, depth)?;
            let value = std::env::var(&variable)
                .map_err(|error| Error::new(span, format!("cannot read `{variable}`: {error}")))?;
            text.push(&value, span, None);
            text.variables.push(variable);
        }
        ("include_str", [file]) => {
            let (file, span) = argument(text, file, depth)?;
            let (path, content) = read(&file, span).map_err(|cause| Error::new(span, cause))?;
            text.push(&content, span, Some(file));
            text.files.push(path);
        }
        ("env" | "include_str", _) => {
            return Err(Error::new(span, format!("`{name}!` takes one string")));
        }
        _ => {
            let message = format!(
                "`ode!` cannot expand `{name}!`; it reads `include_str!`, `concat!`, `env!` and `stringify!`"
            );
            return Err(Error::new(name.span(), message));
        }
    }
    Ok(())
}

/// The string that a macro takes, and where it ends. What it was read from is added to `text`.
fn argument(text: &mut Text, trees: &[TokenTree], depth: usize) -> Result<(String, Span)> {
    let mut inner = Text::default();
    append(&mut inner, trees, depth + 1)?;
    let span = inner.piece_at(inner.characters.len()).span;
    text.files.append(&mut inner.files);
    text.variables.append(&mut inner.variables);
    Ok((String::from_iter(inner.characters), span))
}

/// Finds `file` from the source file that names it at `span`, and reads it.
fn read(file: &str, span: Span) -> std::result::Result<(PathBuf, String), String> {
    let path = match source_file(span) {
        Some(source) => source.with_file_name("").join(file),
        None if Path::new(file).is_absolute() => file.into(),
        None => {
            return Err(format!(
                "cannot tell which folder `{file}` is in; write `concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/…\")`"
            ));
        }
    };
    let unreadable = |error| format!("cannot read `{}`: {error}", path.display());
    let mut bytes = Vec::new();
    std::fs::File::open(&path)
        .and_then(|opened| opened.take(MAX_FILE + 1).read_to_end(&mut bytes))
        .map_err(unreadable)?;
    if bytes.len() as u64 > MAX_FILE {
        return Err(format!("`{file}` is larger than {} MiB", MAX_FILE >> 20));
    }
    let content = decode(&bytes).map_err(|cause| format!("`{file}` {cause}; save it as UTF-8"))?;
    let absolute = std::path::absolute(&path).map_err(unreadable)?;
    Ok((absolute, content.into()))
}

/// The text, or how it differs from UTF-8.
fn decode(bytes: &[u8]) -> std::result::Result<&str, String> {
    match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => Err("is in UTF-32".into()),
        [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] => Err("is in UTF-16".into()),
        _ if bytes.contains(&0) => Err("has zero bytes, as UTF-16 and UTF-32 do".into()),
        _ => std::str::from_utf8(bytes).map_err(|error| {
            let (valid, rest) = bytes.split_at(error.valid_up_to());
            let before: Vec<char> = String::from_utf8_lossy(valid).chars().collect();
            let [line, _] = line_and_column(&before);
            format!(
                "has the byte 0x{:02X} in line {line}, so it is in another encoding, such as Windows-1252",
                rest[0]
            )
        }),
    }
}
