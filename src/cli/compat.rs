//! Translates the flags of PRISM and Storm to ours.

use super::args::Arguments;
use super::{Failure, print};
use crate::diagnostic::Error;
use clap::CommandFactory;
use std::ffi::OsString;
use std::path::Path;

/// Flags that mean the same as one of ours.
const RENAMED: &[(&str, &str)] = &[
    ("-const", "--const"),
    ("-pf", "--pf"),
    ("-csl", "--pf"),
    ("-pctl", "--pf"),
    ("-prop", "--prop"),
    ("-property", "--prop"),
    ("-exportresults", "--export-results"),
    ("-exportmodel", "--export-model"),
    ("-exporttrans", "--export-trans"),
    ("-exportlabels", "--export-labels"),
    ("-exportstates", "--export-states"),
    ("-epsilon", "--precision"),
    ("-e", "--precision"),
    ("-timeout", "--time-limit"),
    ("-help", "--help"),
    ("-version", "--version"),
    ("--constants", "--const"),
    ("--timeout", "--time-limit"),
    ("--exportbuild", "--export-model"),
];

/// Flags that ask for what is always done.
const IMPLIED: &[&str] = &["--prismcompat", "-pc", "--explchecks", "-ec", "--sound"];

/// Engine and memory flags without a value, and with one.
const ENGINES: &[&str] = &["-explicit", "-ex", "-sparse", "-s", "-hybrid", "-mtbdd", "-m", "-nossdetect"];
const SETTINGS: &[&str] =
    &["-javamaxmem", "-javastack", "-javaparams", "-cuddmaxmem", "-maxiters", "-transientmethod", "--engine"];

pub fn translate(arguments: Vec<OsString>) -> Result<Vec<OsString>, Failure> {
    let command = Arguments::command();
    let own: Vec<(String, bool)> = (command.get_arguments())
        .filter_map(|argument| Some((format!("--{}", argument.get_long()?), argument.get_action().takes_values())))
        .collect();
    let from_storm =
        arguments.iter().any(|argument| argument == "--prism" || argument.to_string_lossy().starts_with("--prism="));
    let mut rest = arguments.into_iter().peekable();
    let mut translated: Vec<OsString> = rest.next().into_iter().collect();
    let mut model = None;
    while let Some(argument) = rest.next() {
        let text = argument.to_string_lossy().into_owned();
        let (flag, attached) = match text.split_once('=') {
            Some((flag, value)) if flag.starts_with("--") => (flag, Some(OsString::from(value))),
            _ => (text.as_str(), None),
        };
        let flag = RENAMED.iter().find(|(theirs, _)| *theirs == flag).map_or(flag, |(_, ours)| ours);
        let mut value = || {
            attached
                .clone()
                .or_else(|| rest.next())
                .ok_or_else(|| Failure::Usage(Error::new(format!("`{text}` needs a value"))))
        };
        match flag {
            "--" => translated.extend([argument].into_iter().chain(rest.by_ref())),
            "--prism" => model = Some(value()?),
            "--prop" => {
                let value = value()?;
                let is_file = from_storm && Path::new(&value).is_file();
                if !is_file && !value.to_string_lossy().contains('[') {
                    translated.extend(["--prop".into(), value]);
                    continue;
                }
                // Storm's --prop gives the properties themselves, and a second word selects among them.
                translated.extend((!is_file).then(|| "--pf".into()).into_iter().chain([value]));
                let names = rest.next_if(|next| from_storm && !next.to_string_lossy().starts_with('-'));
                translated.extend(
                    names.filter(|names| names != "all").into_iter().flat_map(|names| ["--prop".into(), names]),
                );
            }
            _ if IMPLIED.contains(&flag) => {}
            _ if ENGINES.contains(&flag) || SETTINGS.contains(&flag) => {
                if SETTINGS.contains(&flag) {
                    value()?;
                }
                print::note(&format!("note: {flag} is ignored; rarebound chooses its own engine and memory"));
            }
            _ if own.iter().any(|(own, takes_value)| own == flag && *takes_value) => {
                translated.extend([flag.into(), value()?])
            }
            _ if flag != text && attached.is_none() => translated.push(flag.into()),
            _ if flag.len() > 2 && flag.starts_with('-') && !flag.starts_with("--") && !flag.starts_with("-K") => {
                let known = RENAMED.iter().map(|pair| pair.0).chain(ENGINES.iter().chain(SETTINGS).copied());
                let error = Error::new(format!("unknown flag `{flag}`"))
                    .suggest(flag, known.chain(own.iter().map(|own| own.0.as_str())));
                return Err(Failure::Usage(error.note("see `rarebound --help` for the flags that exist")));
            }
            _ => translated.push(argument),
        }
    }
    let position = 1 + usize::from(translated.get(1).is_some_and(|first| first == "explain"));
    model.into_iter().for_each(|model| translated.insert(position, model));
    Ok(translated)
}
