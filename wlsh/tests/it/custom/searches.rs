//! Their answers, and how seldom they are asked.

use std::collections::HashSet;

use rand::RngExt;
use rand::rngs::ChaCha8Rng;
use wlsh::{
    Collection, Datum, Distance, Field, Filter, Hits, Missing, Record, Request, Route, Search, Warning,
    WeightedFamily,
};

use super::edit::Edit;
use super::max_sim::MaxSim;
use super::warping::Warping;
use super::{Watched, series, tokens, word};
use crate::support::{normal, rng};

const DIM: usize = 24;

type Draw = fn(&mut ChaCha8Rng) -> Datum;

fn meaning() -> Field {
    Field::with_metric("meaning", DIM, "sqeuclidean").unwrap()
}

/// Their embeddings lie in 40 clusters.
fn records(ids: std::ops::Range<u64>, own: Draw) -> Vec<Record> {
    let mut random = rng(ids.start);
    let record = |id| {
        let (centre, noise): (Vec<f64>, Vec<f64>) =
            (normal(&mut rng(id % 40), DIM), normal(&mut random, DIM));
        let meaning = Vec::from_iter(centre.iter().zip(noise).map(|(centre, noise)| centre + 0.5 * noise));
        let record = Record::new(id).with("meaning", meaning).with("price", random.random_range(0.0..10.0));
        record.with("own", own(&mut random)).with("other", word(&mut random))
    };
    ids.map(record).collect()
}

fn request<'a>(wish: &'a Record, weights: &[(&'a str, f64)], search: Search<'a>) -> Request<'a> {
    let term = |request: Request<'a>, &(name, weight): &(&'a str, f64)| {
        request.value(name, wish[name].clone()).weight(name, weight)
    };
    weights.iter().fold(search.into(), term)
}

fn distances(hits: &Hits) -> Vec<f64> {
    hits.iter().map(|hit| hit.distance).collect()
}

fn plain<D: Distance>(distance: &D, query: &Datum, value: &Datum) -> f64 {
    let [query, value] = [query, value].map(|own| D::Value::try_from(own.clone()).ok().unwrap());
    distance.distance(&query, &value, f64::INFINITY)
}

/// In a base and in recent points, with gaps under each rule, and beside a second dear term, a boost and a filter.
fn exact_answers_are_those_of_a_plain_scan<D: Distance>(distance: fn() -> D, own: Draw) {
    let mut all = records(0..1500, own);
    all.iter_mut().step_by(9).for_each(|record| *record = record.clone().with("own", Datum::Missing));
    for (rule, has_embedding) in
        [(Missing::Distance(1.5), true), (Missing::Rescale, true), (Missing::Exclude, false)]
    {
        let fields = [
            Field::custom("own", distance()).missing(rule),
            Field::custom("other", Edit),
            Field::number("price"),
        ];
        let shop = Collection::new(fields.into_iter().chain(has_embedding.then(meaning))).unwrap();
        [&all[..1450], &all[1450..]].into_iter().for_each(|part| shop.upsert(part.to_vec()).unwrap());

        for (turn, wish) in records(5000..5024, own).iter().enumerate() {
            let weights =
                [("own", [0.05, 2.0, 50.0][turn % 3]), ("other", (turn % 2) as f64), ("meaning", 1.0)];
            let (weights, limit, boost) =
                (&weights[..2 + usize::from(has_embedding)], [10.0, 3.0][turn / 6 % 2], (turn / 12) as f64);
            let cost = |record: &Record| {
                let [a, b] = [wish, record].map(|own| own["meaning"].to_vector().unwrap());
                let gap: f64 = a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum();
                let rest = weights[1].1 * plain(&Edit, &wish["other"], &record["other"])
                    + if has_embedding { gap } else { 0.0 };
                let total: f64 = weights.iter().map(|own| own.1).sum();
                let sum = match rule {
                    _ if !record["own"].is_missing() => {
                        rest + weights[0].1 * plain(&distance(), &wish["own"], &record["own"])
                    }
                    Missing::Distance(cost) => rest + weights[0].1 * cost,
                    Missing::Rescale => rest * total / (total - weights[0].1),
                    _ => f64::INFINITY,
                };
                sum - boost * record["price"].as_number().unwrap()
            };
            let mut truth =
                Vec::from_iter(all.iter().filter(|own| own["price"].as_number() < Some(limit)).map(cost));
            truth.sort_by(f64::total_cmp);

            let search = |search| {
                shop.search(
                    &request(wish, weights, search)
                        .filter(Filter::below("price", limit))
                        .boost("price", boost),
                )
                .unwrap()
            };
            let (exact, scan) = (search(Search::nearest(7).exact()), search(Search::nearest(7).scan()));
            assert_eq!(
                (exact.stats().route, exact.stats().guaranteed, &exact[..]),
                (Route::Exact, true, &scan[..])
            );
            let within = search(Search::within(truth[3].midpoint(truth[4]) + 1e-6));
            assert!(within.len() >= 4 && within[..4] == exact[..4]);
            for (found, due) in distances(&exact).into_iter().zip(&truth) {
                assert!((found - due).abs() < 1e-9 * due.abs().max(1.0), "{rule}, {turn}: {found} for {due}");
            }
        }
    }
}

#[test]
fn edit_distance_is_exact() {
    exact_answers_are_those_of_a_plain_scan(|| Edit, word);
}

#[test]
fn time_warping_is_exact() {
    exact_answers_are_those_of_a_plain_scan(|| Warping, series);
}

#[test]
fn max_sim_is_exact() {
    exact_answers_are_those_of_a_plain_scan(|| MaxSim(4), tokens);
}

/// The seed is fixed. For another, a mean of 400 hits that is truly 0.95 falls below 0.9 about once in 10,000 times.
#[test]
fn estimates_keep_their_recall_and_ask_seldom() {
    const LEN: usize = 12_000;
    let (all, wishes) = (records(0..LEN as u64, word), records(50_000..50_040, word));
    for has_bound in [false, true] {
        let watched = Watched { has_bound, ..Watched::default() };
        let shop = Collection::new([meaning(), Field::custom("own", watched.clone())]).unwrap();
        [&all[..10_000], &all[10_000..11_950], &all[11_950..]]
            .into_iter()
            .for_each(|part| shop.upsert(part.to_vec()).unwrap());
        assert_eq!(watched.asked(), 0, "a write has no need of the distance");

        for (weight, most) in [(0.1, 50), (2.0, LEN / 20), (100.0, if has_bound { LEN / 8 } else { LEN })] {
            let (mut found, mut asked, mut estimated) = (0, [0, 0], 0);
            for wish in &wishes {
                let search = |search| {
                    (
                        shop.search(&request(wish, &[("meaning", 1.0), ("own", weight)], search)).unwrap(),
                        watched.asked(),
                    )
                };
                let ((hits, by_default), (truth, exactly)) =
                    (search(Search::nearest(10)), search(Search::nearest(10).exact()));
                found += hits.iter().filter(|hit| hit.distance <= truth[9].distance).count();
                asked = [asked[0] + by_default, asked[1] + exactly];
                estimated += usize::from(hits.stats().route == Route::Estimated);
            }
            let case =
                format!("{has_bound}, {weight}: {found} found, {asked:?} asked, {estimated} estimated");
            assert!(
                found >= 360 && estimated > 20 && asked.iter().all(|&asked| asked <= 40 * most),
                "{case}"
            );
        }
    }
}

#[test]
fn groups_pages_conditions_and_shares() {
    let shop = Collection::new([meaning(), Field::custom("own", Edit)]).unwrap();
    let all = records(0..2000, word);
    shop.upsert(all.iter().zip(0..).map(|(own, id)| own.clone().with("shelf", id % 40))).unwrap();
    let wish = &all[3];
    let ask = |search| request(wish, &[("meaning", 1.0), ("own", 3.0)], search);

    let [grouped, truth] = [Search::nearest(6).exact(), Search::nearest(6).scan()]
        .map(|own| shop.search(&ask(own).group_by("shelf", 1)).unwrap());
    let shelves =
        HashSet::<_>::from_iter(grouped.iter().map(|hit| hit.record["shelf"].to_json().to_string()));
    assert_eq!((&grouped[..], shelves.len()), (&truth[..], 6));
    let first = shop.search(&ask(Search::nearest(3).exact())).unwrap();
    let second = shop.search(&ask(Search::nearest(3).exact()).after(&first.cursor())).unwrap();
    assert_eq!([&first[..], &second[..]].concat(), shop.search(&ask(Search::nearest(6).scan())).unwrap()[..]);

    let count = |passes: &dyn Fn(&Datum) -> bool| all.iter().filter(|own| passes(&own["own"])).count();
    let matching = |filter| shop.matching(&filter).unwrap().len();
    assert_eq!(
        matching(Filter::within("own", "abc", 2.0)),
        count(&|own| plain(&Edit, &"abc".into(), own) <= 2.0)
    );
    assert_eq!(matching(Filter::one_of("own", ["a"])), count(&|own| own.as_text() == Some("a")));

    // Two such words are about seven edits apart.
    let shares = shop.search(&Request::nearest(1).value("own", "zzzzzzzzzzzz").relative()).unwrap();
    assert!((1.3..2.3).contains(&shares[0].distance), "{shares:?}");
}

/// The greatest gap, with neither sums nor a least distance.
struct Bare;

impl WeightedFamily for Bare {
    fn name(&self) -> String {
        "bare".into()
    }

    fn distance(&self, _: &[f64], a: &[f64], b: &[f64]) -> f64 {
        a.iter().zip(b).map(|(a, b)| (a - b).abs() - 1.0).fold(f64::MIN, f64::max)
    }
}

#[test]
fn a_field_with_no_bound_slows_only_its_own_searches_and_is_named() {
    let draws: [(usize, Draw); 2] =
        [(3, |random| Datum::Vector(normal(random, 3))), (20, |random| Datum::Vector(normal(random, 20)))];
    for ((dim, own), other) in
        draws.into_iter().flat_map(|draw| [(draw, meaning()), (draw, Field::number("price"))])
    {
        let shop = Collection::new([other.clone(), Field::new("own", dim, Bare)]).unwrap();
        shop.upsert(records(0..3000, own)).unwrap();
        let info = shop.snapshot().unwrap().index().info();
        assert_eq!((info.scan_reason, info.unbounded_fields), (None, vec!["own".to_owned()]));

        for (wish, weight) in records(5000..5008, own).iter().zip([0.0, 5.0].into_iter().cycle()) {
            let search = |search| {
                shop.search(&request(wish, &[(other.name(), 1.0), ("own", weight)], search)).unwrap()
            };
            let (exact, scan) = (search(Search::nearest(5).exact()), search(Search::nearest(5).scan()));
            assert_eq!(exact[..], scan[..]);
            assert_eq!(search(Search::nearest(5))[0], scan[0]);
            assert!(weight > 0.0 || exact.stats().verified < 1000, "{:?}", exact.stats());
            let is_named = matches!(exact.warnings(), [Warning::Unbounded { field, .. }] if field == "own");
            assert_eq!(is_named, weight > 0.0);
        }
    }
}
