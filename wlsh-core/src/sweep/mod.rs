//! The one inner loop of every search.
//!
//! A table stores a 4-bit code for each point ([`Codes`]). A query gives each of the 16 codes of each
//! table a score ([`ScoreTable`]), lower meaning nearer. The sweep adds up every point's scores, 64
//! points at a time, onto a [`Sheet`], from which a [`Ranking`] picks candidates.

mod codes;
mod kernel;
mod ranking;
mod sheet;

pub(crate) use codes::Codes;
pub(crate) use ranking::Ranking;
pub(crate) use sheet::{Candidate, Sheet};

/// The points that are swept together.
pub(crate) const BLOCK: usize = 64;

/// The score of each code of one table, at most [`MAX_ENTRY`].
pub(crate) type ScoreTable = [u8; 16];

/// Two entries must add up within a byte.
pub(crate) const MAX_ENTRY: u8 = 127;

/// Totals stop here. The one value above marks a lane that holds no point.
pub(crate) const MAX_SCORE: u16 = u16::MAX - 1;
