//! Which field or column a name means.

use std::collections::HashMap;

/// What is left of a name when letter case and spacing are set aside.
pub fn bare_name(name: &str) -> String {
    name.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}

/// Some names, to look others up among. Case and spacing count only where they tell two apart.
///
/// ```
/// let names = wlsh_values::Names::new(["Unit price", "kg", "KG"]);
/// assert_eq!([names.positions("unit  PRICE"), names.positions("KG")], [[0], [2]]);
/// assert_eq!(names.positions("Kg"), [1, 2]);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Names {
    all: Vec<String>,
    exact: HashMap<String, Vec<usize>>,
    bare: HashMap<String, Vec<usize>>,
}

impl Names {
    /// They need not be distinct.
    pub fn new(all: impl IntoIterator<Item: AsRef<str>>) -> Self {
        let mut names = Self::default();
        for (position, name) in all.into_iter().enumerate() {
            let name = name.as_ref();
            names.all.push(name.into());
            names.exact.entry(name.into()).or_default().push(position);
            names.bare.entry(bare_name(name)).or_default().push(position);
        }
        names
    }

    /// In their order.
    pub fn all(&self) -> &[String] {
        &self.all
    }

    /// The positions of those that are spelt just as `name` is, or else of those that are [nearly](bare_name).
    pub fn positions(&self, name: &str) -> &[usize] {
        self.exact.get(name).or_else(|| self.bare.get(&bare_name(name))).map_or(&[], Vec::as_slice)
    }

    /// For each of the `wanted` names, the place of the one among `given` that means it alone. Of several, it is the first
    /// that is spelt just so, or else the first.
    pub fn sources_of<'a>(
        wanted: impl Iterator<Item = &'a str> + Clone,
        given: &[&str],
    ) -> Vec<Option<usize>> {
        // The usual cases need no tables.
        if wanted.clone().next().is_none() || wanted.clone().eq(given.iter().copied()) {
            return (0..wanted.count()).map(Some).collect();
        }
        let names = Self::new(wanted);
        let mut sources = vec![None; names.all.len()];
        for is_exact in [true, false] {
            for (source, &name) in given.iter().enumerate() {
                if let &[position] = names.positions(name)
                    && (names.all[position] == name) == is_exact
                {
                    sources[position].get_or_insert(source);
                }
            }
        }
        sources
    }
}
