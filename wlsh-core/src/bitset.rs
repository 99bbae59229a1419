//! A set of small numbers, at a bit each.

#[derive(Clone, Default)]
pub(crate) struct BitSet(Vec<u64>);

impl BitSet {
    /// An empty set that holds numbers below `end` without growing.
    pub(crate) fn below(end: usize) -> Self {
        Self(vec![0; end.div_ceil(64)])
    }

    /// Its numbers that are not in `other`, rising.
    pub(crate) fn without(&self, other: &Self) -> impl Iterator<Item = usize> {
        self.0.iter().enumerate().flat_map(|(word, bits)| {
            let own = Some(bits & !other.0.get(word).unwrap_or(&0)).filter(|&bits| bits != 0);
            let rests = std::iter::successors(own, |bits| Some(bits & (bits - 1)).filter(|&bits| bits != 0));
            rests.map(move |bits| 64 * word + bits.trailing_zeros() as usize)
        })
    }

    #[inline]
    pub(crate) fn contains(&self, number: usize) -> bool {
        self.0.get(number / 64).is_some_and(|bits| bits >> (number % 64) & 1 == 1)
    }

    /// The bits of the 64 numbers from 64 times `place` on.
    #[inline]
    pub(crate) fn word(&self, place: usize) -> u64 {
        self.0.get(place).copied().unwrap_or(0)
    }

    /// Adds `number`, and says whether it was new.
    #[inline]
    pub(crate) fn insert(&mut self, number: usize) -> bool {
        if self.0.len() <= number / 64 {
            self.0.resize(number / 64 + 1, 0);
        }
        let new = !self.contains(number);
        self.0[number / 64] |= 1 << (number % 64);
        new
    }
}
