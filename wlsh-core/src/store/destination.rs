//! Replaces an index file safely, or appends to it.
//!
//! To replace it, a writer fills a *draft* beside the file and renames it into place. The draft is also the lock: there is
//! one for each file, it exists before the first save, and it is open for writing, which NFS asks of a lock.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use bytemuck::bytes_of;
use same_file::Handle;

use super::reader::header_of;
use super::{Header, Sink};
use crate::{Error, Result};

/// As many links in a row as Linux follows.
const MAX_LINKS: usize = 40;

/// A place to write an index to. Other writers of the file there wait until this is dropped.
pub(crate) struct Destination {
    /// As the caller gave it, for errors.
    path: PathBuf,
    /// With links followed, since it is the file behind a link that is meant.
    place: PathBuf,
    draft: Draft,
    old: Option<Old>,
}

/// The file that is there.
struct Old {
    metadata: fs::Metadata,
    header: Header,
    /// On Unix it is locked too, as other programs may lock it.
    file: File,
}

impl Destination {
    pub(crate) fn lock(path: &Path) -> Result<Self> {
        let lock = || {
            let place = follow_links(path)?;
            if place.exists() && !place.is_file() {
                return Err(io::Error::other("not a regular file, so an index cannot replace it"));
            }
            let draft = Draft::lock(&place)?;
            Ok(Self { path: path.into(), old: Old::lock(&place)?, place, draft })
        };
        lock().map_err(Error::io(path))
    }

    pub(crate) fn place(&self) -> &Path {
        &self.place
    }

    /// The place that [`lock`](Self::lock) would give for `path`.
    pub(crate) fn place_of(path: &Path) -> Result<PathBuf> {
        follow_links(path).map_err(Error::io(path))
    }

    pub(crate) fn header(&self) -> Option<Header> {
        self.old.as_ref().map(|old| old.header)
    }

    /// Whether the file has this `header`, and all that it promises. One with a second name may be someone's backup.
    pub(crate) fn can_append_to(&self, header: Header) -> bool {
        self.old.as_ref().is_some_and(|old| {
            #[cfg(unix)]
            if std::os::unix::fs::MetadataExt::nlink(&old.metadata) > 1 {
                return false;
            }
            old.header == header && old.metadata.len() >= header.end()
        })
    }

    /// Appends `record`, and once that is on disk, commits it by one write within the first sector.
    pub(crate) fn append(&self, record: &[u8]) -> Result<Header> {
        let Old { header, file, metadata } = self.old.as_ref().expect("it can be appended to");
        let write = |place: u64, bytes: &[u8]| {
            let mut file = file;
            file.seek(SeekFrom::Start(place))?;
            file.write_all(bytes)?;
            file.sync_data()
        };
        let append = || {
            if metadata.len() > header.end() {
                // Windows cannot shorten a file that is mapped, and what is left of a torn tail does no harm.
                let _ = file.set_len(header.end());
            }
            write(header.end(), record).inspect_err(|_| drop(file.set_len(header.end())))?;
            write(0, bytes_of(&header.with(record))).inspect_err(|_| drop(write(0, bytes_of(header))))
        };
        if !record.is_empty() {
            append().map_err(Error::io(&self.path))?;
        }
        Ok(header.with(record))
    }

    /// Writes the draft, and renames it once it is on disk.
    pub(crate) fn replace(
        mut self,
        contents: impl FnOnce(&mut dyn Sink) -> io::Result<Header>,
    ) -> Result<Header> {
        // Windows would refuse to replace a file that is open.
        let metadata = self.old.as_ref().map(|old| old.metadata.clone());
        self.old.take_if(|_| cfg!(windows));
        let write = || {
            let draft = &self.draft.file;
            metadata.iter().try_for_each(|old| inherit(draft, old))?;
            let header = contents(&mut BufWriter::new(draft))?;
            draft.sync_all()?;
            fs::rename(&self.draft.path, &self.place)?;
            Ok(header)
        };
        let header = write().map_err(Error::io(&self.path))?;
        // The save has happened, so a folder that cannot be synced must not report it as failed.
        if let Some(Ok(folder)) = self.place.parent().map(File::open) {
            let _ = folder.sync_all();
        }
        Ok(header)
    }
}

impl Old {
    fn lock(place: &Path) -> io::Result<Option<Self>> {
        loop {
            let metadata = match place.metadata() {
                Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
                metadata => metadata?,
            };
            // Renaming needs no right to the file, and the superuser may open it whatever its mode.
            if metadata.permissions().readonly() {
                return Err(io::Error::new(ErrorKind::PermissionDenied, "the file is read-only"));
            }
            let file = File::options().read(true).write(true).open(place)?;
            #[cfg(unix)]
            file.lock()?;
            // The writer that was waited for may have put another file in its place.
            if is_at(&file, place) {
                // Its length may have changed during the wait.
                return Ok(Some(Self { metadata: file.metadata()?, header: header_of(&file)?, file }));
            }
        }
    }
}

impl Drop for Old {
    fn drop(&mut self) {
        // Closing would not do it if a forked child shares the descriptor.
        let _ = self.file.unlock();
    }
}

/// An empty, locked file, which is removed unless it has been renamed.
struct Draft {
    path: PathBuf,
    file: File,
}

impl Draft {
    fn lock(place: &Path) -> io::Result<Self> {
        let name = place.file_name().unwrap_or_default();
        let path =
            place.with_file_name(format!(".wlsh-draft-{:08x}", crc32fast::hash(name.as_encoded_bytes())));
        loop {
            match File::create_new(&path) {
                Ok(file) => {
                    let draft = Self { path: path.clone(), file };
                    draft.file.lock()?;
                    // Until it was locked, another writer could take it for abandoned.
                    if is_at(&draft.file, &path) {
                        return Ok(draft);
                    }
                }
                Err(error) if error.kind() == ErrorKind::AlreadyExists => match Self::outwait(&path) {
                    Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
                    _ => {}
                },
                Err(error) => return Err(error),
            }
        }
    }

    /// Waits for the writer of the draft at `path`. If the draft is still there then, that writer was killed.
    fn outwait(path: &Path) -> io::Result<()> {
        if !path.symlink_metadata()?.is_file() {
            return fs::remove_file(path);
        }
        // Another user's draft may be closed to writing.
        let file = File::options().write(true).open(path).or_else(|_| File::open(path))?;
        file.lock()?;
        if is_at(&file, path) { fs::remove_file(path) } else { Ok(()) }
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        if is_at(&self.file, &self.path) {
            let _ = fs::remove_file(&self.path);
        }
        // Closing would not do it if a forked child shares the descriptor.
        let _ = self.file.unlock();
    }
}

fn is_at(file: &File, path: &Path) -> bool {
    let handles =
        file.try_clone().and_then(Handle::from_file).and_then(|own| Ok((own, Handle::from_path(path)?)));
    handles.is_ok_and(|(own, there)| own == there)
}

/// Where `path` leads, even if no file is there yet.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..MAX_LINKS {
        if let Ok(place) = path.canonicalize() {
            return Ok(place);
        }
        let (folder, name) = path.parent().zip(path.file_name()).ok_or(ErrorKind::InvalidFilename)?;
        match path.read_link() {
            Ok(next) => path = folder.join(next),
            Err(_) => return Ok(folder.canonicalize()?.join(name)),
        }
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

/// Gives `draft` the mode of the `old` file, and its owner and group as far as this user may.
fn inherit(draft: &File, old: &fs::Metadata) -> io::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        let _ =
            fchown(draft, Some(old.uid()), Some(old.gid())).or_else(|_| fchown(draft, None, Some(old.gid())));
    }
    draft.set_permissions(old.permissions())
}
