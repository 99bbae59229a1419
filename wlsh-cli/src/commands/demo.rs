use anyhow::Result;
use clap::Args;

/// Search small catalogues as a shopper's weights change, and then time searches of a large one
#[derive(Args)]
#[command(after_help = "Example:\n  wlsh demo")]
pub(crate) struct Demo {}

impl Demo {
    pub(crate) fn run(self) -> Result<()> {
        wlsh_demo::show(&mut std::io::stdout().lock())
    }
}
