//! Splits a problem into independent parts, and drops the sets that no cheapest cover needs.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::{Error, Problem};

/// The most elements in one part.
const MAX_ELEMENTS: usize = 1000;

/// The most that the sizes of one part's undominated sets may add up to.
const MAX_ENTRIES: usize = 100_000;

/// Elements that share no set with the rest of the problem.
#[derive(Default)]
pub(super) struct Part {
    /// Rising.
    pub(super) elements: Vec<u32>,
    pub(super) sets: Vec<usize>,
    /// Positive, finite, and no less than the cost of any set in a cheapest cover.
    pub(super) ceiling: f64,
}

/// All parts are checked against the limits here, before any time goes into solving one.
pub(super) fn parts(problem: &Problem, cover: &[usize]) -> Result<Vec<Part>, Error> {
    let labels = components(problem);
    let label_of = |set: usize| problem.set(set).first().map(|&element| labels[element as usize]);
    let mut parts = BTreeMap::<usize, Part>::new();
    for (element, &label) in labels.iter().enumerate() {
        parts.entry(label).or_default().elements.push(element as u32);
    }
    for part in parts.values() {
        require_at_most(MAX_ELEMENTS, "elements", part.elements.len())?;
    }
    for set in 0..problem.sets() {
        if let Some(part) = label_of(set).and_then(|label| parts.get_mut(&label)) {
            part.sets.push(set);
        }
    }
    for &set in cover {
        if let Some(part) = label_of(set).and_then(|label| parts.get_mut(&label)) {
            part.ceiling += problem.cost(set);
        }
    }
    for part in parts.values_mut() {
        part.ceiling = part.ceiling.clamp(f64::MIN_POSITIVE, f64::MAX);
        part.sets.retain(|&set| problem.cost(set) <= part.ceiling);
        part.sets.sort_by_key(|&set| (problem.cost(set).to_bits(), Reverse(problem.set(set).len())));
        part.sets = part.undominated(problem)?;
    }
    Ok(parts.into_values().collect())
}

impl Part {
    /// Where each of some elements stands among the part's.
    pub(super) fn positions(&self, elements: &[u32]) -> impl Iterator<Item = usize> {
        elements.iter().map(|element| self.elements.partition_point(|other| other < element))
    }

    /// The sets that lie within no earlier one. They must be sorted cheapest first, then largest first.
    fn undominated(&self, problem: &Problem) -> Result<Vec<usize>, Error> {
        type Bits = [u64; MAX_ELEMENTS.div_ceil(64)];
        let (mut kept, mut masks, mut entries) = (Vec::new(), Vec::<Bits>::new(), 0);
        let mut holders = vec![Vec::<usize>::new(); self.elements.len()];
        for &set in &self.sets {
            let positions: Vec<_> = self.positions(problem.set(set)).collect();
            let mut mask = Bits::default();
            positions.iter().for_each(|position| mask[position / 64] |= 1 << (position % 64));
            // A superset holds this set's rarest element too.
            let rivals = positions.iter().map(|&position| &holders[position]).min_by_key(|sets| sets.len());
            let contains = |&rival: &usize| mask.iter().zip(&masks[rival]).all(|(a, b)| a & !b == 0);
            if rivals.is_some_and(|rivals| rivals.iter().any(contains)) {
                continue;
            }
            entries += positions.len();
            require_at_most(MAX_ENTRIES, "entries in its sets", entries)?;
            positions.iter().for_each(|&position| holders[position].push(kept.len()));
            kept.push(set);
            masks.push(mask);
        }
        Ok(kept)
    }
}

fn require_at_most(limit: usize, what: &'static str, size: usize) -> Result<(), Error> {
    if size <= limit { Ok(()) } else { Err(Error::TooLarge { what, size, limit }) }
}

/// A label for each element, shared by those that overlapping sets link.
fn components(problem: &Problem) -> Vec<usize> {
    fn root(parents: &mut [usize], mut element: usize) -> usize {
        while parents[element] != element {
            parents[element] = parents[parents[element]];
            element = parents[element];
        }
        element
    }

    let mut parents: Vec<_> = (0..problem.elements()).collect();
    for chain in problem.chains() {
        for pair in problem.set(chain.end - 1).windows(2) {
            let (a, b) = (root(&mut parents, pair[0] as usize), root(&mut parents, pair[1] as usize));
            parents[a.max(b)] = a.min(b);
        }
    }
    (0..parents.len()).map(|element| root(&mut parents, element)).collect()
}
