//! Levenshtein's distance between strings, with a cutoff, and a lower bound from counts of letters.

use wlsh::Distance;

pub(crate) struct Edit;

impl Distance for Edit {
    type Value = String;
    /// How often each letter occurs, with those that are alike modulo 32 counted together.
    type Summary = [u8; 32];

    fn name(&self) -> String {
        "edit".into()
    }

    fn distance(&self, query: &String, value: &String, cutoff: f64) -> f64 {
        let letters: Vec<char> = query.chars().collect();
        let mut row: Vec<usize> = (0..=letters.len()).collect();
        for (done, theirs) in value.chars().enumerate() {
            let mut diagonal = std::mem::replace(&mut row[0], done + 1);
            for (at, &ours) in letters.iter().enumerate() {
                let cost = (diagonal + usize::from(ours != theirs)).min(row[at].min(row[at + 1]) + 1);
                diagonal = std::mem::replace(&mut row[at + 1], cost);
            }
            // No later row has a lower cost than the least of this one.
            if row.iter().all(|&cost| cost as f64 > cutoff) {
                return f64::INFINITY;
            }
        }
        row[letters.len()] as f64
    }

    fn summary(&self, value: &String) -> [u8; 32] {
        let mut counts = [0u8; 32];
        value
            .chars()
            .for_each(|letter| counts[letter as usize % 32] = counts[letter as usize % 32].saturating_add(1));
        counts
    }

    /// An edit takes away at most one letter that is in excess, and supplies at most one that is lacking.
    #[inline]
    fn bound(&self, _query: &String, ours: &[u8; 32], theirs: &[u8; 32]) -> f64 {
        let apart =
            |a: &[u8; 32], b: &[u8; 32]| (0..32).map(|at| u32::from(a[at].abs_diff(b[at]))).sum::<u32>();
        f64::from((apart(ours, theirs) + apart(ours, &[0; 32]).abs_diff(apart(theirs, &[0; 32]))) / 2)
    }
}
