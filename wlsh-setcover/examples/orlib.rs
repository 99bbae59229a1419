//! Prints the heuristics' costs and times on the OR-Library instances in a folder.
//!
//! The folder holds the `scp*.txt` files and `optima.tsv`: a header, then a name, a tab and the optimal cost on each
//! line. The manual's figures are for scp42–49, 51–59, 61–65, a1–a5, b1, c1 and d1.

#[path = "../tests/it/orlib.rs"]
mod orlib;

use std::time::Instant;

use anyhow::{Context, Result};
use wlsh_setcover::{Greedy, Lagrangian, Solver};

fn main() -> Result<()> {
    let folder = std::env::args_os().nth(1).context("expected a folder with optima.tsv and scp*.txt")?;
    let instances = orlib::read(folder.as_ref())?;
    let solvers: [(&str, &dyn Solver); 2] = [("greedy", &Greedy), ("lagrangian", &Lagrangian::new())];
    for (name, solver) in solvers {
        println!("{name:<10} optimum    cost  excess  seconds");
        let (mut total, mut worst, mut optimal, mut slowest) = (0.0, 0.0_f64, 0, 0.0_f64);
        for instance in &instances {
            let start = Instant::now();
            let cost = instance.problem.solve(solver)?.cost();
            let (seconds, excess) = (start.elapsed().as_secs_f64(), instance.excess(cost));
            println!("{:<10} {:>7} {cost:>7} {excess:>6.2}% {seconds:>8.4}", instance.name, instance.optimum);
            total += excess;
            optimal += usize::from(cost == instance.optimum);
            (worst, slowest) = (worst.max(excess), slowest.max(seconds));
        }
        let mean = total / instances.len() as f64;
        println!("mean excess {mean:.2}%, worst {worst:.2}%, {optimal} optimal, slowest {slowest:.4} s\n");
    }
    Ok(())
}
