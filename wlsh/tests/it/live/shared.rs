//! Searches go on while a shared index changes, and see each change whole or not at all.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex};
use std::thread;

use wlsh::{Field, Fields, Index, Search, SharedIndex, WeightedFamily, Weights};

use super::support::{build, holds, items, normal, points, rng, shop, upsert};

/// Once it is given channels, its next distance reports on the first and waits on the second.
#[derive(Clone, Default)]
struct Gate(Arc<Mutex<Option<Channels>>>);

type Channels = (Sender<()>, Receiver<()>);

impl WeightedFamily for Gate {
    fn name(&self) -> String {
        "gate".into()
    }

    fn distance(&self, _: &[f64], a: &[f64], b: &[f64]) -> f64 {
        let channels = self.0.lock().unwrap().take();
        if let Some((reached, opened)) = channels {
            reached.send(()).unwrap();
            opened.recv().unwrap();
        }
        (a[0] - b[0]).abs()
    }

    fn separable(&self) -> Option<&dyn wlsh::Separable> {
        static L1: std::sync::LazyLock<wlsh::Metric> = std::sync::LazyLock::new(wlsh::Metric::l1);
        L1.separable()
    }
}

#[test]
fn a_search_returns_in_the_middle_of_a_rebuild() {
    let gate = Gate::default();
    let family = Fields::new([Field::new("gate", 1, gate.clone())]).unwrap();
    let index = Index::builder(wlsh::Metric::from(family)).build(points(&normal(&mut rng(0), 500), 1));
    let shared = SharedIndex::new(index.unwrap());
    let nearest =
        || shared.read().search(&[99.0], &Weights::ones(1), &Search::nearest(1)).unwrap().neighbours[0].id;

    let ((reached, is_reached), (open, opened)) = (channel(), channel());
    thread::scope(|scope| {
        // If an assertion fails, dropping this frees the writer.
        let open = open;
        scope.spawn(|| {
            let changed = shared.write(|index| {
                index.add(points(&[99.0], 1))?;
                *gate.0.lock().unwrap() = Some((reached, opened));
                index.rebuild()
            });
            gate.0.lock().unwrap().take();
            changed.unwrap();
        });
        is_reached.recv().unwrap();
        assert!(nearest() < 500);
        open.send(()).unwrap();
    });
    assert_eq!(nearest(), 500);
}

#[test]
fn a_failed_change_leaves_nothing_behind() {
    let model = items(0, 0..600);
    let shared = SharedIndex::new(build(shop(), &model));
    let before = shared.read().to_bytes().unwrap();
    let failed = shared.write(|index| {
        upsert(index, &items(1, 300..900));
        index.rebuild()?;
        index.remove(&[u64::MAX])
    });
    assert!(failed.is_err() && holds(&shared.read(), &model));
    assert!(shared.read().to_bytes().unwrap() == before);
}
