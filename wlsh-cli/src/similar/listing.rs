//! The answer, as a table for people or as CSV.

use std::io::{self, IsTerminal, Write};

use anyhow::Result;
use unicode_width::UnicodeWidthStr;

use crate::output::{cell, printable};

/// The most columns that a line on a terminal explains.
const REASONS: usize = 4;

/// Neighbours, nearest first.
pub(crate) struct Listing<'a> {
    /// The columns whose shares are shown.
    explained: &'a [&'a str],
    entries: Vec<Entry>,
}

struct Entry {
    id: usize,
    label: String,
    distance: f64,
    shares: Vec<f64>,
}

impl<'a> Listing<'a> {
    pub(crate) fn new(explained: &'a [&'a str]) -> Self {
        Self { explained, entries: Vec::new() }
    }

    pub(crate) fn push(&mut self, id: usize, label: &str, distance: f64, shares: Vec<f64>) {
        self.entries.push(Entry { id, label: printable(label), distance, shares });
    }

    pub(crate) fn print(&self) -> Result<()> {
        let mut out = io::stdout().lock();
        let bytes = if out.is_terminal() { self.aligned().into_bytes() } else { self.csv()? };
        Ok(out.write_all(&bytes)?)
    }

    fn csv(&self) -> Result<Vec<u8>> {
        let mut csv = csv::Writer::from_writer(Vec::new());
        let shares = self.explained.iter().map(|name| format!("share_{}", printable(name)));
        csv.write_record(["rank", "id", "label", "distance"].map(String::from).into_iter().chain(shares))?;
        for (rank, Entry { id, label, distance, shares }) in (1..).zip(&self.entries) {
            let cells = [format!("{rank}"), id.to_string(), cell(label), format!("{distance:?}")];
            csv.write_record(cells.into_iter().chain(shares.iter().map(|share| format!("{share:?}"))))?;
        }
        Ok(csv.into_inner()?)
    }

    fn aligned(&self) -> String {
        let why = if self.explained.is_empty() { "" } else { "differs in" };
        let mut lines = vec![["rank", "id", "label", "distance", why].map(String::from)];
        lines.extend((1..).zip(&self.entries).map(|(rank, Entry { id, label, distance, shares })| {
            [format!("{rank}"), id.to_string(), label.clone(), format!("{distance:.4}"), self.reasons(shares)]
        }));
        let [a, b, c, d] =
            [0, 1, 2, 3].map(|at| lines.iter().map(|line| line[at].width()).max().unwrap_or(0));
        let line = |[rank, id, label, distance, why]: &[String; 5]| {
            let gap = " ".repeat(c - label.width());
            format!("{rank:>a$}  {id:>b$}  {label}{gap}  {distance:>d$}  {why}").trim_end().to_owned() + "\n"
        };
        lines.iter().map(line).collect()
    }

    fn reasons(&self, shares: &[f64]) -> String {
        let mut shares: Vec<_> =
            shares.iter().zip(self.explained).filter(|(share, _)| **share >= 0.005).collect();
        shares.sort_by(|a, b| b.0.total_cmp(a.0));
        let reasons = shares
            .iter()
            .take(REASONS)
            .map(|&(share, name)| format!("{} {:.0}%", printable(name), 100.0 * share));
        reasons.collect::<Vec<_>>().join(", ")
    }
}

#[test]
fn wide_characters_stay_aligned() {
    let mut listing = Listing::new(&["x", "y"]);
    listing.push(12, "抹茶抹茶", 0.5, vec![0.25, 0.75]);
    listing.push(3, "tea", 10.0, vec![1.0, 0.0]);
    let lines = [
        "rank  id  label     distance  differs in",
        "   1  12  抹茶抹茶    0.5000  y 75%, x 25%",
        "   2   3  tea        10.0000  x 100%",
    ];
    assert_eq!(listing.aligned().lines().collect::<Vec<_>>(), lines);
}
