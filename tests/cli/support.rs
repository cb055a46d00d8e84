//! Runs the binary in a scratch folder.

use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

pub const BINARY: &str = env!("CARGO_BIN_EXE_rarebound");

/// A Poisson counter, and the probability that it reaches 2 by time 1.
pub const COUNTER: &str = "ctmc\nmodule m\n  x : int init 0;\n  [tick] true -> 1 : (x'=x+1);\nendmodule\n";
pub const TWO_TICKS: (&str, f64) = ("P=? [ F<=1 x>=2 ]", 0.2642411176571153);

pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A scratch folder that holds a copy of `prism-models`.
pub struct Folder(tempfile::TempDir);

pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        for entry in repository("prism-models").read_dir().unwrap().flatten() {
            std::fs::copy(entry.path(), folder.0.path().join(entry.file_name())).unwrap();
        }
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn names(&self) -> std::collections::BTreeSet<std::ffi::OsString> {
        self.0.path().read_dir().unwrap().flatten().map(|entry| entry.file_name()).collect()
    }

    /// A shell command in which `rarebound` is the binary under test.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new("bash");
        let path = format!("{}:{}", Path::new(BINARY).parent().unwrap().display(), std::env::var("PATH").unwrap());
        command.args(["-o", "pipefail", "-c", line]).env("PATH", path).current_dir(self.0.path());
        command
    }

    pub fn shell(&self, line: &str) -> Run {
        Run::from(self.command(line).output().unwrap())
    }

    pub fn run(&self, arguments: &str) -> Run {
        self.shell(&format!("rarebound {arguments}"))
    }
}

/// Checks one property of a model, with JSON output.
pub fn check(model: &str, property: &str, flags: &str) -> Run {
    Folder::new().with("m.sm", model).with("p.csl", property).run(&format!("m.sm p.csl --json {flags}"))
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let run = Self {
            status: output.status.code().unwrap_or(-1),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        };
        assert!(
            (0..=3).contains(&run.status) && !run.stderr.contains("panicked"),
            "exit {}: {}",
            run.status,
            run.stderr
        );
        run
    }
}

impl Run {
    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        assert!(self.stderr.contains(words), "no `{words}` in: {}", self.stderr);
        self
    }

    #[track_caller]
    pub fn prints(self, words: &str) -> Self {
        assert!(self.stdout.contains(words), "no `{words}` in: {}", self.stdout);
        self
    }

    pub fn lines(&self) -> Vec<Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        assert_eq!(self.lines().len(), 1, "{}{}", self.stdout, self.stderr);
        self.lines().remove(0)
    }

    /// The only result is an interval that contains `expected`, of relative width at most `precision`.
    #[track_caller]
    pub fn gives(self, expected: f64, precision: f64) -> Self {
        assert_encloses(&self.json(), expected, 1e-10, precision);
        self
    }
}

pub fn bounds(result: &Value) -> (f64, f64) {
    let end =
        |value: &Value| value.as_f64().or_else(|| value.as_str()?.parse().ok()).unwrap_or_else(|| panic!("{result}"));
    (end(&result["lower"]), end(&result["upper"]))
}

/// `tolerance` is the relative error of `expected` itself.
#[track_caller]
pub fn assert_encloses(result: &Value, expected: f64, tolerance: f64, precision: f64) {
    let ((lower, upper), slack) = (bounds(result), if expected.is_finite() { tolerance * expected.abs() } else { 0.0 });
    assert!(lower <= expected + slack && expected - slack <= upper, "{result} misses {expected:e}");
    assert!(lower == upper || upper - lower <= precision * upper.abs().max(lower.abs()), "{result} is too wide");
}
