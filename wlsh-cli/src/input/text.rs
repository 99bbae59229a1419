//! Options for delimited text.

use clap::Args;
use wlsh_io::ReadOptions;

/// How to read text that leaves it open.
#[derive(Args)]
#[command(next_help_heading = "Reading files")]
pub(crate) struct Text {
    /// The character between the cells of a table, or `tab`
    #[arg(long, value_name = "CHAR", value_parser = delimiter)]
    delimiter: Option<char>,

    /// The decimal mark in a table: . or ,
    #[arg(long, value_name = "CHAR")]
    pub(super) decimal: Option<char>,

    /// The encoding of a table, such as windows-1252
    #[arg(long, value_name = "NAME")]
    pub(super) encoding: Option<String>,

    /// Whether a table's first row names its columns
    #[arg(long, value_name = "BOOL")]
    header: Option<bool>,
}

fn delimiter(text: &str) -> Result<char, std::char::ParseCharError> {
    if matches!(text, "tab" | "\\t") { Ok('\t') } else { text.parse() }
}

impl Text {
    pub(crate) fn options(&self) -> ReadOptions {
        let options = self.delimiter.into_iter().fold(ReadOptions::new(), ReadOptions::delimiter);
        let options = self.decimal.into_iter().fold(options, ReadOptions::decimal);
        let options = self.encoding.iter().fold(options, ReadOptions::encoding);
        self.header.into_iter().fold(options, ReadOptions::header)
    }
}
