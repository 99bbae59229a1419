//! Rows that go to a temporary file as they come, and so need no memory of their own.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use bytemuck::Pod;
use memmap2::{MmapMut, MmapOptions};

use super::{Buffer, Lists, Rows};
use crate::{Error, Layout, Points, Result};

pub(crate) struct Spool {
    folder: PathBuf,
    /// It has no name, and so is gone once it is closed and unmapped, or the process is killed.
    file: File,
    layout: Layout,
    /// The number of rows in each batch, and their lists.
    batches: Vec<(usize, Lists)>,
}

impl Spool {
    pub(crate) fn new(folder: &Path, layout: Layout) -> Result<Self> {
        let file = tempfile::tempfile_in(folder).map_err(Error::io(folder))?;
        Ok(Self { folder: folder.into(), file, layout, batches: Vec::new() })
    }

    pub(crate) fn len(&self) -> usize {
        self.batches.iter().map(|(len, _)| len).sum()
    }

    pub(crate) fn dim(&self) -> usize {
        self.layout.dim()
    }

    /// If these `rows` need wider types, the earlier ones are written again. On failure it has the rows that it had.
    pub(crate) fn push(&mut self, rows: Rows) -> Result<()> {
        let rows = rows.widened_to_hold(&self.layout);
        if *rows.layout() != self.layout {
            let (mut wider, map) = (Self::new(&self.folder, rows.layout().clone())?, self.map()?);
            for points in self.views(&map) {
                wider.push(Rows::copy(wider.layout.clone(), points))?;
            }
            *self = wider;
        }
        let (mut file, start) = (&self.file, (self.len() * self.layout.row_size()) as u64);
        let written = file.seek(io::SeekFrom::Start(start)).and_then(|_| file.write_all(rows.points().bytes));
        written.map_err(Error::io(&self.folder))?;
        self.batches.push((rows.points().len(), rows.lists));
        Ok(())
    }

    /// All rows, which stay in the file even as they are put in order.
    pub(crate) fn into_rows(self) -> Result<Rows> {
        let map = self.map()?;
        let lists = Lists::gather(&Vec::from_iter(self.views(&map)), &Vec::from_iter(0..self.len() as u32));
        Ok(Rows::new(self.layout, Buffer::spooled(map), lists))
    }

    fn map(&self) -> Result<MmapMut> {
        map(&self.file, self.len() * self.layout.row_size()).map_err(Error::io(&self.folder))
    }

    /// Each batch, in the mapped `bytes`.
    fn views<'a>(&'a self, mut bytes: &'a [u8]) -> impl Iterator<Item = Points<'a>> {
        self.batches.iter().map(move |(len, lists)| {
            let own = bytes.split_off(..len * self.layout.row_size()).expect("all were written");
            self.layout.view(own, lists.if_any())
        })
    }
}

impl<T: Pod> Buffer<T> {
    /// Like [`zeroed`](Self::zeroed), in a temporary file if there is a `folder` for one.
    pub(crate) fn zeroed_in(folder: Option<&Path>, len: usize) -> Result<Self> {
        let (Some(folder), bytes) = (folder, len * size_of::<T>()) else { return Ok(Self::zeroed(len)) };
        let mapped = || {
            // A full disk must show now. In a hole of the mapping, it would kill the process.
            let mut file = io::BufWriter::with_capacity(1 << 20, tempfile::tempfile_in(folder)?);
            io::copy(&mut io::repeat(0).take(bytes as u64), &mut file)?;
            map(&file.into_inner()?, bytes)
        };
        mapped().map(Self::spooled).map_err(Error::io(folder))
    }
}

/// The first `bytes` of a temporary `file`.
fn map(file: &File, bytes: usize) -> io::Result<MmapMut> {
    #[allow(unsafe_code)]
    // SAFETY: the file has no name by which another could change it, and this module writes to none that is mapped.
    unsafe {
        MmapOptions::new().len(bytes).map_mut(file)
    }
}
