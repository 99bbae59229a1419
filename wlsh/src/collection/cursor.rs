//! What the earlier pages of a search have shown.
//!
//! The next page leaves those records out, and does not start from a distance. So no write between two pages can make a record come
//! twice, and one that an estimate missed can still turn up.

use std::collections::BTreeMap;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;

use super::{CollectionError, Id, Result};

/// How many hits each group has had, by its [number](super::keys::Grouping).
pub(super) type Counts = BTreeMap<u64, usize>;

#[derive(Clone, Debug, Default)]
pub(super) struct Cursor {
    pub(super) ids: Vec<Id>,
    pub(super) groups: Counts,
}

impl Cursor {
    pub(super) fn parse(text: &str) -> Result<Self> {
        let read = || {
            let bytes = URL_SAFE_NO_PAD.decode(text).ok()?;
            let (body, checksum) = bytes.split_last_chunk()?;
            let body = Some(body).filter(|body| check(body) == *checksum)?;
            let (numbers, texts, groups): (Vec<u64>, Vec<String>, _) = postcard::from_bytes(body).ok()?;
            Some(Self {
                ids: numbers.into_iter().map(Id::Number).chain(texts.into_iter().map(Id::Text)).collect(),
                groups,
            })
        };
        read().ok_or_else(|| {
            CollectionError::Syntax(format!(
                "{:?} is no cursor that a search has given",
                wlsh_values::excerpt(text)
            ))
        })
    }

    pub(super) fn spelt(&self) -> String {
        let (mut numbers, mut texts) = (Vec::new(), Vec::new());
        for id in &self.ids {
            match id {
                Id::Number(number) => numbers.push(number),
                Id::Text(text) => texts.push(text),
            }
        }
        let mut bytes =
            postcard::to_stdvec(&(numbers, texts, &self.groups)).expect("their lengths are known");
        bytes.extend(check(&bytes));
        URL_SAFE_NO_PAD.encode(bytes)
    }
}

fn check(bytes: &[u8]) -> [u8; 4] {
    (xxhash_rust::xxh3::xxh3_64(bytes) as u32).to_le_bytes()
}
