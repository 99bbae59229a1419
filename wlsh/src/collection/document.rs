//! The grammar of `where`: nested dicts such as `{"price": {"$lte": 100}}`, in any language's own types.

use std::str::FromStr;

use serde_json::Value as Json;
use wlsh_values::{Series, Value};

use super::filter::{Join, Step, Test};
use super::{CollectionError, Filter, Operator, Result};
use crate::{Condition, Datum};

/// Any part of a `where`, as a front end has it. A method gives `None` if the part is not of that type.
pub trait Document: Sized {
    /// The keys and values of a dict.
    fn entries(&self) -> Result<Option<Vec<(String, Self)>>>;

    /// The items of a list.
    fn items(&self) -> Result<Option<Vec<Self>>>;

    /// A truth value.
    fn truth(&self) -> Option<bool>;

    /// A single value, as a column of one.
    fn value(&self) -> Result<Option<Series>>;

    /// A collection of single values.
    fn values(&self) -> Result<Option<Series>>;

    /// Any value.
    fn datum(&self) -> Result<Datum>;

    /// The part as its author wrote it, for an error.
    fn shown(&self) -> String;

    /// A `key` quoted as the document's language would write it, for an error.
    fn quoted(&self, key: &str) -> String;
}

#[derive(Clone, Copy)]
enum Operand {
    One,
    Several,
    /// False negates the test.
    Truth,
    /// A dict of a centre and a distance.
    Circle,
}

/// How each operator is spelt, what it takes, and whether it is negated.
const OPERATORS: [(&str, Operator, Operand, bool); 12] = [
    ("$eq", Operator::OneOf, Operand::One, false),
    ("$ne", Operator::OneOf, Operand::One, true),
    ("$lt", Operator::Below, Operand::One, false),
    ("$lte", Operator::AtMost, Operand::One, false),
    ("$gt", Operator::Above, Operand::One, false),
    ("$gte", Operator::AtLeast, Operand::One, false),
    ("$in", Operator::OneOf, Operand::Several, false),
    ("$nin", Operator::OneOf, Operand::Several, true),
    ("$exists", Operator::Exists, Operand::Truth, false),
    ("$prefix", Operator::Prefix, Operand::One, false),
    ("$match", Operator::Words, Operand::One, false),
    ("$within", Operator::Within, Operand::Circle, false),
];

/// It takes a dict, of fields or of operators, and holds where that does not.
const NOT: &str = "$not";

const JOINS: [(&str, Join); 2] = [("$and", Join::All), ("$or", Join::Any)];

#[doc(hidden)]
impl Filter {
    /// Reads a `document`, which errors call `name`.
    pub fn read(document: impl Document, name: &str) -> Result<Self> {
        let whole = Level::of(Join::All, vec![(None, Pending::Dict(document))]);
        let mut parser = Parser { name, steps: Vec::new(), levels: vec![whole], places: Vec::new() };
        while let Some(level) = parser.levels.last_mut() {
            match level.pending.pop() {
                Some((place, Pending::Dict(dict))) => parser.dict(place, &dict)?,
                Some((place, Pending::Entry(key, value))) => parser.entry(place, &key, value)?,
                None => parser.close(),
            }
            if parser.steps.len().max(parser.places.len()) > 2 * Self::MAX_PARTS {
                return Err(CollectionError::TooComplex);
            }
        }
        Ok(Self { steps: parser.steps })
    }
}

/// It keeps its own stack, since a document may be very deep, or even hold itself.
struct Parser<'a, D> {
    name: &'a str,
    steps: Vec<Step>,
    levels: Vec<Level<D>>,
    /// For each dict in a list: the place of the dict that has the list, its key there, and the dict's index in it.
    places: Vec<(Place, &'static str, usize)>,
}

/// One of the `places`, or else the whole document.
type Place = Option<usize>;

/// A join that is being read.
struct Level<D> {
    join: Join,
    /// The number of its parts that have been read.
    count: usize,
    /// The parts still to be read, in reverse order.
    pending: Vec<(Place, Pending<D>)>,
    is_negated: bool,
}

impl<D> Level<D> {
    fn of(join: Join, parts: Vec<(Place, Pending<D>)>) -> Self {
        Self { join, count: 0, pending: parts.into_iter().rev().collect(), is_negated: false }
    }
}

enum Pending<D> {
    Dict(D),
    Entry(String, D),
}

impl<D: Document> Parser<'_, D> {
    fn dict(&mut self, place: Place, dict: &D) -> Result<()> {
        let Some(entries) = dict.entries()? else {
            let (place, example) = (self.spelt(place, dict), ["price", "$lte"].map(|key| dict.quoted(key)));
            let [name, operator] = example;
            let fault = format!(
                "{place} must be a dict such as {{{name}: {{{operator}: 100}}}}, not {:.60}",
                dict.shown()
            );
            return Err(CollectionError::Type(fault));
        };
        self.open(
            Join::All,
            entries.into_iter().map(|(key, value)| (place, Pending::Entry(key, value))).collect(),
        )
    }

    fn entry(&mut self, place: Place, key: &str, value: D) -> Result<()> {
        if key == NOT {
            return self.descend(Level {
                is_negated: true,
                ..Level::of(Join::All, vec![(place, Pending::Dict(value))])
            });
        }
        let Some(&(key, join)) = JOINS.iter().find(|join| join.0 == key) else {
            return self.tests(place, key, value);
        };
        let Some(dicts) = value.items()? else {
            let fault = format!(
                "{key} in {} takes a list of dicts, not {:.60}",
                self.spelt(place, &value),
                value.shown()
            );
            return Err(CollectionError::Type(fault));
        };
        let first = self.places.len();
        self.places.extend((0..dicts.len()).map(|index| (place, key, index)));
        self.open(
            join,
            (first..).zip(dicts).map(|(place, dict)| (Some(place), Pending::Dict(dict))).collect(),
        )
    }

    /// Starts to read `parts`. One alone, or the same join again, makes no new level.
    fn open(&mut self, join: Join, parts: Vec<(Place, Pending<D>)>) -> Result<()> {
        match self.levels.last_mut().filter(|level| level.join == join || parts.len() == 1) {
            Some(level) => level.pending.extend(parts.into_iter().rev()),
            None => self.descend(Level::of(join, parts))?,
        }
        Ok(())
    }

    fn descend(&mut self, level: Level<D>) -> Result<()> {
        self.levels.push(level);
        if self.levels.len() > Condition::MAX_DEPTH + 1 { Err(CollectionError::TooComplex) } else { Ok(()) }
    }

    fn close(&mut self) {
        if let Some(Level { join, count, is_negated, .. }) = self.levels.pop() {
            self.join(join, count);
            self.steps.extend(is_negated.then_some(Step::Not));
        }
    }

    /// Makes the last `count` parts one.
    fn join(&mut self, join: Join, count: usize) {
        self.steps.extend((count != 1).then_some(Step::Join(join, count)));
        self.levels.last_mut().into_iter().for_each(|level| level.count += 1);
    }

    /// Reads what is `wanted` of the field `name`: a value, or a dict of operators.
    fn tests(&mut self, place: Place, name: &str, wanted: D) -> Result<()> {
        let tests = match wanted.entries()? {
            Some(tests) if tests.is_empty() => {
                return Err(self.misspelt(place, name, &wanted, "no operator".into()));
            }
            Some(tests) => tests,
            None => vec![(OPERATORS[0].0.into(), wanted)],
        };
        let (negated, plain): (Vec<_>, Vec<_>) = tests.into_iter().partition(|test| test.0 == NOT);
        if !plain.is_empty() {
            plain.iter().try_for_each(|(key, operand)| self.test(place, name, key, operand))?;
            self.join(Join::All, plain.len());
        }
        // The two are parts of one test, whatever the join that it stands in.
        let is_split = !plain.is_empty() && !negated.is_empty();
        if is_split {
            self.levels.last_mut().into_iter().for_each(|level| level.count -= 1);
            self.descend(Level { count: 1, ..Level::of(Join::All, Vec::new()) })?;
        }
        let Some((_, inner)) = negated.into_iter().next() else { return Ok(()) };
        let parts = vec![(place, Pending::Entry(name.into(), inner))];
        self.descend(Level { is_negated: true, ..Level::of(Join::All, parts) })
    }

    fn test(&mut self, place: Place, name: &str, key: &str, given: &D) -> Result<()> {
        let Some(&(_, operator, takes, mut is_negated)) = OPERATORS.iter().find(|operator| operator.0 == key)
        else {
            return Err(self.misspelt(
                place,
                name,
                given,
                format!("the unknown operator {}", given.quoted(key)),
            ));
        };
        let own = || format!("{}[{}]", self.spelt(place, given), given.quoted(name));
        let misfit = |needed: &str| format!("{key} in {} takes {needed}, not {:.60}", own(), given.shown());
        let mut centre = Datum::Missing;
        let operand = match takes {
            Operand::Circle => {
                let mut entries = given.entries()?.unwrap_or_default();
                entries.sort_by(|a, b| a.0.cmp(&b.0));
                let distance = match &entries[..] {
                    [(first, distance), (second, of)] if first == "distance" && second == "of" => {
                        centre = of.datum()?;
                        distance.value()?
                    }
                    _ => None,
                };
                distance.ok_or_else(|| {
                    misfit(&format!("a dict of {} and {}", given.quoted("of"), given.quoted("distance")))
                })
            }
            Operand::Several => given.values()?.ok_or_else(|| misfit("a list of values")),
            Operand::One => given.value()?.ok_or_else(|| {
                format!(
                    "{} has {:.60} in place of one value; for any of several, give a list to $in",
                    own(),
                    given.shown()
                )
            }),
            Operand::Truth => {
                is_negated = given.truth() == Some(false);
                given.truth().map(|_| Series::default()).ok_or_else(|| misfit("True or False"))
            }
        };
        self.steps.push(Step::Test(Test { name: name.into(), operator, operand, centre }.into()));
        self.steps.extend(is_negated.then_some(Step::Not));
        Ok(())
    }

    /// The error for the field `name`, which has this `fault` in place of an operator.
    fn misspelt(&self, place: Place, name: &str, part: &D, fault: String) -> CollectionError {
        let (place, quoted) = (self.spelt(place, part), part.quoted(name));
        CollectionError::Syntax(if name.starts_with('$') {
            let [and, or] = JOINS.map(|join| part.quoted(join.0));
            let not = part.quoted(NOT);
            format!(
                "{place} has the operator {quoted} where only a field's name, {and}, {or} or {not} may stand"
            )
        } else {
            let operators = OPERATORS.map(|operator| part.quoted(operator.0)).join(", ");
            format!("{place}[{quoted}] has {fault}; the operators are {operators}, {}", part.quoted(NOT))
        })
    }

    /// The way to `place`, in the language of any `part` of the document.
    fn spelt(&self, place: Place, part: &D) -> String {
        let way = std::iter::successors(place, |&place| self.places[place].0).map(|place| self.places[place]);
        let keys: Vec<String> =
            way.map(|(_, key, index)| format!("[{}][{index}]", part.quoted(key))).collect();
        keys.iter().rfold(self.name.into(), |way: String, key| way + key)
    }
}

/// Parses JSON.
impl FromStr for Filter {
    type Err = CollectionError;

    fn from_str(json: &str) -> Result<Self> {
        let json = serde_json::from_str(json).map_err(|error| CollectionError::Document(error.into()))?;
        Self::read(JsonPart(&json), "filter")
    }
}

struct JsonPart<'a>(&'a Json);

fn single(json: &Json) -> Option<Value> {
    Datum::from(json.clone()).single()
}

impl Document for JsonPart<'_> {
    fn entries(&self) -> Result<Option<Vec<(String, Self)>>> {
        Ok(self
            .0
            .as_object()
            .map(|dict| dict.iter().map(|(key, value)| (key.clone(), Self(value))).collect()))
    }

    fn items(&self) -> Result<Option<Vec<Self>>> {
        Ok(self.0.as_array().map(|items| items.iter().map(Self).collect()))
    }

    fn truth(&self) -> Option<bool> {
        self.0.as_bool()
    }

    fn value(&self) -> Result<Option<Series>> {
        Ok(single(self.0).map(|value| Series::from_iter([value])))
    }

    fn values(&self) -> Result<Option<Series>> {
        Ok(self.0.as_array().and_then(|items| items.iter().map(single).collect()))
    }

    fn datum(&self) -> Result<Datum> {
        Ok(self.0.clone().into())
    }

    fn shown(&self) -> String {
        self.0.to_string()
    }

    fn quoted(&self, key: &str) -> String {
        Json::from(key).to_string()
    }
}
