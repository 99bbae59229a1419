//! Benchmarks of wlsh, and the WLSH paper's experiments and baselines.

mod churn;
mod paper;
mod speed;
mod workload;

use clap::Parser;

#[derive(Parser)]
enum Command {
    Churn(churn::Churn),
    Paper(paper::Paper),
    Speed(speed::Speed),
}

fn main() -> anyhow::Result<()> {
    match Command::parse() {
        Command::Churn(command) => command.run(),
        Command::Paper(command) => command.run(),
        Command::Speed(command) => command.run(),
    }
}
