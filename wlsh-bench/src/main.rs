//! Benchmarks of wlsh, and the WLSH paper's experiments and baselines.

mod distances;
mod paper;

use clap::Parser;

#[derive(Parser)]
enum Command {
    Distances(distances::Distances),
    Paper(paper::Paper),
}

fn main() -> anyhow::Result<()> {
    match Command::parse() {
        Command::Distances(command) => distances::run(&command),
        Command::Paper(command) => command.run(),
    }
}
