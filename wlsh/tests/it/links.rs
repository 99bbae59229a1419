//! Links between near points: when they are drawn, and that updates and filters never strand a search.
//!
//! A mean over 300 queries has a standard error of at most 0.007 at recall 0.95, so 0.925 is a false alarm in
//! under 1e-3 of cases.

use std::sync::LazyLock;

use rand::RngExt;
use wlsh::{Field, Fields, Index, Metric, Missing, Planner, Points, Search, Weights};

use crate::support::{clustered, mean_recall, normal, rng};

const DIM: usize = 768;
const LEN: usize = 16_000;

/// Two independent unit fields, each a curved image of a few hidden numbers. No cell is compact in both.
static ROWS: LazyLock<Vec<f64>> = LazyLock::new(|| {
    const HIDDEN: usize = 8;
    let rng = &mut rng(1);
    let directions = normal(rng, HIDDEN * DIM / 2);
    let field = |hidden: &[f64]| {
        let wave = |direction: &[f64]| (0..HIDDEN).map(|i| 0.9 * hidden[i] * direction[i]).sum::<f64>().sin();
        let field: Vec<f64> = directions.chunks(HIDDEN).map(wave).collect();
        let length = field.iter().map(|x| x * x).sum::<f64>().sqrt();
        field.into_iter().map(move |x| x / length)
    };
    normal(rng, 2 * HIDDEN * (LEN * 3 / 2 + 300)).chunks(HIDDEN).flat_map(field).collect()
});

static INDEX: LazyLock<Vec<u8>> =
    LazyLock::new(|| Index::builder(Metric::l2()).build(rows(0, LEN)).unwrap().to_bytes().unwrap());

fn rows(start: usize, end: usize) -> Points<'static> {
    Points::new(&ROWS[start * DIM..end * DIM], DIM).unwrap()
}

fn queries() -> (&'static [f64], Vec<Weights>) {
    let rng = &mut rng(2);
    let weights =
        |alpha: f64| Weights::fields(DIM, [(0..DIM / 2, alpha.sqrt()), (DIM / 2..DIM, (1.0 - alpha).sqrt())]);
    (&ROWS[LEN * 3 / 2 * DIM..], (0..300).map(|_| weights(rng.random()).unwrap()).collect())
}

/// The median number of points that a default search scores, after checking its recall. A mean would be led by
/// the few weights that cells serve, which score many more points for the same work.
#[track_caller]
fn scored(index: &Index) -> usize {
    let (queries, weights) = queries();
    let recall = mean_recall(index, queries, &weights, Search::nearest(10));
    assert!(recall > 0.925, "{recall}");
    let answers =
        index.search_batch(Points::new(queries, DIM).unwrap(), &weights, &Search::nearest(10)).unwrap();
    let mut scored: Vec<usize> = answers.iter().map(|answer| answer.stats.swept).collect();
    scored.sort_unstable();
    scored[scored.len() / 2]
}

#[test]
fn fields_get_links_of_their_own_which_spare_much_scoring() {
    let linked: Index = Index::from_bytes(&INDEX).unwrap();
    let mut plain = Index::builder(Metric::l2()).links(false).build(rows(0, LEN)).unwrap();
    assert_eq!((linked.info().link_layers, plain.info().link_layers), (3, 0));
    assert!(3 * scored(&linked) < scored(&plain), "{} and {}", scored(&linked), scored(&plain));

    plain = Index::from_bytes(&plain.to_bytes().unwrap()).unwrap();
    plain.rebuild().unwrap();
    assert_eq!(plain.info().link_layers, 0);
}

#[test]
fn a_plan_says_where_to_draw_links() {
    // With no plan, each field would get a layer, but not this half of one.
    let weights = [0..DIM / 2, DIM / 2..DIM, 0..DIM / 4]
        .map(|stressed| Weights::new((0..DIM).map(|i| if stressed.contains(&i) { 3 } else { 1 })).unwrap());
    let plan = Planner::new().max_tables(16).plan(&Metric::l2(), &weights, LEN).unwrap();
    assert_eq!(Index::builder(Metric::l2()).plan(plan).build(rows(0, LEN)).unwrap().info().link_layers, 4);
}

#[test]
fn data_that_cells_serve_well_gets_none() {
    let index =
        Index::builder(Metric::l2()).build(Points::new(&clustered(3, 8000, DIM), DIM).unwrap()).unwrap();
    assert_eq!(index.info().link_layers, 0);
}

#[test]
fn replacing_half_the_points_leaves_searches_as_they_were() {
    let mut index: Index = Index::from_bytes(&INDEX).unwrap();
    let before = scored(&index);
    for (start, end) in [(0, LEN / 4), (LEN / 4, LEN / 2)] {
        index.remove(&(start as u64..end as u64).collect::<Vec<_>>()).unwrap();
        index.add(rows(LEN + start, LEN + end)).unwrap();
    }
    assert_eq!(index.info().link_layers, 3);
    assert!(scored(&index) < before * 5 / 4, "{} after {before}", scored(&index));
}

#[test]
fn filters_and_removals_leave_enough_to_find() {
    let (mut index, (queries, weights)): (Index, _) = (Index::from_bytes(&INDEX).unwrap(), queries());
    for one_in in [2, 100] {
        let recall =
            mean_recall(&index, queries, &weights, Search::nearest(10).filter(move |id| id % one_in == 0));
        assert!(recall > 0.925, "one in {one_in}: {recall}");
    }
    index.remove(&(5..LEN as u64).collect::<Vec<_>>()).unwrap();
    assert_eq!(index.search(&queries[..DIM], &weights[0], &Search::nearest(10)).unwrap().neighbours.len(), 5);
    index.remove(&[0, 1, 2, 3, 4]).unwrap();
    let mut index: Index = Index::from_bytes(&index.to_bytes().unwrap()).unwrap();
    index.add(rows(0, 1000)).unwrap();
    assert_eq!(
        index.search(&ROWS[..DIM], &weights[0], &Search::nearest(1)).unwrap().neighbours[0].distance,
        0.0
    );
}

#[test]
fn a_field_that_most_points_lack_is_linked_among_those_that_have_it() {
    let mut values = vec![f32::NAN; 5 * LEN * (DIM + 1)];
    for (place, row) in values.chunks_mut(DIM + 1).enumerate() {
        row[DIM] = place as f32;
        row.iter_mut()
            .zip(&ROWS[place / 5 * DIM..][..DIM])
            .filter(|_| place % 5 == 0)
            .for_each(|(x, &own)| *x = own as f32);
    }
    let long = |name| Field::with_metric(name, DIM / 2, "cosine").unwrap().missing(Missing::Distance(2.0));
    let fields = Fields::new([long("a"), long("b"), Field::number("price")]).unwrap();
    let weights = fields.weights([("price", 0.0)]).unwrap();
    let index = Index::builder(Metric::from(fields)).build(Points::new(&values, DIM + 1).unwrap()).unwrap();
    let queries = Vec::from_iter(queries().0.chunks(DIM).flat_map(|query| [query, &[0.0]].concat()));
    let recall = mean_recall(&index, &queries, &[weights], Search::nearest(10));
    assert!(index.info().link_layers == 3 && recall > 0.925, "{recall}, {:?}", index.info());
}

#[test]
fn the_thread_count_does_not_change_links_or_measurements() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(5).build().unwrap();
    let index = pool.install(|| Index::builder(Metric::l2()).build(rows(0, LEN))).unwrap();
    assert!(index.to_bytes().unwrap() == *INDEX);
}

#[test]
fn damaged_links_and_measurements_never_panic() {
    let (rng, (queries, weights)) = (&mut rng(4), queries());
    for section in
        ["links.targets", "links.weightings", "calibration.classes", "calibration.limits", "ranges.codes"]
    {
        let bytes = crate::stored::with_section_changed(INDEX.clone(), section, |bytes| rng.fill(bytes));
        let Ok(mut index) = Index::<Metric>::from_bytes(&bytes) else { continue };
        let found = |index: &Index| {
            index.search(&queries[..DIM], &weights[0], &Search::nearest(3)).unwrap().neighbours.len()
        };
        // Compacting repairs the links, so they are searched first.
        assert_eq!(found(&index), 3);
        index.remove(&[7]).unwrap();
        assert_eq!(found(&Index::from_bytes(&index.to_bytes().unwrap()).unwrap()), 3);
    }
}
