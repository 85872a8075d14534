//! The text of the string form, which may be joined from several literals and files.

use proc_macro2::Span;
use std::path::PathBuf;
use unicode_width::UnicodeWidthStr;

#[derive(Default)]
pub struct Text {
    pub characters: Vec<char>,
    /// In order. There is at least one.
    pub pieces: Vec<Piece>,
    /// The files that were read, as absolute paths.
    pub files: Vec<PathBuf>,
    /// The environment variables that were read.
    pub variables: Vec<String>,
}

pub struct Piece {
    /// The position of its first character.
    start: usize,
    /// The literal that holds it, or that names its file.
    pub span: Span,
    /// Its file, as the user named it.
    file: Option<String>,
}

impl Text {
    pub fn push(&mut self, content: &str, span: Span, file: Option<String>) {
        let start = self.characters.len();
        self.pieces.push(Piece { start, span, file });
        self.characters.extend(content.chars());
    }

    pub fn piece_at(&self, position: usize) -> &Piece {
        let after = self.pieces.partition_point(|piece| piece.start <= position);
        &self.pieces[after - 1]
    }

    /// The line that holds `start`, cut to fit a screen, with carets beneath it. A line from a file
    /// comes after its file, number and column.
    pub fn excerpt(&self, [start, end]: [usize; 2]) -> String {
        const REACH: usize = 50;

        let start = start.min(self.characters.len());
        let (before, rest) = self.characters.split_at(start);
        let in_line = |c: &&char| !ends_line(**c);
        let before = &before[before.len() - before.iter().rev().take_while(in_line).count()..];
        let rest = &rest[..rest.iter().take_while(in_line).count()];
        let show = |part: &[char]| -> String {
            let visible = |&c: &char| match c {
                BYTE_ORDER_MARK => None,
                _ if c.is_whitespace() => Some(' '),
                _ if c.is_control() => Some(char::REPLACEMENT_CHARACTER),
                _ => Some(c),
            };
            part.iter().filter_map(visible).collect()
        };
        let dots = |part: &[char]| if part.len() > REACH { "…" } else { "" };

        let lead = show(&before[before.len().saturating_sub(REACH)..]);
        let lead = format!("{}{}", dots(before), lead.trim_start());
        let tail = &rest[..rest.len().min(REACH)];
        let guilty = show(&tail[..tail.len().min(end.saturating_sub(start))]);
        let piece = self.piece_at(start);
        let heading = piece.file.as_ref().map_or_else(String::new, |file| {
            let [line, column] = line_and_column(&self.characters[piece.start..start]);
            format!("  in {file}:{line}:{column}\n")
        });
        format!(
            "{heading}  {lead}{}{}\n  {}{}",
            show(tail).trim_end(),
            dots(rest),
            " ".repeat(lead.width()),
            "^".repeat(guilty.width().max(1)),
        )
    }
}

const BYTE_ORDER_MARK: char = '\u{feff}';

/// Whether Unicode makes `character` a mandatory line break.
pub fn ends_line(character: char) -> bool {
    matches!(character, '\n'..='\r' | '\u{85}' | '\u{2028}' | '\u{2029}')
}

/// Where an editor shows the character that follows `before`. Editors break only at LF, CR and CRLF.
pub fn line_and_column(before: &[char]) -> [usize; 2] {
    let (mut line, mut column, mut last) = (1, 1, ' ');
    for &character in before {
        match (last, character) {
            ('\r', '\n') | (_, BYTE_ORDER_MARK) => {}
            (_, '\n' | '\r') => (line, column) = (line + 1, 1),
            _ => column += 1,
        }
        last = character;
    }
    [line, column]
}
