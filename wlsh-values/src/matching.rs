//! Which columns of a table each field comes from.

use crate::Names;

/// Where a table has one field.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Source {
    /// In no column.
    Absent,
    /// In this one.
    Whole(usize),
    /// In these, which are the field's *pieces*: a latitude and a longitude, say.
    Pieces(Vec<usize>),
}

/// Why the columns of a table do not suit some fields. It reads as what the table's rows do.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Mismatch {
    /// Several columns have this name, which a field goes by.
    Repeated(String),
    /// It has some pieces of the field, but not these.
    Lacking(String, Vec<String>),
}

/// The columns of a table, matched to some fields.
///
/// ```
/// use wlsh_values::{Matching, Source};
/// let fields = [("price", vec![]), ("place", vec!["lat", "lon"]), ("brand", vec![])];
/// let matching = Matching::of(&fields, &["lon", "Price", "note", "lat"]).unwrap();
/// assert_eq!(matching.sources, [Source::Whole(1), Source::Pieces(vec![3, 0]), Source::Absent]);
/// assert_eq!(matching.unused, [2]);
/// ```
#[derive(Clone, Debug)]
pub struct Matching {
    /// For each field.
    pub sources: Vec<Source>,
    /// The columns that no field takes, rising.
    pub unused: Vec<usize>,
}

impl Matching {
    /// For `fields`, each with the names of any pieces that it may come in, and columns with the `given` names.
    pub fn of<S: AsRef<str>>(
        fields: &[(impl AsRef<str>, Vec<S>)],
        given: &[impl AsRef<str>],
    ) -> Result<Self, Mismatch> {
        let given: Vec<&str> = given.iter().map(AsRef::as_ref).collect();
        let (mut sources, mut is_used) = (Vec::new(), vec![false; given.len()]);
        let wholes = Names::sources_of(fields.iter().map(|field| field.0.as_ref()), &given);
        for ((name, pieces), whole) in fields.iter().zip(wholes) {
            let (name, pieces) = (name.as_ref(), pieces.iter().map(AsRef::as_ref));
            let places = Names::sources_of(pieces.clone(), &given);
            let is_whole =
                whole.is_some_and(|at| given[at] == name) && pieces.clone().all(|piece| piece != name);
            let source = if is_whole || places.iter().all(Option::is_none) {
                whole.map_or(Source::Absent, Source::Whole)
            } else {
                let lacking = pieces.zip(&places).filter(|(_, place)| place.is_none());
                let lacking =
                    || Mismatch::Lacking(name.into(), lacking.map(|(piece, _)| piece.into()).collect());
                Source::Pieces(places.iter().copied().collect::<Option<_>>().ok_or_else(lacking)?)
            };
            source.columns().iter().for_each(|&at| is_used[at] = true);
            sources.push(source);
        }
        let (used, unused): (Vec<usize>, Vec<usize>) = (0..given.len()).partition(|&at| is_used[at]);
        match unused.iter().find(|&&at| used.iter().any(|&other| given[other] == given[at])) {
            Some(&at) => Err(Mismatch::Repeated(given[at].into())),
            None => Ok(Self { sources, unused }),
        }
    }
}

impl Source {
    /// The columns that it is in.
    pub fn columns(&self) -> &[usize] {
        match self {
            Self::Absent => &[],
            Self::Whole(column) => std::slice::from_ref(column),
            Self::Pieces(columns) => columns,
        }
    }
}

impl Mismatch {
    /// Words that follow "the rows", with each name as `quote` gives it.
    pub fn message(&self, quote: impl Fn(&str) -> String) -> String {
        match self {
            Self::Repeated(name) => {
                format!("have several columns called {}; give each its own name", quote(name))
            }
            Self::Lacking(field, pieces) => {
                let pieces = crate::listed(pieces.iter().map(|piece| quote(piece)));
                format!("lack {pieces}, which the field {} needs", quote(field))
            }
        }
    }
}
