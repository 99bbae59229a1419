//! Options for delimited text.

use clap::Args;
use wlsh_io::{DateOrder, ReadOptions};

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

    /// How to read dates such as 01/02/2024 in fields: dmy, mdy or ymd
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrder>,

    /// In categories, keep NA, None and the like as labels, so that only an empty cell is missing
    #[arg(long)]
    pub(super) keep_na: bool,
}

fn delimiter(text: &str) -> Result<char, std::char::ParseCharError> {
    if matches!(text, "tab" | "\\t") { Ok('\t') } else { text.parse() }
}

impl Text {
    pub(crate) fn options(&self) -> ReadOptions {
        let options = self.delimiter.into_iter().fold(ReadOptions::new(), ReadOptions::delimiter);
        let options = self.decimal.into_iter().fold(options, ReadOptions::decimal);
        let options = self.encoding.iter().fold(options, ReadOptions::encoding);
        let options = self.date_order.into_iter().fold(options, ReadOptions::date_order);
        self.header.into_iter().fold(options, ReadOptions::header)
    }
}
