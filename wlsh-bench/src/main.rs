//! Benchmarks of wlsh, and the WLSH paper's experiments and baselines.

mod distances;
mod paper;
mod speed;
mod workload;

use clap::Parser;

#[derive(Parser)]
enum Command {
    Distances(distances::Distances),
    Paper(paper::Paper),
    Speed(speed::Speed),
}

fn main() -> anyhow::Result<()> {
    match Command::parse() {
        Command::Distances(command) => distances::run(&command),
        Command::Paper(command) => command.run(),
        Command::Speed(command) => command.run(),
    }
}
