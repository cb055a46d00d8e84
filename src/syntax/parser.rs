//! Runs the pest grammars and turns their failures into messages.

use super::ast::Name;
use crate::diagnostic::{Error, Result, Source, Span};
use crate::limits;
use pest::Parser as _;
use pest::error::{ErrorVariant, InputLocation};
use std::sync::Arc;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/expression.pest"]
#[grammar = "../grammar/model.pest"]
#[grammar = "../grammar/property.pest"]
struct Grammar;

pub type Pair<'a> = pest::iterators::Pair<'a, Rule>;

/// Builds syntax trees from the parse of one source.
pub struct Reader<'a> {
    pub source: &'a Arc<Source>,
}

impl<'a> Reader<'a> {
    pub fn parse(&self, rule: Rule) -> Result<pest::iterators::Pairs<'a, Rule>> {
        self.check_nesting()?;
        Grammar::parse(rule, &self.source.text).map_err(|failure| self.explain(rule, &failure))
    }

    pub fn matches(&self, rule: Rule) -> bool {
        self.check_nesting().is_ok() && Grammar::parse(rule, &self.source.text).is_ok()
    }

    pub fn span(&self, pair: &Pair) -> Span {
        Span::of(self.source, pair.as_str())
    }

    pub fn name(&self, pair: &Pair) -> Name {
        Name { text: pair.as_str().trim_matches('"').to_owned(), span: self.span(pair) }
    }

    /// The grammar recurses once per bracket and per property operator, so these are counted first.
    fn check_nesting(&self) -> Result<()> {
        let mut open: Vec<&str> = Vec::new();
        for token in tokens(&self.source.text) {
            match token {
                "(" | "[" | "{" | "F" | "G" | "X" => open.push(token),
                "P" | "Pmin" | "Pmax" | "R" | "Rmin" | "Rmax" | "S" => open.push("P"),
                ")" | "]" | "}" => {
                    while open.pop().is_some_and(|opener| !"([{".contains(opener)) {}
                    open.pop_if(|opener| token == "]" && *opener == "P");
                }
                ";" => open.clear(),
                _ => {}
            }
            if open.len() > limits::NESTING {
                return Err(too_deep(&Span::of(self.source, token)));
            }
        }
        Ok(())
    }

    fn explain(&self, start: Rule, failure: &pest::error::Error<Rule>) -> Error {
        let text = &self.source.text;
        let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = failure.location;
        let expected = match &failure.variant {
            ErrorVariant::ParsingError { positives, .. } => positives.as_slice(),
            ErrorVariant::CustomError { .. } => &[],
        };
        if let Some(error) = self.foreign_character(at) {
            return error;
        }
        let (at, wanted) = self.refine(start, at, expected);
        let Some(token) = tokens(&text[at..]).next() else {
            let end = text.trim_end().len();
            return Span::new(self.source, end, end).error(format!("the text ends where {wanted} should follow"));
        };
        let error = Span::of(self.source, token).error(format!("expected {wanted}, found `{token}`"));
        let previous = tokens(&text[..at]).last().unwrap_or("");
        let is_reserved = |word: &str| Grammar::parse(Rule::reserved, word).is_ok();
        if token == "formula" && start == Rule::property_file {
            error.note("a property file cannot define formulas; put them in the model")
        } else if let Some(word) = [token, previous].into_iter().find(|word| word.len() == 1 && is_reserved(word)) {
            if start == Rule::model_file { error.note(reserved_note(word)) } else { error }
        } else if expected.contains(&Rule::name) && is_reserved(token) && !token.starts_with("end") {
            error.note(reserved_note(token))
        } else if text[at..].starts_with("/*") || (previous, token) == ("/", "*") {
            error.note("only `//` comments exist")
        } else if token == "(" && Grammar::parse(Rule::name, previous).is_ok() {
            error.note("the functions are min, max, floor, ceil, round, pow, mod and log")
        } else {
            error
        }
    }

    /// The farthest place that the parser reached and what it wanted there. Punctuation is only tracked in a second,
    /// slower parse.
    fn refine(&self, start: Rule, at: usize, expected: &[Rule]) -> (usize, String) {
        pest::set_error_detail(true);
        let attempts = Grammar::parse(start, &self.source.text).err().and_then(|failure| failure.parse_attempts());
        pest::set_error_detail(false);
        let farthest = attempts.as_ref().map_or(at, |attempts| attempts.max_position);
        let skipped = self.source.text.get(at..farthest).unwrap_or("");
        let beyond = tokens(skipped).next().is_some_and(|token| !token.starts_with(char::is_alphanumeric))
            || tokens(skipped).count() > 1;
        let mut wanted: Vec<String> = Vec::new();
        for token in attempts.iter().flat_map(|attempts| attempts.expected_tokens()) {
            let token = token.to_string();
            let closes = [")", "]", "}", "..", "'", ","].contains(&token.as_str());
            if (closes || (token == "=" && (beyond || !expected.contains(&Rule::infix)))) && token != "," {
                wanted.push(format!("`{token}`"));
            }
        }
        if !beyond {
            wanted.extend(expected.iter().filter_map(|&rule| describe(rule)).map(str::to_owned));
        }
        let mut wanted: Vec<String> = wanted.into_iter().collect::<indexmap::IndexSet<_>>().into_iter().collect();
        let last = wanted.pop().unwrap_or_else(|| "something else".to_owned());
        let list = if wanted.is_empty() { last } else { format!("{} or {last}", wanted.join(", ")) };
        (if beyond { farthest } else { at }, list)
    }

    /// A character outside the language on the line of a failure, as pasted from a paper or a word processor.
    fn foreign_character(&self, at: usize) -> Option<Error> {
        let text = &self.source.text;
        let line_start = text[..at].rfind('\n').map_or(0, |index| index + 1);
        let line = text[line_start..].lines().next()?;
        tokens(line).find_map(|token| foreign_character(self.source, token))
    }
}

/// An error that names the first character of `token`, if that is not printable ASCII.
pub fn foreign_character(source: &Arc<Source>, token: &str) -> Option<Error> {
    let c = token.chars().next().filter(|c| !c.is_ascii_graphic())?;
    let name = unicode_names2::name(c).map_or("control character".to_owned(), |name| name.to_string().to_lowercase());
    let message = format!("unexpected character `{}` (U+{:04X}, {name})", c.escape_debug(), u32::from(c));
    let error = Span::of(source, &token[..c.len_utf8()]).error(message);
    let plain = match c {
        '“' | '”' | '„' | '″' | '«' | '»' => "\"",
        '‘' | '’' | '′' | '´' | 'ʹ' => "'",
        '−' | '–' | '—' | '‐' | '‑' => "-",
        '≤' | '⩽' => "<=",
        '≥' | '⩾' => ">=",
        '≠' => "!=",
        '×' | '·' | '∗' | '⋅' => "*",
        '→' => "->",
        '∧' => "&",
        '∨' => "|",
        '¬' => "!",
        '…' => "..",
        _ => return Some(error),
    };
    Some(error.note(format!("write `{plain}` instead")))
}

pub fn too_deep(span: &Span) -> Error {
    span.error(format!("the nesting here is deeper than the limit of {} levels", limits::NESTING))
}

fn reserved_note(word: &str) -> String {
    format!("`{word}` is a reserved word and cannot be used as a name")
}

fn describe(rule: Rule) -> Option<&'static str> {
    Some(match rule {
        Rule::infix | Rule::then => "an operator",
        Rule::expression | Rule::path | Rule::prefix | Rule::number | Rule::call | Rule::boolean => "an expression",
        Rule::name | Rule::variable | Rule::component | Rule::restricted => "a name",
        Rule::semicolon => "`;`",
        Rule::colon => "`:`",
        Rule::arrow => "`->`",
        Rule::action | Rule::command => "a command",
        Rule::branch | Rule::assignment | Rule::no_change => "an update such as (x'=1)",
        Rule::range | Rule::variable_type => "a type such as [0..9], int or bool",
        Rule::query | Rule::threshold | Rule::relation => "`=?` or a comparison",
        Rule::property => "a property",
        Rule::module | Rule::kw_module | Rule::constant | Rule::kw_const | Rule::model_type => "a declaration",
        Rule::kw_endmodule => "`endmodule`",
        Rule::kw_endrewards => "`endrewards`",
        Rule::kw_endinit => "`endinit`",
        Rule::kw_endsystem => "`endsystem`",
        _ => return None,
    })
}

/// A rough split into words, quoted names and single characters, without blanks and comments.
pub fn tokens(mut rest: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        rest = rest.trim_start_matches([' ', '\t', '\n', '\x0c']);
        while rest.starts_with("//") {
            rest = rest[rest.find('\n').unwrap_or(rest.len())..].trim_start_matches([' ', '\t', '\n', '\x0c']);
        }
        let in_word = |c: char| c.is_ascii_alphanumeric() || c == '_';
        let length = match rest.chars().next()? {
            '"' => rest[1..].find(['"', '\n']).filter(|&end| rest[1 + end..].starts_with('"')).map_or(1, |end| end + 2),
            first if in_word(first) => rest.find(|c| !in_word(c)).unwrap_or(rest.len()),
            first => first.len_utf8(),
        };
        let (token, tail) = rest.split_at(length);
        rest = tail;
        Some(token)
    })
}

/// The children of a pair, taken in order by their rule.
pub struct Children<'a>(std::iter::Peekable<pest::iterators::Pairs<'a, Rule>>);

impl<'a> Children<'a> {
    pub fn of(pair: Pair<'a>) -> Self {
        Self(pair.into_inner().peekable())
    }

    /// The next child, if it has this rule.
    pub fn maybe(&mut self, rule: Rule) -> Option<Pair<'a>> {
        self.0.next_if(|pair| pair.as_rule() == rule)
    }

    /// The next child with this rule, which the grammar guarantees.
    pub fn expect(&mut self, rule: Rule) -> Pair<'a> {
        self.0.find(|pair| pair.as_rule() == rule).expect("the grammar requires this child")
    }

    pub fn peek(&mut self) -> Option<&Pair<'a>> {
        self.0.peek()
    }
}

impl<'a> Iterator for Children<'a> {
    type Item = Pair<'a>;

    fn next(&mut self) -> Option<Pair<'a>> {
        self.0.next()
    }
}
