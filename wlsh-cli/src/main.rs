//! The `wlsh` command. Each subcommand is one file in [`commands`].

mod commands;
mod input;
mod names;
mod options;
mod output;
mod progress;
mod similar;
mod workload;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;

/// Nearest-neighbour search in which each query brings its own weights.
#[derive(Parser)]
#[command(
    name = "wlsh",
    version,
    after_help = "Example:\n  wlsh demo\n  wlsh similar sweets.csv --to Twix --weight chocolate=3"
)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,

    /// The threads to use [default: all cores, but 1 for eval]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

fn main() -> ExitCode {
    let Cli { command, threads } = Cli::parse();
    match command.run(threads.map(usize::from)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if is_closed_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            // Some arguments can be judged only once the index is open.
            if let Some(misuse) = error.downcast_ref::<clap::Error>() {
                misuse.exit();
            }
            let error = with_fields_named(error);
            // Nothing is left to do if standard error is closed too.
            let _ = writeln!(io::stderr(), "error: {}", output::printable(&format!("{error:#}")));
            ExitCode::FAILURE
        }
    }
}

/// Rewords the `error` of opening a file that has distances of a user's own, to name their fields. Others pass through.
fn with_fields_named(error: anyhow::Error) -> anyhow::Error {
    let Some(wlsh::Error::Family { path, .. }) = error.downcast_ref() else { return error };
    match wlsh::Metric::of_file(path, &[]) {
        Err(lack @ wlsh::FieldError::Distances { .. }) => {
            anyhow::Error::new(lack).context(path.display().to_string())
        }
        _ => error,
    }
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let cause = match error.downcast_ref().map(wlsh_io::Error::kind) {
        Some(wlsh_io::ErrorKind::Io(cause)) => Some(cause),
        _ => error.downcast_ref::<io::Error>(),
    };
    cause.is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}
