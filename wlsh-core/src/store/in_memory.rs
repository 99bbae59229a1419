//! A file that is written to memory.

use std::io::{self, Cursor, Seek, SeekFrom, Write};

use crate::budget::Need;

/// Unlike a bare cursor, it fails with an error when memory runs out.
#[derive(Default)]
pub(crate) struct InMemory(Cursor<Vec<u8>>);

impl InMemory {
    pub(crate) fn into_bytes(self) -> Vec<u8> {
        self.0.into_inner()
    }
}

impl Write for InMemory {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let more = (self.0.position() as usize + bytes.len()).saturating_sub(self.0.get_ref().len());
        let all = self.0.get_mut();
        if all.len() + more > all.capacity() {
            // Spare capacity must not take the last of the memory.
            let fits = |bytes: &usize| Need::Index.require_peak(*bytes as u64).is_ok();
            let room =
                [more.max(all.len()), more].into_iter().find(fits).ok_or(io::ErrorKind::OutOfMemory)?;
            all.try_reserve_exact(room)?;
        }
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for InMemory {
    fn seek(&mut self, place: SeekFrom) -> io::Result<u64> {
        self.0.seek(place)
    }
}
