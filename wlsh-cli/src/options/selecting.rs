//! `--select`.

use clap::Args;
use wlsh::Select;

/// What is shown of records.
#[derive(Args)]
pub(crate) struct Selecting {
    /// Show these fields or stored keys, with commas between them; `a.b` is a nested one. May be repeated
    #[arg(long = "select", value_name = "KEYS", value_delimiter = ',')]
    pub(crate) keys: Vec<String>,
}

impl Selecting {
    pub(crate) fn or(&self, usual: Select) -> Select {
        if self.keys.is_empty() { usual } else { self.keys.iter().collect() }
    }
}
