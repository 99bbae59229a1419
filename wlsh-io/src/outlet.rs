//! Where a reader leaves the rows that it need not keep.

use std::io;

use crate::Error;

/// A batch takes one part in so many of the memory, since it is copied a few times on its way, beside what it feeds.
const BATCHES: usize = 32;

/// Takes all batches of a file but the last, which the reader returns. So a file of one batch is simply read whole.
pub(crate) struct Outlet<'a, T> {
    memory: usize,
    take: Option<&'a mut dyn FnMut(T) -> Result<(), Error>>,
}

impl<T> Outlet<'_, T> {
    /// The outlet for a file that is read whole.
    pub(crate) fn none() -> Self {
        Self { memory: usize::MAX, take: None }
    }

    /// Lends `read` one for so many bytes of `memory`. An error of `take` ends the reading, and is returned as it is.
    pub(crate) fn lend<R, E: From<Error>>(
        memory: u64,
        mut take: impl FnMut(T) -> Result<(), E>,
        read: impl FnOnce(&mut Outlet<'_, T>) -> Result<R, Error>,
    ) -> Result<R, E> {
        let mut refusal = None;
        let mut take = |batch| {
            refusal = take(batch).err();
            refusal.as_ref().map_or(Ok(()), |_| Err(io::Error::other("a batch was refused").into()))
        };
        let last =
            read(&mut Outlet { memory: memory.try_into().unwrap_or(usize::MAX), take: Some(&mut take) });
        refusal.map_or_else(|| Ok(last?), Err)
    }

    /// Lends `read` the same outlet, and shows `look` each batch on its way.
    #[cfg(feature = "hdf5")]
    pub(crate) fn inspected<R>(
        &mut self,
        mut look: impl FnMut(&T),
        read: impl FnOnce(&mut Outlet<'_, T>) -> R,
    ) -> R {
        let (memory, is_open) = (self.memory, self.take.is_some());
        let mut take = |batch| {
            look(&batch);
            self.give(batch)
        };
        read(&mut Outlet { memory, take: if is_open { Some(&mut take) } else { None } })
    }

    pub(crate) fn memory(&self) -> usize {
        self.memory
    }

    /// The bytes of a full batch.
    pub(crate) fn bytes(&self) -> usize {
        if self.take.is_some() { (self.memory / BATCHES).max(1) } else { usize::MAX }
    }

    /// The rows in each batch, if so many `rows` that take so many `bytes` are shared out evenly.
    pub(crate) fn step(&self, rows: usize, bytes: usize) -> usize {
        rows.div_ceil(bytes.div_ceil(self.bytes()).max(1)).max(1)
    }

    pub(crate) fn give(&mut self, batch: T) -> Result<(), Error> {
        self.take.as_mut().expect("no batch is full without a taker")(batch)
    }
}
