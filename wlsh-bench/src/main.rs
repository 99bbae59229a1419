//! Benchmarks of wlsh, and the WLSH paper's experiments and baselines.

mod paper;
mod speed;
mod workload;

use clap::Parser;

#[derive(Parser)]
enum Command {
    Paper(paper::Paper),
    Speed(speed::Speed),
}

fn main() -> anyhow::Result<()> {
    match Command::parse() {
        Command::Paper(command) => command.run(),
        Command::Speed(command) => command.run(),
    }
}
