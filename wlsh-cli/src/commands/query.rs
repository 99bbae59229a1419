use std::io::Write;

use anyhow::Result;
use clap::Args;
use serde_json::{Value, json};
use wlsh::{Datum, Field, Id, Select};

use crate::options::{Searching, Selecting};
use crate::output::{self, quoted, quoted_value};
use crate::workload::{Workload, warn_if_weakened};

/// Find neighbours, and print them as CSV: query,rank,id,distance
#[derive(Args)]
#[command(after_help = "Example:\n  wlsh query points.wlsh queries.npy --weights weights.csv -k 5\n  \
    wlsh query items.wlsh wanted.parquet --weight title=0.7 --weight price=0.3 --explain\n  \
    wlsh query items.wlsh wanted.parquet --where 'price<=100' --where brand=Oak --boost stars=0.1\n  \
    wlsh query shop.wlsh wanted.csv --group-by brand --select title,price")]
pub(crate) struct Query {
    /// Add a column for each field's or coordinate's part of the distance, and for each boost's
    #[arg(long)]
    explain: bool,

    /// Add a column for each field of words, with those that matched
    #[arg(long)]
    explain_words: bool,

    #[command(flatten)]
    selecting: Selecting,

    /// Print JSON Lines: an object for each hit, with its record
    #[arg(long, visible_alias = "jsonl")]
    json: bool,

    #[command(flatten)]
    searching: Searching,
}

impl Query {
    pub(crate) fn run(self) -> Result<()> {
        let workload = self.searching.load()?;
        let answers = workload.answer(workload.search.clone(), "searching")?;
        warn_if_weakened(&answers);
        workload.warn_if_lacking(&answers);
        let Workload { snapshot, weights, search, .. } = &workload;
        let (index, queries) = (snapshot.index(), workload.queries.points()?);
        let (keys, select) = (&self.selecting.keys, self.selecting.or(Select::AllButVectors));
        let has_records = !keys.is_empty() || self.json && index.family().fields().is_some();
        output::warning(|warnings| snapshot.records(&[], &select, warnings))?;

        let names = snapshot.part_names(search);
        let prefix = |at: usize| if at < names.len() - search.boosts().len() { "part" } else { "boost" };
        let shown = (0..names.len()).filter(|&at| self.explain && names[at] != Field::RECORDS);
        let shown = Vec::from_iter(shown.map(|at| (at, format!("{}_{}", prefix(at), names[at]))));
        let worded = index.family().fields().filter(|_| self.explain_words);
        let with_words = worded.iter().flat_map(|fields| fields.fields()).filter(|field| field.has_words());
        let headings = Vec::from_iter(with_words.map(|field| format!("words_{}", field.name())));
        let naming = snapshot.naming();
        let spelt = |key: &String| naming.position(key).map_or_else(|_| key.clone(), |at| naming.name(at));
        let paths = Vec::from_iter(keys.iter().map(spelt));
        let mut out = output::create(self.searching.output.as_deref())?;
        if !self.json {
            let more = shown
                .iter()
                .map(|part| &part.1)
                .chain(&headings)
                .chain(keys)
                .map(|name| format!(",{}", quoted(name)));
            writeln!(out, "query,rank,id,distance{}", more.collect::<String>())?;
        }
        for (query, answer) in answers.iter().enumerate() {
            let numbers = Vec::from_iter(answer.neighbours.iter().filter(|_| has_records).map(|own| own.id));
            let mut records = snapshot.records(&numbers, &select, &mut Vec::new())?.into_iter();
            for (rank, neighbour) in (1..).zip(&answer.neighbours) {
                let id = Datum::from(index.text_id(neighbour.id).map_or(neighbour.id.into(), Id::from));
                let explain = || {
                    snapshot.explain(
                        &queries.row(query).to_vec(),
                        &weights[query % weights.len()],
                        search,
                        neighbour.id,
                    )
                };
                let (parts, record) = (
                    self.explain.then(explain).transpose()?.unwrap_or_default(),
                    records.next().map(Datum::from),
                );
                let words = match worded {
                    Some(fields) => fields.matched_words(queries.row(query), snapshot.point(neighbour.id)?),
                    None => Vec::new(),
                };
                if self.json {
                    let own = [
                        ("query", json!(query)),
                        ("rank", json!(rank)),
                        ("id", id.to_json()),
                        ("distance", json!(neighbour.distance)),
                    ];
                    let parts = shown.iter().map(|(at, name)| (&**name, json!(parts[*at])));
                    let parts = parts
                        .chain(headings.iter().zip(&words).map(|(name, (_, own))| (&**name, json!(own))));
                    let all =
                        own.into_iter().chain(parts).chain(record.map(|record| ("record", record.to_json())));
                    writeln!(out, "{}", output::json(&Value::from_iter(all)))?;
                    continue;
                }
                write!(out, "{query},{rank},{},{:?}", quoted_value(&id), neighbour.distance)?;
                shown.iter().try_for_each(|(at, _)| write!(out, ",{:?}", parts[*at]))?;
                words.iter().try_for_each(|(_, own)| write!(out, ",{}", quoted(&own.join(" "))))?;
                for path in &paths {
                    let value = record.as_ref().and_then(|record| record.at(path));
                    write!(out, ",{}", value.map(quoted_value).unwrap_or_default())?;
                }
                writeln!(out)?;
            }
        }
        Ok(out.flush()?)
    }
}
