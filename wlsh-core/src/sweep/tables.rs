use std::cmp::Reverse;

/// The score of each code of one table, at most [`MAX_ENTRY`].
pub(crate) type ScoreTable = [u8; 16];

/// Two entries must add up within a byte.
pub(crate) const MAX_ENTRY: u8 = 127;

/// The lines that are added between looks at the limit. Their sum must fit 16 bits.
pub(super) const STRIDE: usize = 8;

/// What a query makes of the codes of every table.
pub(crate) struct ScoreTables {
    /// Padded to whole lines.
    tables: Vec<ScoreTable>,
    /// The strides to add. Those that score nothing, as masked coordinates do, are never read.
    pub(super) strides: Vec<usize>,
}

impl ScoreTables {
    pub(crate) fn new(mut tables: Vec<ScoreTable>) -> Self {
        tables.resize(tables.len().next_multiple_of(2), [0; 16]);
        let mut strides: Vec<usize> = (0..tables.len() / (2 * STRIDE)).collect();
        strides.retain(|stride| {
            tables[2 * STRIDE * stride..][..2 * STRIDE].iter().any(|&table| table != [0; 16])
        });
        Self { tables, strides }
    }

    /// Puts the strides that score most first, so that distant blocks pass a limit sooner.
    pub(crate) fn heaviest_first(mut self) -> Self {
        let entries = self.tables.as_flattened().as_chunks::<{ 2 * STRIDE * 16 }>().0;
        let weight =
            |&stride: &usize| Reverse(entries[stride].iter().map(|&entry| u16::from(entry)).sum::<u16>());
        self.strides.sort_by_cached_key(weight);
        self
    }

    pub(crate) fn each(&self) -> &[ScoreTable] {
        &self.tables
    }

    /// The two tables of each line.
    pub(super) fn lines(&self) -> &[[ScoreTable; 2]] {
        self.tables.as_chunks().0
    }
}

impl FromIterator<ScoreTable> for ScoreTables {
    fn from_iter<I: IntoIterator<Item = ScoreTable>>(tables: I) -> Self {
        Self::new(tables.into_iter().collect())
    }
}
