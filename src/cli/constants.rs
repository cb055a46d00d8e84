//! `--const`: values and ranges for open constants, and the points of the sweep that they span.

use super::{Failure, print};
use crate::diagnostic::{Error, Result, Span, closest};
use crate::limits;
use crate::model::{Assignments, Type, literal_value};
use crate::syntax::{Project, ast, inline_source, parse_expression};
use indexmap::IndexMap;
use serde_json::{Map, Value};

/// The values of one constant.
struct Axis {
    values: Vec<f64>,
    ty: Type,
    span: Span,
    is_range: bool,
}

/// In the order of declaration; the last constant varies fastest.
pub struct Sweep(IndexMap<String, Axis>);

pub struct Point {
    pub assignments: Assignments,
    pub json: Map<String, Value>,
    /// The values of the constants that have ranges.
    pub swept: Vec<f64>,
}

impl Sweep {
    pub fn new(lists: &[String], project: &Project) -> std::result::Result<Self, Failure> {
        let mut axes = IndexMap::new();
        for item in
            lists.iter().flat_map(|list| split_outside_brackets(list, ',')).filter(|item| !item.trim().is_empty())
        {
            let usage = |message: String| Failure::Usage(Error::new(message));
            let (name, text) =
                item.split_once('=').ok_or_else(|| usage(format!("--const expects NAME=VALUE, found `{item}`")))?;
            let name = name.trim();
            if !project.constants().any(|declared| declared == name) {
                let hint = closest(name, project.constants())
                    .map_or(String::new(), |near| format!(" (did you mean `{near}`?)"));
                print::note(&format!("warning: no constant `{name}` is declared, so its value is ignored{hint}"));
            } else if axes.insert(name.to_owned(), Axis::new(name, text)?).is_some() {
                return Err(usage(format!("--const gives `{name}` twice")));
            }
        }
        axes.sort_by_cached_key(|name, _| project.constants().position(|declared| declared == name));
        if axes.values().map(|axis| axis.values.len() as f64).product::<f64>() > limits::SWEEP_POINTS as f64 {
            return Err(Error::new(too_many()).into());
        }
        Ok(Self(axes))
    }

    pub fn points(&self) -> usize {
        self.0.values().map(|axis| axis.values.len()).product()
    }

    /// The constants that have ranges.
    pub fn swept(&self) -> Vec<String> {
        self.0.iter().filter(|(_, axis)| axis.is_range).map(|(name, _)| name.clone()).collect()
    }

    pub fn point(&self, index: usize) -> Point {
        let mut point = Point { assignments: Assignments::new(), json: Map::new(), swept: Vec::new() };
        let mut stride = self.points();
        for (name, Axis { values, ty, span, is_range }) in &self.0 {
            stride /= values.len();
            let value = values[index / stride % values.len()];
            point
                .assignments
                .insert(name.clone(), ast::Expr { kind: ast::ExprKind::Literal(value, *ty), span: span.clone() });
            let json = match ty {
                Type::Bool => Value::from(value != 0.0),
                Type::Int => Value::from(value as i64),
                Type::Real => print::json_number(value),
            };
            point.json.insert(name.clone(), json);
            point.swept.extend(is_range.then_some(value));
        }
        point
    }
}

fn too_many() -> String {
    format!("the sweep has more points than the limit of {}", limits::SWEEP_POINTS)
}

impl Axis {
    /// A value, `first:last` or `first:step:last`.
    fn new(name: &str, text: &str) -> Result<Self> {
        let origin = format!("--const {name}");
        let source = inline_source(&origin, text);
        let span = Span::of(&source, &source.text);
        let texts = if text.contains('?') { vec![text] } else { split_outside_brackets(text, ':') };
        let parts: Vec<(f64, Type)> = texts
            .iter()
            .map(|part| literal_value(&parse_expression(&inline_source(&origin, part))?))
            .collect::<Result<_>>()?;
        let (first, step, last) = match parts[..] {
            [(value, ty)] => return Ok(Self { values: vec![value], ty, span, is_range: false }),
            [first, last] => (first.0, 1.0, last.0),
            [first, step, last] => (first.0, step.0, last.0),
            _ => return Err(span.error("a range is `first:last` or `first:step:last`")),
        };
        // The allowance keeps the last point of a range such as 0.1:0.1:0.3.
        let steps = ((last - first) / step + 1e-9).floor();
        if parts.iter().any(|&(value, ty)| ty == Type::Bool || !value.is_finite()) || step <= 0.0 || last < first {
            return Err(span.error("a range needs numbers, a positive step (in the middle), and its ends in order"));
        }
        if steps >= limits::SWEEP_POINTS as f64 {
            return Err(span.error(too_many()));
        }
        // Each value is the decimal that the user would have typed, not that decimal plus rounding noise.
        let magnitude = |value: f64| value.abs().max(step).log10().floor() as i32;
        let value = |index: usize| {
            let value = first + index as f64 * step;
            let places = (13 - magnitude(value).max(magnitude(first))).max(0) as usize;
            format!("{value:.places$}").parse().unwrap_or(value) + 0.0
        };
        let ty = if parts.iter().all(|part| part.1 == Type::Int) { Type::Int } else { Type::Real };
        Ok(Self { values: (0..=steps as usize).map(value).collect(), ty, span, is_range: true })
    }
}

fn split_outside_brackets(text: &str, separator: char) -> Vec<&str> {
    let mut depth = 0;
    let splits = |c: char| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        c == separator && depth <= 0
    };
    text.split(splits).collect()
}
