//! The groups of a plan, as an index keeps, chooses, adds to and resizes them.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use rand::seq::SliceRandom;
use wlsh::setcover::{Error, Greedy, Problem, Solver};
use wlsh::{Distortion, Group, Index, Metric, Plan, Planner, Points, Search, Weights};

use crate::support::{metric, normal, rng};

fn build(family: Metric, plan: Plan, data: &[f64], dim: usize) -> Index {
    Index::builder(family).plan(plan).build(Points::new(data, dim).unwrap()).unwrap()
}

#[test]
fn weights_that_were_planned_add_nothing() {
    let workloads = [("l2", (300, 32, 10, 5)), ("angular", (200, 4, 20, 5)), ("l1", (200, 4, 20, 5))];
    for (name, (count, dim, subsets, subranges)) in workloads {
        let weights = Weights::profiles(count, dim, subsets, subranges, 0).unwrap();
        let data = normal(&mut rng(1), 1500 * dim);
        let (first, rest) = data.split_at(1000 * dim);
        let plan =
            Planner::new().plan_for(&metric(name), &weights, Points::new(first, dim).unwrap()).unwrap();
        let mut index = build(metric(name), plan, first, dim);
        assert_eq!(index.add_weights(&weights).unwrap(), 0, "{name}");

        index.add(Points::new(rest, dim).unwrap()).unwrap();
        let mut index: Index = Index::from_bytes(&index.to_bytes().unwrap()).unwrap();
        assert_eq!(index.add_weights(&weights).unwrap(), 0, "{name}, grown and opened");

        let mut more = Weights::profiles(50, dim, 50, 1, 1).unwrap();
        more.push(Weights::new((0..dim).map(|i| if i == 0 { 1e-200 } else { 1.0 })).unwrap());
        more.push(Weights::new((0..dim).map(|i| if i == 0 { 1e-100 } else { 1.0 })).unwrap());
        assert!(index.add_weights(&more).unwrap() > 0);
        assert_eq!(index.add_weights(&more).unwrap(), 0, "{name}, added");
    }
}

/// The first group gets the same hashes whether or not others follow, so a search that runs on it does
/// the same work as in an index that has no other.
#[test]
fn a_search_passes_over_a_nearer_group_with_too_few_tables() {
    let data = normal(&mut rng(2), 2000 * 2);
    let [left, right, beyond] = [1.0, 4.0, 6.0].map(|weight| Weights::new([1.0, weight]).unwrap());
    let wide = [left, Weights::new([1.0, 2.0]).unwrap(), right];
    let planner = Planner::new().ratio(4.0).solver(Fewest);
    let plan = planner.plan(&Metric::l1(), &wide, 1_000_000).unwrap();
    assert_eq!(plan.groups().len(), 1);
    let kappa = |centre: &[f64]| Distortion::between(centre, &wide[2]).unwrap().kappa();
    assert!(kappa(&beyond) < kappa(plan.groups()[0].centre()));

    let mut index = build(Metric::l1(), plan, &data, 2);
    let queries = Points::new(&data[..40], 2).unwrap();
    let search = Search::nearest(20).ratio(1.1).floor(0);
    let alone = index.search_batch(queries, &wide[2..], &search).unwrap();
    assert_eq!(index.add_weights(&[beyond]).unwrap(), 1);
    assert_eq!(index.search_batch(queries, &wide[2..], &search).unwrap(), alone);
}

/// Takes the one cheapest set that holds everything, or else is greedy.
struct Fewest;

impl Solver for Fewest {
    fn choose(&self, problem: &Problem) -> Result<Vec<usize>, Error> {
        let whole = (0..problem.sets()).filter(|&set| problem.set(set).len() == problem.elements());
        let cheapest = whole.min_by(|&a, &b| problem.cost(a).total_cmp(&problem.cost(b)));
        cheapest.map_or_else(|| Greedy.choose(problem), |set| Ok(vec![set]))
    }
}

#[test]
fn a_rebuild_resizes_an_outgrown_plan() {
    let data = normal(&mut rng(3), 7000 * 4);
    let weights = Weights::profiles(6, 4, 2, 20, 0).unwrap();
    for name in ["l1", "angular"] {
        let planner = Planner::new().ratio(2.0).distance(0.1);
        let [small, large] = [2000, 7000].map(|len| planner.plan(&metric(name), &weights, len).unwrap());
        assert!(small.tables() < large.tables());
        let mut index = build(metric(name), small.clone(), &data[..2000 * 4], 4);
        index.rebuild().unwrap();
        index.add(Points::new(&data[2000 * 4..], 4).unwrap()).unwrap();
        let mut index: Index = Index::from_bytes(&index.to_bytes().unwrap()).unwrap();
        assert_eq!(index.info().tables, small.tables());

        index.rebuild().unwrap();
        let tables = index.info().tables;
        assert!(
            (large.tables()..large.tables() * 5 / 4).contains(&tables),
            "{name}: {tables} for {}",
            large.tables()
        );
        index.rebuild().unwrap();
        assert_eq!((index.add_weights(&weights).unwrap(), index.info().tables), (0, tables));
    }
}

struct Counting(Arc<AtomicUsize>);

impl Solver for Counting {
    fn choose(&self, problem: &Problem) -> Result<Vec<usize>, Error> {
        self.0.fetch_add(1, Ordering::Relaxed);
        Greedy.choose(problem)
    }
}

#[test]
fn an_index_keeps_its_users_solver() {
    fn is_unwind_safe<T: UnwindSafe + RefUnwindSafe>(_: &T) {}
    let (data, weights) = (normal(&mut rng(4), 200 * 30), Weights::profiles(2, 30, 2, 1, 0).unwrap());
    for planner in [Planner::new(), Planner::new().paper()] {
        let calls = Arc::new(AtomicUsize::new(0));
        let plan = planner.solver(Counting(calls.clone())).plan(&Metric::l2(), &weights[..1], 200).unwrap();
        is_unwind_safe(&plan);
        let mut index = build(Metric::l2(), plan, &data, 30);
        index.rebuild().unwrap();
        assert_eq!((index.add_weights(&weights).unwrap(), calls.load(Ordering::Relaxed)), (1, 2));
    }
}

#[test]
fn a_paper_plan_with_no_groups_opens_at_any_ratio() {
    let masked = [Weights::new([1, 0]).unwrap()];
    let plan = Planner::new().paper().ratio(1.5).plan(&Metric::l2(), &masked, 2).unwrap();
    let bytes = build(Metric::l2(), plan, &[1.0, 2.0, 3.0, 4.0], 2).to_bytes().unwrap();
    let index: Index = Index::from_bytes(&bytes).unwrap();
    assert_eq!(
        index.search(&[3.0, 0.0], &masked[0], &Search::nearest(1).ratio(2.0)).unwrap().neighbours[0].id,
        1
    );
}

#[test]
fn a_large_set_is_planned_in_batches_that_keep_its_clusters_whole() {
    let mut weights = Weights::profiles(5200, 64, 100, 20, 1).unwrap();
    weights.shuffle(&mut rng(1));
    let calls = Arc::new(AtomicUsize::new(0));
    let plan = Planner::new().solver(Counting(calls.clone())).plan(&Metric::l2(), &weights, 400_000).unwrap();
    assert_eq!((plan.groups().len(), calls.load(Ordering::Relaxed)), (100, 3));
    let mut members: Vec<usize> = plan.groups().iter().flat_map(Group::members).copied().collect();
    members.sort_unstable();
    assert!(members.into_iter().eq(0..5200), "the groups are a partition");
}
