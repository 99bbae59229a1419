//! Makes the lengths and checksums of a changed file right again. `docs/format.md` has the layout.

const ENTRY_BYTES: usize = 64;

/// Whatever follows the base is committed as its tail. None if the base's directory is beyond repair.
pub(crate) fn seal(bytes: &mut [u8]) -> Option<()> {
    let base = seal_sections(bytes)?;
    let mut start = base;
    while let Some(len) = seal_sections(&mut bytes[start..]) {
        start += len;
    }
    let (len, crc) = ((bytes.len() - base) as u64, crc32fast::hash(&bytes[base..]));
    bytes[32..40].copy_from_slice(&len.to_le_bytes());
    bytes[40..44].copy_from_slice(&crc.to_le_bytes());
    Some(())
}

pub(crate) fn number(bytes: &[u8], at: usize) -> Option<usize> {
    Some(u64::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize)
}

/// Seals the base or the record that `bytes` start with, and returns its length.
fn seal_sections(bytes: &mut [u8]) -> Option<usize> {
    let (directory, end) = (number(bytes, 16)?, number(bytes, 24)?.min(bytes.len()));
    let bytes = Some(&mut bytes[..end]).filter(|_| end >= ENTRY_BYTES)?;
    bytes[24..32].copy_from_slice(&(end as u64).to_le_bytes());
    for entry in (directory..end).step_by(ENTRY_BYTES) {
        let (offset, len) = (number(bytes, entry + 48)?, number(bytes, entry + 56)?);
        let crc = crc32fast::hash(bytes.get(offset..)?.get(..len)?);
        bytes[entry + 44..entry + 48].copy_from_slice(&crc.to_le_bytes());
    }
    let crc = crc32fast::hash(bytes.get(directory..)?);
    bytes[12..16].copy_from_slice(&crc.to_le_bytes());
    Some(end)
}
