//! Runs the `// RESULT:` lines of property files. Each stands before its property and may give constants:
//! `// RESULT (N=3): 0.25`. The value is a number (optionally `+-` its own relative error), `true`, `false`,
//! `Error: words` or `Unsupported: words`.

use crate::support::{BINARY, Run, assert_encloses, repository};
use std::path::Path;
use std::process::Command;

fn check_file(properties: &Path, method: &str) -> usize {
    let (mut position, mut checked, mut after_result) = (0, 0, false);
    for line in std::fs::read_to_string(properties).unwrap().lines() {
        let result = line.strip_prefix("// RESULT").and_then(|rest| rest.split_once(": "));
        position += usize::from(result.is_some() && !after_result);
        after_result = result.is_some();
        let Some((constants, expected)) = result else { continue };
        let mut command = Command::new(BINARY);
        command.arg(properties.with_extension("sm")).arg(properties).args(["--json", "--method", method]);
        command.args(["--prop", &position.to_string(), "--const", constants.trim_matches([' ', '(', ')'])]);
        println!("{command:?}");
        judge(Run::from(command.output().unwrap()), expected, !is_bounded(&properties.with_extension("sm")));
        checked += 1;
    }
    checked
}

fn is_bounded(model: &Path) -> bool {
    !std::fs::read_to_string(model).unwrap().contains(": int")
}

fn judge(run: Run, expected: &str, unbounded: bool) {
    if let Some(words) = expected.strip_prefix("Error: ") {
        words.split(',').fold(run.exits(1), |run, word| run.says(word));
    } else if let Some(words) = expected.strip_prefix("Unsupported: ") {
        assert!(run.exits(3).prints("not supported").prints(words).json()["lower"].is_null());
    } else if let Ok(verdict) = expected.parse::<bool>() {
        assert_eq!(run.exits(0).json()["verdict"], verdict);
    } else {
        let (value, tolerance) = expected.split_once(" +- ").unwrap_or((expected, "1e-8"));
        let precision = if unbounded { 1e-3 } else { 1e-6 };
        assert_encloses(&run.exits(0).json(), value.parse().unwrap(), tolerance.parse().unwrap(), precision);
    }
}

fn check_folder(folder: &str, method: &str, wanted: impl Fn(&Path) -> bool) {
    let files = repository(folder).read_dir().unwrap().flatten().map(|entry| entry.path());
    let files: Vec<_> =
        files.filter(|path| path.extension().unwrap() == "csl" && wanted(&path.with_extension("sm"))).collect();
    assert!(!files.is_empty());
    files.iter().for_each(|file| assert!(check_file(file, method) > 0, "{} has no RESULT line", file.display()));
}

#[test]
fn the_example_models() {
    check_folder("prism-models", "auto", |_| true);
}

#[test]
fn the_language() {
    check_folder("tests/language", "auto", |_| true);
}

#[test]
fn the_language_on_whole_chains() {
    check_folder("tests/language", "full", is_bounded);
}
