//! The cheapest cover, by integer programming.

mod reduce;

use microlp::{ComparisonOp, LinearExpr, OptimizationDirection, SolutionStatus, SolveOptions, SolveOutcome};

use crate::{Error, Greedy, Problem, Solver};
use reduce::Part;

/// What greedy's cover is scaled to cost, since microlp's tolerances are absolute.
const SCALE: f64 = 1e4;

/// Finds a cheapest cover of a small problem, by branch and bound in [microlp].
///
/// The problem is split into parts that share no set, and sets are dropped if another holds as much for
/// no more. A part may then have 1,000 elements, in sets whose sizes add up to 100,000, or the answer is
/// [`Error::TooLarge`]. One that needs more [`nodes`](Self::nodes) than allowed is [`Error::Unproven`].
/// Optimality holds up to microlp's floating-point tolerances.
///
/// ```
/// use wlsh_setcover::{Exact, Problem};
///
/// let mut problem = Problem::new(3);
/// problem.add_chain(vec![0, 1, 2], [(2, 1.0), (3, 1.75)])?;
/// problem.add_set(1.0, [1, 2])?;
/// assert_eq!(problem.solve(&Exact::new())?.cost(), 1.75);
/// # Ok::<(), wlsh_setcover::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Exact {
    nodes: u64,
}

impl Exact {
    /// A solver with the default limit on its [`nodes`](Self::nodes).
    pub fn new() -> Self {
        Self { nodes: 10_000 }
    }

    /// The most branch-and-bound nodes to spend on one part: 10,000 by default.
    #[must_use]
    pub fn nodes(self, nodes: u64) -> Self {
        Self { nodes }
    }

    fn solve_part(&self, problem: &Problem, part: &Part) -> Result<Vec<usize>, Error> {
        let mut programme = microlp::Problem::new(OptimizationDirection::Minimize);
        let mut rows = vec![LinearExpr::empty(); part.elements.len()];
        let mut variables = Vec::new();
        for &set in &part.sets {
            let variable = programme.add_binary_var(problem.cost(set) / part.ceiling * SCALE);
            part.positions(problem.set(set)).for_each(|row| rows[row].add(variable, 1.0));
            variables.push((set, variable));
        }
        rows.into_iter().for_each(|row| programme.add_constraint(row, ComparisonOp::Ge, 1.0));

        let mut options = SolveOptions::default();
        options.node_limit = Some(self.nodes);
        match programme.solve_with(options).map_err(|error| Error::Solver(error.into()))? {
            SolveOutcome::Solution(solution) if solution.status() == SolutionStatus::Optimal => {
                variables.retain(|&(_, variable)| solution.var_value(variable) > 0.5);
                Ok(variables.into_iter().map(|(set, _)| set).collect())
            }
            _ => Err(Error::Unproven { nodes: self.nodes }),
        }
    }
}

impl Default for Exact {
    fn default() -> Self {
        Self::new()
    }
}

impl Solver for Exact {
    fn choose(&self, problem: &Problem) -> Result<Vec<usize>, Error> {
        let mut sets = Vec::new();
        for part in reduce::parts(problem, &Greedy.choose(problem)?)? {
            sets.extend(self.solve_part(problem, &part)?);
        }
        Ok(sets)
    }
}
