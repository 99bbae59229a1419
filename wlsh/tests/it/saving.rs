//! Saves respect the file that they replace, and readers notice one that was overwritten.
#![cfg(unix)]

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};

use wlsh::{Error, Index, Metric, Points, Search, Weights};

use crate::errors::assert_says;

fn index(len: usize) -> Index {
    let values: Vec<f32> = (0..len).map(|i| i as f32).collect();
    Index::builder(Metric::l2()).build(Points::new(&values, 1).unwrap()).unwrap()
}

#[test]
fn a_save_keeps_the_mode_and_owner_and_refuses_a_read_only_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("index");
    index(2).save(&path).unwrap();
    fs::set_permissions(&path, Permissions::from_mode(0o640)).unwrap();
    // Only the superuser can give a file away.
    let _ = chown(&path, Some(1234), Some(5678));
    let facts = || path.metadata().map(|file| (file.mode(), file.uid(), file.gid())).unwrap();
    let before = facts();
    index(3).save(&path).unwrap();
    assert_eq!(facts(), before);

    fs::set_permissions(&path, Permissions::from_mode(0o444)).unwrap();
    assert_says(index(4).save(&path), "read-only");
    assert_eq!(Index::<Metric>::open(&path).unwrap().len(), 3);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn a_save_goes_through_a_dangling_link_and_clears_a_killed_first_draft() {
    let folder = tempfile::tempdir().unwrap();
    let [link, place, circle] = ["link", "index", "circle"].map(|name| folder.path().join(name));
    symlink("index", &link).unwrap();
    fs::write(folder.path().join(format!(".wlsh-draft-{:08x}", crc32fast::hash(b"index"))), "half").unwrap();
    index(2).save(&link).unwrap();
    assert!(link.is_symlink());
    assert_eq!(Index::<Metric>::open(place).unwrap().len(), 2);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);

    symlink("circle", &circle).unwrap();
    assert_says(index(2).save(circle), "symbolic links");
}

#[test]
fn copying_over_a_file_is_noticed_if_it_is_mapped_and_harmless_if_it_is_loaded() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("index");
    index(1000).save(&path).unwrap();
    let (mut mapped, loaded): (Index, Index) = (Index::open(&path).unwrap(), Index::load(&path).unwrap());
    assert!(mapped.is_mapped() && !loaded.is_mapped());
    fs::write(&path, index(5000).to_bytes().unwrap()).unwrap();

    let search = |index: &Index| index.search(&[2000.0], &Weights::ones(1), &Search::nearest(1));
    assert!(matches!(search(&mapped), Err(Error::Overwritten { .. })));
    assert_says(mapped.remove(&[1]), "overwritten");
    assert_says(mapped.to_bytes(), "overwritten");
    assert_eq!(search(&loaded).unwrap().neighbours[0].id, 999);
}
