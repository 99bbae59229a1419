//! Replaces an index file safely.
//!
//! A writer fills a *draft* beside the file and renames it into place. The draft is also the lock: there is
//! one for each file, it exists before the first save, and it is open for writing, which NFS asks of a lock.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Read};
use std::path::{Path, PathBuf};

use same_file::Handle;

use super::{Header, Stamp, Writer};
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

/// The file that is to be replaced.
struct Old {
    metadata: fs::Metadata,
    stamp: Stamp,
    /// Other programs may lock the file itself. Windows would refuse to replace a file that is open.
    #[cfg(unix)]
    _locked: File,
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

    pub(crate) fn stamp(&self) -> Option<Stamp> {
        self.old.as_ref().map(|old| old.stamp)
    }

    /// Writes the draft, and renames it once it is on disk.
    pub(crate) fn replace(self, contents: impl FnOnce(&mut Writer<'_>) -> io::Result<()>) -> Result<Stamp> {
        let write = || {
            let draft = &self.draft.file;
            if let Some(old) = &self.old {
                inherit(draft, &old.metadata)?;
            }
            let stamp = Writer::write(&mut BufWriter::new(draft), contents)?;
            draft.sync_all()?;
            fs::rename(&self.draft.path, &self.place)?;
            Ok(stamp)
        };
        let stamp = write().map_err(Error::io(&self.path))?;
        // The save has happened, so a folder that cannot be synced must not report it as failed.
        if let Some(Ok(folder)) = self.place.parent().map(File::open) {
            let _ = folder.sync_all();
        }
        Ok(stamp)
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
                let mut header = Vec::new();
                (&file).take(size_of::<Header>() as u64).read_to_end(&mut header)?;
                header.resize(size_of::<Header>(), 0);
                return Ok(Some(Self {
                    metadata,
                    stamp: bytemuck::pod_read_unaligned::<Header>(&header).stamp(),
                    #[cfg(unix)]
                    _locked: file,
                }));
            }
        }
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
