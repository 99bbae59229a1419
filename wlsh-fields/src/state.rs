//! What the family has learnt, as an index's file keeps it.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::json;
use serde_json::value::RawValue;
use wlsh_core::{FieldFit, Points};
use wlsh_values::Vocabulary;

use crate::Fields;
use crate::statistics::{Reading, coming};
use crate::vocabularies::Vocabularies;

/// For each field its fit, its spread, and its labels by their codes; and the statistics of each that is `counting`.
///
/// In a file, the labels are left out here, and follow a NUL in their [packed](Vocabulary::pack) form.
#[derive(Serialize, Deserialize)]
struct State(
    Vec<Fit>,
    Vec<f64>,
    Vec<Vec<Option<String>>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")] Vec<Option<Box<RawValue>>>,
);

#[derive(Serialize, Deserialize)]
struct Fit {
    #[serde(flatten)]
    own: FieldFit,
    #[serde(flatten)]
    reading: Reading,
}

impl Fields {
    /// For a file of these `points`, only the labels that they or the statistics have are kept. So rows that were
    /// refused or have gone leave none behind.
    pub(crate) fn state(&self, points: Option<Points<'_>>) -> Vec<u8> {
        let statistics = |at: usize| {
            points.map_or(self.statistics[at].clone(), |points| self.counted(at, true, &coming(points)))
        };
        let statistics: Vec<_> = (0..self.fields.len()).map(statistics).collect();
        let spreads = self.sum.spans().iter().map(|span| span.spread).collect();
        let counts = self.counting().map(|at| {
            Some(RawValue::from_string(statistics[at].as_ref()?.to_json()).expect("statistics give JSON"))
        });
        let spelt =
            |all: &Vocabulary| (0..all.next_code()).map(|code| all.text(code).map(String::from)).collect();
        let labels = self.labels.read().iter().filter(|_| points.is_none()).map(spelt).collect();
        let state = State(self.fits(FieldFit::clone), spreads, labels, counts.collect());
        let mut bytes = serde_json::to_vec(&state).expect("its keys are text");
        let Some(points) = points else { return bytes };

        bytes.push(0);
        for (position, field) in self.fields.iter().enumerate() {
            let mut is_used = vec![!field.kind.learns_labels(); self.labels.count(position)];
            let counted = statistics[position].iter().flat_map(|own| own.codes());
            for code in self.all_codes(position, points).chain(counted) {
                is_used.get_mut(code).into_iter().for_each(|is_used| *is_used = true);
            }
            self.labels.read()[position].pack(&is_used, &mut bytes);
        }
        bytes
    }

    /// None if the `state` is damaged.
    pub(crate) fn take_state(&mut self, state: &[u8]) -> Option<()> {
        let mut parts = state.splitn(2, |&byte| byte == 0);
        let State(fits, spreads, spelt, counts) = serde_json::from_slice(parts.next()?).ok()?;
        let labels: Vec<Vocabulary> = match parts.next() {
            Some(mut packed) => {
                self.fields.iter().map(|_| Vocabulary::unpack(&mut packed)).collect::<Option<_>>()?
            }
            None => spelt.into_iter().map(Vocabulary::new).collect(),
        };
        (labels.len() == self.fields.len() && counts.len() == self.counting().count()).then_some(())?;
        let restored = |(at, json): (usize, Option<Box<RawValue>>)| {
            Some(
                self.statistics[at]
                    .as_ref()?
                    .restored(json.as_ref().map_or("null", |json| json.get()))
                    .map(|own| (at, own)),
            )
        };
        let statistics: Vec<_> = self.counting().zip(counts).filter_map(restored).collect::<Option<_>>()?;
        self.take_fits(fits, Some(spreads))?;
        statistics.into_iter().for_each(|(position, own)| self.take_statistics(position, own));
        if Arc::strong_count(&self.labels) == 1 {
            self.labels = Vocabularies::new(labels);
        } else {
            let by_code =
                |all: &Vocabulary| all.labels().map(|(code, text)| (code as u32, text.into())).collect();
            self.take_labels(labels.iter().map(by_code).collect(), |all| {
                vec![Vocabulary::default(); all.len()]
            });
        }
        Some(())
    }

    /// For each field its fit without the stand-in, which only a rebuild changes, and the labels of the `added` points.
    pub(crate) fn changes_for(&self, added: &[Points<'_>]) -> Vec<u8> {
        let labels = |position: usize| -> BTreeMap<usize, String> {
            let codes = added.iter().flat_map(|&points| self.all_codes(position, points));
            codes.filter_map(|code| Some((code, self.labels.text(position, code)?))).collect()
        };
        let labels: Vec<_> = (0..self.fields.len()).map(labels).collect();
        json!((self.fits(FieldFit::without_stand_in), labels)).to_string().into_bytes()
    }

    /// None if the `changes` are damaged.
    pub(crate) fn take_changes(&mut self, changes: &[u8]) -> Option<()> {
        let (fits, labels): (_, Vec<BTreeMap<u32, String>>) = serde_json::from_slice(changes).ok()?;
        (labels.len() == self.fields.len()).then_some(())?;
        // The next whole save spends so many bytes on each code that is skipped, so a wild one would abort it.
        const SKIPPED: u64 = 64;
        const MANY: u64 = 1 << 16;
        let skipped = labels.iter().zip(self.label_counts()).filter_map(|(labels, count)| {
            u64::from(*labels.keys().next_back()?).checked_sub((count + labels.len()) as u64)
        });
        let skipped: u64 = skipped.sum();
        if skipped > MANY && wlsh_core::available_memory().is_some_and(|bytes| SKIPPED * skipped > bytes) {
            return None;
        }
        self.take_fits(fits, None)?;
        self.take_labels(labels, <[Vocabulary]>::to_vec);
        Some(())
    }

    fn fits(&self, copy: impl Fn(&FieldFit) -> FieldFit) -> Vec<Fit> {
        let fields = self.sum.summands().iter().zip(&self.readings);
        fields.map(|(summand, &reading)| Fit { own: copy(summand.fit()), reading }).collect()
    }

    fn take_fits(&mut self, fits: Vec<Fit>, spreads: Option<Vec<f64>>) -> Option<()> {
        let (fits, readings) = fits.into_iter().map(|fit| (fit.own, fit.reading)).unzip();
        self.sum.restore(fits, spreads).then(|| self.readings = readings)
    }

    /// The positions of the fields that have statistics, or lists.
    fn counting(&self) -> impl Iterator<Item = usize> {
        let has_lists = |at: usize| self.sum.summands()[at].measure().item_len().is_some();
        (0..self.fields.len()).filter(move |&at| self.statistics[at].is_some() || has_lists(at))
    }

    /// The codes of the labels that `points` have brought to a field.
    fn all_codes(&self, position: usize, points: Points<'_>) -> impl Iterator<Item = usize> {
        let rows = 0..if self.fields[position].kind.learns_labels() { points.len() } else { 0 };
        rows.flat_map(move |row| {
            self.codes(points.row(row), self.sum.spans()[position].columns.start, position)
        })
    }
}
