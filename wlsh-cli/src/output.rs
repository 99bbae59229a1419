//! Writing for people and for programs.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use wlsh::{Datum, Warning};
pub(crate) use wlsh_values::listed;

/// The file at `path`, or standard output if there is none or it is `-`.
pub(crate) fn create(path: Option<&Path>) -> Result<BufWriter<Box<dyn Write>>> {
    Ok(BufWriter::new(match path.filter(|path| *path != "-") {
        Some(path) => Box::new(File::create(path).with_context(|| path.display().to_string())?),
        None => Box::new(io::stdout().lock()),
    }))
}

/// Refuses an `output` that is one of the `inputs`, under any name.
pub(crate) fn spare_inputs<'a>(
    output: Option<&Path>,
    inputs: impl IntoIterator<Item = &'a PathBuf>,
) -> Result<()> {
    // Comparing opens both files, which would disturb a pipe.
    let Some(output) = output.filter(|path| path.is_file()) else { return Ok(()) };
    for input in inputs.into_iter().flat_map(|path| files_at(path)) {
        ensure!(
            !same_file::is_same_file(&input, output).unwrap_or(false),
            "-o would overwrite the input {}; choose another name",
            input.display()
        );
    }
    Ok(())
}

/// Refuses to put an index in place of a file that is neither empty nor one, sound or damaged. Its first bytes decide.
pub(crate) fn require_index_or_nothing(path: &Path) -> Result<()> {
    ensure!(path != "-", "an index must go to a file, not to standard output");
    let is_other = path.metadata().is_ok_and(|file| file.is_file() && file.len() > 0)
        && matches!(<wlsh::Index>::open(path), Err(wlsh::Error::NotAnIndex { .. }));
    ensure!(!is_other, "{} exists and is not an index; remove it first to use its name", path.display());
    Ok(())
}

/// The file at `path`, or the parts of the table if it is a folder.
fn files_at(path: &Path) -> Vec<PathBuf> {
    #[cfg(feature = "parquet")]
    if path.is_dir() {
        return wlsh_io::parquet_parts(path).unwrap_or_default();
    }
    path.is_file().then(|| path.to_owned()).into_iter().collect()
}

/// `count` of `noun`, in the right number.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Tells the user something on standard error. A closed one is no reason to stop.
pub(crate) fn note(message: impl Display) {
    let _ = writeln!(io::stderr(), "{}", printable(&message.to_string()));
}

pub(crate) fn warn(warnings: Vec<Warning>) {
    warnings.iter().for_each(|warning| note(format_args!("warning: {warning}")));
}

/// Runs `work`, and shows the warnings that it adds.
pub(crate) fn warning<T>(work: impl FnOnce(&mut Vec<Warning>) -> T) -> T {
    let mut warnings = Vec::new();
    let result = work(&mut warnings);
    warn(warnings);
    result
}

/// Passes on the doubts that arose in reading the file at `path`.
pub(crate) fn warn_of(path: &Path, warnings: impl IntoIterator<Item: Display>) {
    let name = if path == "-" { Path::new("standard input") } else { path };
    warnings.into_iter().for_each(|warning| note(format_args!("warning: {}: {warning}", name.display())));
}

/// `text` for a cell of CSV. An apostrophe stops a spreadsheet from running it as a formula.
pub(crate) fn cell(text: &str) -> String {
    let guard = if text.trim_start_matches(' ').starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    format!("{guard}{}", printable(text))
}

/// The text as a safe cell of CSV, in quotes if it needs them. Semicolons do, since many spreadsheets split at them.
pub(crate) fn quoted(text: &str) -> String {
    let cell = cell(text);
    if cell.contains([',', ';', '"']) { format!("\"{}\"", cell.replace('"', "\"\"")) } else { cell }
}

/// Any `value` as one cell. A list or a dict is JSON.
pub(crate) fn quoted_value(value: &Datum) -> String {
    match value.to_json() {
        Value::Null => String::new(),
        Value::String(text) => quoted(&text),
        Value::Number(number) => number.to_string(),
        other => quoted(&json(&other)),
    }
}

fn steers(c: char) -> bool {
    c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` with anything that would steer a terminal spelt out.
pub(crate) fn printable(text: &str) -> String {
    text.chars().map(|c| if steers(c) { c.escape_default().to_string() } else { c.to_string() }).collect()
}

/// `value` on one line, with the same escaped in JSON's way.
pub(crate) fn json(value: &Value) -> String {
    value
        .to_string()
        .chars()
        .map(|c| if steers(c) { format!("\\u{:04x}", u32::from(c)) } else { c.to_string() })
        .collect()
}

/// A size for people.
pub(crate) fn size(bytes: u64) -> String {
    indicatif::DecimalBytes(bytes).to_string()
}

/// Named facts, printed as aligned lines or as one JSON object.
#[derive(Default)]
pub(crate) struct Report(Vec<(&'static str, Value, String)>);

impl Report {
    pub(crate) fn add(&mut self, name: &'static str, value: impl Into<Value> + Display) -> &mut Self {
        let text = value.to_string();
        self.add_as(name, value, text)
    }

    /// Adds a fact that people see as `text`.
    pub(crate) fn add_as(
        &mut self,
        name: &'static str,
        value: impl Into<Value>,
        text: impl Display,
    ) -> &mut Self {
        self.0.push((name, value.into(), printable(&text.to_string())));
        self
    }

    pub(crate) fn print(self, path: Option<&Path>, json: bool) -> Result<()> {
        let mut out = create(path)?;
        if json {
            writeln!(out, "{}", self.0.into_iter().map(|(name, value, _)| (name, value)).collect::<Value>())?;
        } else {
            for (name, _, text) in self.0 {
                writeln!(out, "{:15} {text}", name.replace('_', " "))?;
            }
        }
        Ok(out.flush()?)
    }
}
