//! The Lagrangian heuristic against greedy and against known optima.

use std::path::Path;

use crate::random::{optimum, random_problem, rescaled};
use wlsh_setcover::{Error, Greedy, Lagrangian, Problem, Solver};

#[test]
#[ignore = "reads public files; ./test runs it if WLSH_TEST_DATA names their folder"]
fn public_or_library_covers_average_within_one_per_cent() -> anyhow::Result<()> {
    let data = std::env::var_os("WLSH_TEST_DATA").expect("WLSH_TEST_DATA is set");
    let instances = crate::orlib::read(&Path::new(&data).join("orlib"))?;
    assert_eq!(instances.len(), 30);
    let mut mean = 0.0;
    for instance in &instances {
        let excess = instance.excess(instance.problem.solve(&Lagrangian::new())?.cost());
        assert!((0.0..5.0).contains(&excess), "{} is {excess}% above its optimum", instance.name);
        mean += excess / 30.0;
    }
    assert!(mean < 1.0, "{mean}% above the optima");
    Ok(())
}

#[test]
fn no_budget_or_scale_makes_it_worse_than_greedy() {
    for seed in 0..300 {
        let scale = [1.0, 0.37, 1e-320, 1e305][seed as usize % 4];
        let problem = rescaled(&random_problem(seed, seed as usize % 31, 12), scale);
        let greedy = problem.solve(&Greedy).unwrap().cost();
        for work in [0, 500, 50_000] {
            let solver = Lagrangian::new().work(work);
            let cover = problem.solve(&solver).unwrap();
            assert!(cover.cost() <= greedy, "seed {seed}, work {work}");
            assert_eq!(cover, problem.solve(&solver).unwrap(), "seed {seed}, work {work}");
        }
    }
}

#[test]
fn small_chains_are_nearly_always_solved() {
    let misses = |solver: &dyn Solver| {
        let problems = (0..200).map(|seed| random_problem(seed, 12, 10));
        problems.filter(|problem| problem.solve(solver).unwrap().cost() > optimum(problem)).count()
    };
    assert!(misses(&Greedy) > 20);
    assert!(misses(&Lagrangian::new()) <= 4);
}

#[test]
fn an_uncoverable_element_is_an_error() {
    assert!(matches!(Lagrangian::new().choose(&Problem::new(1)), Err(Error::Uncoverable { element: 0, .. })));
}
