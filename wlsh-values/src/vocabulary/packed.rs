//! Labels as a file keeps them: in a few arrays, so that reading a million takes no more than copying those.

use super::is_composed;

/// Marks the end of a code that has no label.
const ABSENT: u64 = 1 << 63;

/// A damaged one gives wrong labels or none, and never panics.
#[derive(Clone, Debug, Default)]
pub(super) struct Packed {
    /// Where the text of each code ends.
    ends: Vec<u64>,
    /// The codes that have labels, by rising text.
    order: Vec<u32>,
    /// The codes whose texts are not in composed form, rising.
    pub(super) decomposed: Vec<u32>,
    texts: Vec<u8>,
}

impl Packed {
    /// Appends to `bytes` the form of these `texts`, each at the place of its code.
    pub(super) fn write(texts: &[Option<&str>], bytes: &mut Vec<u8>) {
        let mut order: Vec<(&str, u32)> =
            texts.iter().zip(0..).filter_map(|(&text, code)| Some((text?, code))).collect();
        let decomposed =
            Vec::from_iter(order.iter().filter(|(text, _)| !is_composed(text)).map(|&(_, code)| code));
        order.sort_unstable();
        let lengths =
            [texts.len(), order.len(), decomposed.len(), order.iter().map(|(text, _)| text.len()).sum()];
        bytes.extend(lengths.iter().flat_map(|&len| (len as u64).to_le_bytes()));
        let mut end = 0;
        for text in texts {
            end += text.map_or(0, str::len) as u64;
            bytes.extend(text.map_or(end | ABSENT, |_| end).to_le_bytes());
        }
        bytes.extend(order.iter().map(|&(_, code)| code).chain(decomposed).flat_map(u32::to_le_bytes));
        texts.iter().flatten().for_each(|text| bytes.extend_from_slice(text.as_bytes()));
    }

    /// Takes one off the start of `bytes`.
    pub(super) fn read(bytes: &mut &[u8]) -> Option<Self> {
        fn take<T, const N: usize>(bytes: &mut &[u8], count: u64, item: fn([u8; N]) -> T) -> Option<Vec<T>> {
            let taken = bytes.split_off(..usize::try_from(count).ok()?.checked_mul(N)?)?;
            Some(taken.as_chunks().0.iter().copied().map(item).collect())
        }
        let lengths = take(bytes, 4, u64::from_le_bytes)?;
        Some(Self {
            ends: take(bytes, lengths[0], u64::from_le_bytes)?,
            order: take(bytes, lengths[1], u32::from_le_bytes)?,
            decomposed: take(bytes, lengths[2], u32::from_le_bytes)?,
            texts: bytes.split_off(..lengths[3].try_into().ok()?)?.to_vec(),
        })
    }

    /// The number of codes.
    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    /// Keeps only the codes below `len`.
    pub(super) fn truncate(&mut self, len: usize) {
        self.order.retain(|&code| (code as usize) < len);
        self.ends.truncate(len);
    }

    fn bytes(&self, code: usize) -> Option<&[u8]> {
        let end = self.ends.get(code).filter(|&&end| end < ABSENT)?;
        self.texts
            .get(code.checked_sub(1).map_or(0, |before| self.ends[before] & !ABSENT) as usize..*end as usize)
    }

    pub(super) fn text(&self, code: usize) -> Option<&str> {
        str::from_utf8(self.bytes(code)?).ok()
    }

    pub(super) fn code(&self, text: &str) -> Option<usize> {
        let place =
            self.order.binary_search_by_key(&Some(text.as_bytes()), |&code| self.bytes(code as usize));
        Some(self.order[place.ok()?] as usize)
    }
}
