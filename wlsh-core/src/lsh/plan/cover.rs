//! Partitions weight vectors by weighted set cover (the paper's Partition).

use std::collections::BTreeMap;

use rayon::prelude::*;
use wlsh_setcover::{Problem, Solver};

use super::Settings;
use crate::distortion::LogWeights;
use crate::progress::Reporter;
use crate::{Distortion, Result};

/// Pricing is quadratic, so in larger sets only some members are offered as centres for others.
const MAX_PAIRS: usize = 100_000_000;

/// Lets vectors that differ only by a factor share tables even at ratio 1.
const ROUNDING: f32 = 1e-5;

/// A partition problem. Centres are numbered from the members on through the free ones.
pub(crate) struct Partition<'a> {
    pub(crate) members: &'a [LogWeights],
    pub(crate) free: &'a [LogWeights],
    pub(crate) settings: Settings,
    pub(crate) solver: &'a dyn Solver,
    pub(crate) reporter: &'a Reporter,
}

pub(crate) struct Part {
    pub(crate) centre: usize,
    pub(crate) members: Vec<usize>,
}

/// The members that one centre can serve, cheapest first, and the tables for each useful prefix.
struct Chain {
    members: Vec<u32>,
    steps: Vec<(usize, f64)>,
}

impl Partition<'_> {
    pub(crate) fn centre(&self, centre: usize) -> &LogWeights {
        self.members.get(centre).unwrap_or_else(|| &self.free[centre - self.members.len()])
    }

    /// `price` gives the tables that a member needs under a centre, or none if that is too many,
    /// as it always is when κ exceeds `worst_kappa`.
    pub(crate) fn solve(
        &self,
        worst_kappa: f64,
        price: impl Fn(usize, usize, Distortion) -> Option<usize> + Sync,
    ) -> Result<Vec<Part>> {
        let centres = self.members.len() + self.free.len();
        let stage = self.reporter.stage("pricing centres", centres);
        let chains = (0..centres)
            .into_par_iter()
            .map(|centre| stage.advance(1).map(|()| self.chain(centre, worst_kappa, &price)));

        let mut problem = Problem::new(self.members.len());
        let mut centre_of_set = Vec::new();
        for (centre, chain) in chains.collect::<Result<Vec<_>>>()?.into_iter().enumerate() {
            if !chain.members.is_empty() {
                centre_of_set.resize(problem.add_chain(chain.members, chain.steps)?.end, centre);
            }
        }

        // Cheap sets claim their members first, so that dear ones may shrink.
        let mut sets = problem.solve(self.solver)?.sets().to_vec();
        sets.sort_by(|&a, &b| problem.cost(a).total_cmp(&problem.cost(b)));
        let mut centre_of_member = vec![None; self.members.len()];
        for set in sets {
            for &member in problem.set(set) {
                centre_of_member[member as usize].get_or_insert(centre_of_set[set]);
            }
        }
        let mut parts = BTreeMap::<usize, Vec<usize>>::new();
        for (member, centre) in centre_of_member.into_iter().enumerate() {
            parts.entry(centre.expect("the cover was checked")).or_default().push(member);
        }
        Ok(parts.into_iter().map(|(centre, members)| Part { centre, members }).collect())
    }

    fn chain(
        &self,
        centre: usize,
        worst_kappa: f64,
        price: impl Fn(usize, usize, Distortion) -> Option<usize>,
    ) -> Chain {
        let count = self.members.len();
        let serves_others = centre >= count || centre.is_multiple_of((count * count).div_ceil(MAX_PAIRS));
        let limit = worst_kappa.ln() as f32 + ROUNDING;
        let priced = (if serves_others { 0..count } else { centre..centre + 1 }).filter_map(|member| {
            let distortion =
                self.centre(centre).distort(&self.members[member], self.settings.relaxation, limit)?;
            Some((price(centre, member, distortion)?, member as u32))
        });
        let mut priced: Vec<(usize, u32)> = priced.collect();
        priced.sort_unstable();

        let mut len = 0;
        let steps = priced.chunk_by(|a, b| a.0 == b.0).map(|equals| {
            len += equals.len();
            (len, equals[0].0 as f64)
        });
        Chain { steps: steps.collect(), members: priced.iter().map(|&(_, member)| member).collect() }
    }
}
