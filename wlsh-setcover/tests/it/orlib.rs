//! Reads Beasley's OR-Library instances, for the quality test and the `orlib` example.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use wlsh_setcover::Problem;

pub(crate) struct Instance {
    pub(crate) name: String,
    pub(crate) problem: Problem,
    pub(crate) optimum: f64,
}

impl Instance {
    /// How far `cost` is above the optimum, in per cent.
    pub(crate) fn excess(&self, cost: f64) -> f64 {
        100.0 * (cost / self.optimum - 1.0)
    }
}

/// Reads `NAME.txt` for each line `NAME<tab>OPTIMUM` below the header of `optima.tsv`.
pub(crate) fn read(folder: &Path) -> Result<Vec<Instance>> {
    let text = |file: &str| {
        let path = folder.join(file);
        fs::read_to_string(&path).with_context(|| format!("cannot read {}", path.display()))
    };
    let instance = |line: &str| {
        let (name, optimum) = line.split_once('\t').context("expected a name, a tab and a cost")?;
        let problem = parse(&text(&format!("{name}.txt"))?)?;
        anyhow::Ok(Instance { name: name.into(), problem, optimum: optimum.parse()? })
    };
    let optima = text("optima.tsv")?;
    optima.lines().skip(1).map(|line| instance(line).with_context(|| format!("instance {line:?}"))).collect()
}

/// The numbers of elements and sets, the costs, then for each element a count and its sets, from 1.
fn parse(text: &str) -> Result<Problem> {
    let mut words = text.split_whitespace();
    let mut next = || anyhow::Ok(words.next().context("the file ends early")?.parse::<u32>()?);
    let (elements, count) = (next()?, next()?);
    let mut sets = (0..count).map(|_| Ok((next()?, Vec::new()))).collect::<Result<Vec<_>>>()?;
    for element in 0..elements {
        for _ in 0..next()? {
            let set = next()?;
            ensure!((1..=count).contains(&set), "set {set} is out of range; expected 1 to {count}");
            sets[set as usize - 1].1.push(element);
        }
    }
    let mut problem = Problem::new(elements as usize);
    for (cost, members) in sets {
        problem.add_set(cost.into(), members)?;
    }
    Ok(problem)
}
