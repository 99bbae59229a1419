//! What a column is, which decides the field that it makes.

use std::collections::HashSet;

use crate::Cause;

/// What a column holds.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// It has neither a value nor a type.
    #[default]
    Unknown,
    /// Numbers, dates, times or durations.
    Number,
    /// Text, truth values, or a dictionary of anything.
    Label,
    /// An ordered dictionary, with these levels from the lowest up.
    Ordered(Vec<String>),
    /// Lists of so many numbers.
    Vector(usize),
}

impl Kind {
    /// The kind of a column whose parts are of these, each with whether it has values. The type of a part that has
    /// none is often only a writer's guess, so it counts only if no part has any.
    pub fn of_parts(parts: impl Iterator<Item = (Self, bool)> + Clone) -> Result<Self, Cause> {
        let mut guesses = parts.clone().map(|(kind, _)| kind).filter(|kind| *kind != Self::Unknown);
        match parts.filter(|part| part.1).try_fold(Self::Unknown, |all, (kind, _)| all.and(kind))? {
            Self::Unknown => Ok(guesses.next().unwrap_or_default()),
            kind => Ok(kind),
        }
    }

    /// The kind of a column that has parts of both.
    pub(crate) fn and(self, other: Self) -> Result<Self, Cause> {
        Ok(match (self, other) {
            (Self::Unknown, kind) | (kind, Self::Unknown) => kind,
            (one, other) if one == other => one,
            (Self::Ordered(one), Self::Ordered(other)) => Self::Ordered(merged(&one, &other)?),
            (Self::Vector(expected), Self::Vector(found)) => return Err(Cause::Length { expected, found }),
            (Self::Vector(expected), _) => return Err(Cause::Length { expected, found: 1 }),
            (_, Self::Vector(found)) => return Err(Cause::Length { expected: 1, found }),
            _ => Self::Label,
        })
    }
}

/// The levels of both in an order that suits each, as when each part lists only those that it uses.
fn merged(mut one: &[String], mut other: &[String]) -> Result<Vec<String>, Cause> {
    let (in_one, in_other): (HashSet<_>, HashSet<_>) = (one.iter().collect(), other.iter().collect());
    let mut all = Vec::new();
    while let ([a, ..], [b, ..]) = (one, other) {
        let (takes_a, takes_b) = match (in_other.contains(a), in_one.contains(b)) {
            _ if a == b => (true, true),
            // Neither part says which comes first, but numbers do themselves.
            (false, false) if a.parse::<f64>().ok().zip(b.parse().ok()).is_some_and(|(a, b)| a > b) => {
                (false, true)
            }
            (false, _) => (true, false),
            (true, false) => (false, true),
            (true, true) => return Err(Cause::Levels(a.clone(), b.clone())),
        };
        all.push(if takes_a { a } else { b }.clone());
        (one, other) = (&one[usize::from(takes_a)..], &other[usize::from(takes_b)..]);
    }
    Ok([&all, one, other].concat())
}
