//! Finds the parts of a table that was saved as a folder.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;
use walkdir::{DirEntry, WalkDir};

use crate::{Error, ErrorKind};

/// The Parquet files of the table at `path`, in the order in which its rows are read: at least one.
///
/// A file is its own only part. A folder is searched with its subfolders, as Dask, Spark and Hive
/// write them, and numbers in names sort by value, so that `part.2` comes before `part.10`. Names that
/// start with `.` or `_` are passed over, and so are files of other formats.
///
/// # Errors
///
/// If `path` cannot be read, holds no Parquet file, or is a Delta Lake table.
pub fn parquet_parts(path: impl AsRef<Path>) -> Result<Vec<PathBuf>, Error> {
    let path = path.as_ref();
    list(path).map_err(|error| error.in_file(path))
}

fn list(path: &Path) -> Result<Vec<PathBuf>, Error> {
    if !path.metadata()?.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    if path.join("_delta_log").is_dir() {
        return Err(
            ErrorKind::UnsupportedFormat("a Delta Lake table, whose files may hold deleted rows").into()
        );
    }
    let walk = WalkDir::new(path).follow_links(true).min_depth(1);
    let walk = walk.sort_by_key(|entry| (natural_key(entry.file_name()), entry.file_name().to_owned()));
    let mut parts = Vec::new();
    for entry in walk.into_iter().filter_entry(|entry| !is_hidden(entry)) {
        let entry = entry.map_err(io::Error::from)?;
        if entry.file_type().is_file() && is_part(entry.path())? {
            parts.push(entry.into_path());
        }
    }
    if parts.is_empty() {
        return Err(ErrorKind::UnsupportedFormat("a folder without Parquet files").into());
    }
    Ok(parts)
}

/// The name and the value of each folder such as `year=2024` between `root` and a `part`.
pub(super) fn partitions(root: &Path, part: &Path) -> Vec<(String, Option<String>)> {
    let folders = part.strip_prefix(root).ok().and_then(Path::parent).into_iter().flatten();
    let decoded = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
    let pairs = folders.filter_map(|folder| folder.to_str()?.split_once('='));
    pairs
        .map(|(name, value)| (decoded(name), (value != "__HIVE_DEFAULT_PARTITION__").then(|| decoded(value))))
        .collect()
}

/// `_key=value` is a partition, and `_metadata`, `_SUCCESS` and `_temporary` are not.
fn is_hidden(entry: &DirEntry) -> bool {
    let name = entry.file_name().to_string_lossy();
    name.starts_with('.') || name.starts_with('_') && !name.contains('=')
}

/// A file named as a part counts even if it is damaged, so that its rows are missed aloud.
fn is_part(path: &Path) -> io::Result<bool> {
    match &*path.extension().unwrap_or_default().to_string_lossy().to_lowercase() {
        "parquet" | "parq" | "pq" => Ok(true),
        "bak" | "old" | "orig" | "tmp" => Ok(false),
        _ => {
            let mut signature = Vec::new();
            File::open(path)?.take(4).read_to_end(&mut signature)?;
            Ok(signature == b"PAR1")
        }
    }
}

/// The name in pieces. A number sorts where its digits would, then by its length, and then by the digits.
fn natural_key(name: &OsStr) -> Vec<(u8, usize, Vec<u8>)> {
    let pieces = name.as_encoded_bytes().chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit());
    let key = |piece: &[u8]| {
        if !piece[0].is_ascii_digit() {
            return (piece[0], 0, Vec::new());
        }
        let digits: Vec<u8> = piece.iter().copied().skip_while(|&digit| digit == b'0').collect();
        (b'0', digits.len(), digits)
    };
    pieces.map(key).collect()
}
