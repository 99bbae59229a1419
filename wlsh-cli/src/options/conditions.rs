//! `--where`, whose spelling is translated to a [`Filter`].

use anyhow::{Context, Result, anyhow, ensure};
use clap::Args;
use wlsh::internal::Operator;
use wlsh::{CollectionError, Condition, Filter, Matches, Snapshot};
use wlsh_values::Series;

use crate::output::warn;

/// Which points a command is about.
#[derive(Args)]
pub(crate) struct Conditions {
    /// Consider only the points that pass TEST: 'price<=100' or the like with = != < > >=, 'brand in Oak,Lux',
    /// 'brand not in Oak,Lux', 'image exists' or 'image missing'. Of tests with || between them, one must hold.
    /// Any condition can be written in JSON, as in '{"sku": {"$prefix": "A7"}}'. May be repeated, and then all must hold
    #[arg(long = "where", value_name = "TEST", value_parser = Where::parse)]
    conditions: Vec<Where>,
}

impl Conditions {
    pub(crate) fn is_empty(&self) -> bool {
        self.conditions.is_empty()
    }

    pub(super) fn each(&self, snapshot: &Snapshot) -> Result<Vec<Condition>> {
        self.conditions.iter().map(|own| Ok(own.read(snapshot)?.1)).collect()
    }

    pub(crate) fn matches(&self, snapshot: &Snapshot) -> Result<Matches> {
        let filters =
            self.conditions.iter().map(|own| Ok(own.read(snapshot)?.0)).collect::<Result<Vec<_>>>()?;
        Ok(snapshot.matching(&Filter::all(filters))?)
    }
}

/// How each operator is spelt, and whether it is negated. One that begins another comes after it.
const OPERATORS: [(&str, Operator, bool); 11] = [
    ("<=", Operator::AtMost, false),
    (">=", Operator::AtLeast, false),
    ("<", Operator::Below, false),
    (">", Operator::Above, false),
    ("!=", Operator::OneOf, true),
    ("==", Operator::OneOf, false),
    ("=", Operator::OneOf, false),
    (" not in ", Operator::OneOf, true),
    (" in ", Operator::OneOf, false),
    (" exists", Operator::Exists, false),
    (" missing", Operator::Exists, true),
];

/// Tests with `||` between them, of which one must hold; or else a JSON object.
#[derive(Clone)]
struct Where(String);

impl Where {
    fn parse(text: &str) -> Result<Self> {
        ensure!(
            is_json(text) || text.split("||").all(|test| readings(test).next().is_some()),
            "expected NAME=VALUE, or the like with != < <= > >=, or 'NAME in A,B', 'NAME not in A,B', \
             'NAME exists' or 'NAME missing'"
        );
        Ok(Self(text.into()))
    }

    fn read(&self, snapshot: &Snapshot) -> Result<(Filter, Condition)> {
        self.meaning(snapshot).with_context(|| format!("--where {:?}", self.0))
    }

    fn meaning(&self, snapshot: &Snapshot) -> Result<(Filter, Condition)> {
        let filter = |text| {
            // A name may hold an operator, as "price in euros" does.
            let known = readings(text).find(|test| snapshot.naming().position(test.name).is_ok());
            known.or_else(|| readings(text).next()).context("there is no operator")?.filter()
        };
        let filter = match is_json(&self.0) {
            true => self.0.parse()?,
            false => Filter::any(self.0.split("||").map(filter).collect::<Result<Vec<_>>>()?),
        };
        let mut warnings = Vec::new();
        let condition = snapshot.condition(&filter, &mut warnings).map_err(|error| match error {
            CollectionError::Gap { .. } => {
                anyhow!("{error}; to ask for gaps, use 'NAME missing' or 'NAME exists'")
            }
            error => error.into(),
        })?;
        warn(warnings);
        Ok((filter, condition))
    }
}

fn is_json(text: &str) -> bool {
    text.starts_with('{') && text.ends_with('}')
}

struct Test<'a> {
    name: &'a str,
    operator: Operator,
    is_negated: bool,
    operand: &'a str,
    /// Whether that has values with commas between them, quoted as in CSV if they hold any.
    is_list: bool,
}

/// Every way to read `text` as a test, from the shortest name up.
fn readings(text: &str) -> impl Iterator<Item = Test<'_>> {
    text.char_indices().filter_map(|(at, _)| {
        let (name, rest) = text.split_at(at);
        let &(spelling, operator, is_negated) = OPERATORS.iter().find(|each| rest.starts_with(each.0))?;
        let (name, operand) = (name.trim(), rest[spelling.len()..].trim());
        let is_whole = !name.is_empty() && (operand.is_empty() || operator != Operator::Exists);
        is_whole.then_some(Test { name, operator, is_negated, operand, is_list: spelling.ends_with(" in ") })
    })
}

impl Test<'_> {
    fn filter(&self) -> Result<Filter> {
        let cells = if self.is_list {
            let mut reader = csv::ReaderBuilder::new();
            let mut reader =
                reader.has_headers(false).trim(csv::Trim::All).from_reader(self.operand.as_bytes());
            reader.records().next().context("expected values with commas between them")??
        } else {
            [self.operand].into_iter().collect()
        };
        let values =
            Series::written(cells.iter().map(|cell| Some(cell).filter(|cell| !cell.is_empty())), false, None);
        let filter = Filter::test(self.name, self.operator, values);
        Ok(if self.is_negated { !filter } else { filter })
    }
}
