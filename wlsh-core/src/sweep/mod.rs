//! The one inner loop of every search.
//!
//! A table stores a 4-bit code for each point ([`Codes`]). A query gives each of the 16 codes of each
//! table a score ([`ScoreTables`]), lower meaning nearer. The sweep adds up every point's scores, a block
//! of 64 points at a time, onto a [`ScoreBuffer`], from which a [`Ranking`] picks candidates.

mod bands;
mod buffer;
mod codes;
mod kernel;
mod ranking;
mod rows;
mod sample;
mod tables;

pub(crate) use bands::Bands;
pub(crate) use buffer::{Candidate, ScoreBuffer};
pub(crate) use codes::{CodeView, Codes};
pub(crate) use ranking::Ranking;
pub(crate) use rows::CodeRows;
pub(crate) use sample::Sieve;
pub(crate) use tables::{MAX_ENTRY, ScoreTable, ScoreTables};

/// The points that are swept together.
pub(crate) const BLOCK: usize = 64;

/// Totals stop here. The one value above marks a lane that holds no point.
pub(crate) const MAX_SCORE: u16 = u16::MAX - 1;

/// The numbers of the blocks to sweep, in order. A clone runs ahead to fetch their codes.
pub(crate) trait Blocks: Iterator<Item = usize> + Clone {}

impl<T: Iterator<Item = usize> + Clone> Blocks for T {}
