//! Results in the shape of PRISM's `-exportresults`.

use super::number;
use crate::check::Answer;
use serde_json::Value;
use std::io::{self, Write};

/// PRISM's number of significant digits.
const DIGITS: usize = 12;

/// One property's answers, each with the values of the swept constants.
pub struct Column {
    pub title: String,
    pub rows: Vec<(Vec<f64>, Answer)>,
}

/// The middle of a narrow interval, and the lower end of a wide one.
fn cell(answer: &Answer) -> String {
    match (answer.truth, answer.bounds) {
        (Some(_), _) => answer.verdict().map_or("undecided".to_owned(), |verdict| verdict.to_string()),
        (None, None) => "NaN".to_owned(),
        (None, Some(bounds)) if answer.is_range => number::interval(bounds),
        (None, Some(bounds)) if answer.is_narrow => number::nearest(bounds.lower + bounds.width() / 2.0, DIGITS),
        (None, Some(bounds)) => number::nearest(bounds.lower, DIGITS),
    }
}

/// A spreadsheet would run a cell that starts like a formula.
fn as_text(text: &str) -> String {
    let is_formula = text.trim_start_matches('"').starts_with(['=', '+', '-', '@', '\t']);
    if is_formula { format!("'{text}") } else { text.to_owned() }
}

/// One line of CSV from JSON values.
pub fn csv_row<'a>(values: impl Iterator<Item = &'a Value>) -> String {
    let field = |value: &Value| match value {
        Value::Null => String::new(),
        Value::String(text) => as_text(text),
        other => other.to_string(),
    };
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(values.map(field)).expect("writing to memory cannot fail");
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
}

pub fn write_results(swept: &[String], columns: &[Column], as_csv: bool, out: &mut dyn Write) -> io::Result<()> {
    for (index, column) in columns.iter().enumerate() {
        if index > 0 {
            writeln!(out)?;
        }
        if columns.len() > 1 {
            let title = as_text(&column.title);
            match as_csv {
                true => writeln!(out, "\"{}\"", title.replace('"', "\"\""))?,
                false => writeln!(out, "{}:", title.replace('\t', " "))?,
            }
        }
        let mut table = csv::WriterBuilder::new().delimiter(if as_csv { b',' } else { b'\t' }).from_writer(&mut *out);
        table.write_record(swept.iter().map(String::as_str).chain(["Result"]))?;
        for (point, answer) in &column.rows {
            table.write_record(point.iter().map(|&value| number::nearest(value, DIGITS)).chain([cell(answer)]))?;
        }
        table.flush()?;
    }
    Ok(())
}
