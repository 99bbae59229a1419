//! The statistics of BM25, read and fixed so that the shards of one index can share them.

use serde_json::json;
use wlsh_values::{Label, Labels, Origin};

use crate::{FieldError, Fields};

/// The number of texts, the number of words in them, and for each word the texts that have it.
type Counts = (u64, f64, Vec<(String, u64)>);

#[doc(hidden)]
impl Fields {
    /// The statistics of the field of words `name`.
    pub fn statistics(&self, name: &str) -> Result<Counts, FieldError> {
        let position = self.position(name)?;
        let own = self.statistics[position]
            .as_ref()
            .ok_or_else(|| self.fields[position].fault("holds no words"))?;
        let all: serde_json::Value = serde_json::from_str(&own.to_json()).unwrap_or_default();
        let word = |code| Some((self.labels.text(position, code)?, all["frequencies"][code].as_u64()?));
        let words = own.codes().into_iter().filter_map(word).collect();
        Ok((all["texts"].as_u64().unwrap_or(0), all["length"].as_f64().unwrap_or(0.0), words))
    }

    /// Has the field `name` keep these [`statistics`](Self::statistics) for good.
    pub fn fix_statistics(&mut self, name: &str, (texts, length, words): Counts) -> Result<(), FieldError> {
        let position = self.position(name)?;
        let labels: Labels = words.iter().map(|(word, _)| Some(Label::new(word, Origin::Text))).collect();
        let codes = self.learn(position, &labels)?;
        let mut frequencies = vec![0; self.labels.count(position)];
        codes.into_iter().zip(words).for_each(|(code, (_, count))| frequencies[code as usize] += count);
        let fixed = json!({"texts": texts, "length": length, "frequencies": frequencies, "is_fixed": true});
        let fixed = self.statistics[position].as_ref().and_then(|own| own.restored(&fixed.to_string()));
        self.take_statistics(position, fixed.ok_or_else(|| self.fields[position].fault("holds no words"))?);
        Ok(())
    }
}
