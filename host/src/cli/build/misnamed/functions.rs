//! The functions that a source file defines, and the names that it uses.

use super::tokens::{self, Kind, Token, is_in_word};
use crate::cli::build::Language;

pub(super) struct Function {
    pub name: String,
    pub line: usize,
    /// Whether the SDK would find it there, if it had the right name.
    pub is_in_place: bool,
    /// Whether its first line mentions a path or a verdict.
    pub looks_like_a_judge: bool,
}

#[derive(Default)]
pub(super) struct Found {
    pub functions: Vec<Function>,
    pub uses: Vec<String>,
}

/// A block that is open, by the words and marks that led up to it.
struct Block<'a> {
    header: Vec<&'a str>,
    indent: usize,
}

impl Block<'_> {
    fn has(&self, word: &str) -> bool {
        self.header.contains(&word)
    }

    fn is_rust_test(&self) -> bool {
        self.header.windows(2).any(|pair| matches!(pair, ["[" | "(", "test"]))
    }
}

/// Where the scan is.
struct Place<'a> {
    blocks: Vec<Block<'a>>,
    /// All since the last statement ended.
    statement: Vec<&'a str>,
    statement_indent: usize,
    open_brackets: usize,
}

pub(super) fn find(language: Language, source: &str) -> Found {
    let (tokens, mut found) = (tokens::of(language, source), Found::default());
    let mut place =
        Place { blocks: Vec::new(), statement: Vec::new(), statement_indent: 0, open_brackets: 0 };
    let mut rest = tokens.as_slice();
    while let [token, after @ ..] = rest {
        place.reach(language, token);
        let is_in_test = language == Language::Rust && place.blocks.iter().any(Block::is_rust_test);
        match token.kind {
            _ if is_in_test => {}
            Kind::Word if let Some(is_in_place) = place.defines(language, after) => {
                let on_line =
                    after.iter().take_while(|next| next.line == token.line).map(|next| next.text);
                let mut words =
                    place.statement.iter().copied().chain(on_line).map(str::to_lowercase);
                let looks_like_a_judge =
                    words.any(|word| word.ends_with("verdict") || word.ends_with("path"));
                found.functions.push(Function {
                    name: token.text.into(),
                    line: token.line,
                    is_in_place,
                    looks_like_a_judge,
                });
            }
            // A name within a text may be looked up, or be part of an interpolation.
            Kind::Word | Kind::Text => {
                found.uses.extend(token.text.split(|next| !is_in_word(next)).map(str::to_owned))
            }
            Kind::Mark => {}
        }
        place.pass(language, token);
        rest = after;
    }
    found
}

impl<'a> Place<'a> {
    /// A line's start ends a statement in Python and Go, and in Python blocks too.
    fn reach(&mut self, language: Language, token: &Token<'a>) {
        let Some(indent) = token.indent.filter(|_| self.open_brackets == 0) else { return };
        if language == Language::Python {
            let header = std::mem::take(&mut self.statement);
            self.blocks.push(Block { header, indent: self.statement_indent });
            self.blocks.retain(|block| block.indent < indent);
            self.statement_indent = indent;
        } else if language == Language::Go {
            self.statement.clear();
        }
    }

    fn pass(&mut self, language: Language, token: &Token<'a>) {
        self.statement.push(token.text);
        match token.text {
            "(" | "[" => self.open_brackets += 1,
            ")" | "]" => self.open_brackets = self.open_brackets.saturating_sub(1),
            "{" if language == Language::Python => self.open_brackets += 1,
            "}" if language == Language::Python => {
                self.open_brackets = self.open_brackets.saturating_sub(1)
            }
            "{" => {
                self.blocks.push(Block { header: std::mem::take(&mut self.statement), indent: 0 })
            }
            "}" => {
                self.blocks.pop();
                self.statement.clear();
            }
            ";" => self.statement.clear(),
            _ => {}
        }
    }

    /// If the word here is the name of a function that is being defined: whether that is in place.
    fn defines(&self, language: Language, after: &[Token<'_>]) -> Option<bool> {
        let (before, next) = (self.statement.as_slice(), after.first().map(|token| token.text));
        let is_within = |word| self.blocks.last().is_some_and(|block| block.has(word));
        match (language, before) {
            (Language::Rust, [.., "fn"]) => Some(
                is_within("for")
                    || is_within("trait")
                    || self.blocks.iter().any(|block| block.has("macro_rules")),
            ),
            (Language::Python, [.., "def"]) => Some(
                self.blocks
                    .iter()
                    .rev()
                    .find(|block| block.has("class") || block.has("def"))
                    .is_some_and(|block| block.has("class")),
            ),
            (Language::Python, []) if next == Some("=") && is_within("class") => Some(true),
            (Language::Go, ["func"]) => Some(false),
            (Language::Go, ["func", "(", .., ")"])
                if next == Some("(") && self.blocks.is_empty() =>
            {
                Some(true)
            }
            (Language::C, [.., last])
                if next == Some("(")
                    && self.blocks.is_empty()
                    && !before.contains(&"define")
                    && *last != "=" =>
            {
                Some(!before.contains(&"static"))
            }
            (Language::Js, _) => self.defines_in_js(after),
            _ => None,
        }
    }

    fn defines_in_js(&self, after: &[Token<'_>]) -> Option<bool> {
        let next: Vec<&str> = after.iter().take(4).map(|token| token.text).collect();
        let is_given_a_function =
            matches!(next.as_slice(), ["=", "(" | "function" | "async", ..] | ["=", _, "=", ">"]);
        let is_in_class =
            self.blocks.last().is_some_and(|block| block.has("class")) && self.open_brackets == 0;
        let is_member = is_in_class && (next.first() == Some(&"(") || is_given_a_function);
        match self.statement.as_slice() {
            [.., "function"] if next.first() == Some(&"(") => {
                Some(self.statement.contains(&"=") || self.statement.contains(&":"))
            }
            [.., "const" | "let" | "var"] if is_given_a_function => Some(false),
            [.., "this" | "prototype", "."] if is_given_a_function => Some(true),
            [.., "." | "=" | ">" | "new"] | [.., ".", "#"] => None,
            [.., "static" | "#"] | [.., "static", "async"] if is_member => Some(false),
            _ => is_member.then_some(true),
        }
    }
}
