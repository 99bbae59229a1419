use std::ops::ControlFlow;

use super::contents::{Contents, Facts};
use super::segment::Segment;
use super::{Index, room};
use crate::error::{require, require_dim};
use crate::family::{MAX_SUMS, require_own_schema};
use crate::limits::{require_len, require_measurable};
use crate::progress::Reporter;
use crate::store::{Ids, Rows, Stored, TextIds, require_one_each};
use crate::{Budget, DerivedBounds, Plan, Planner, Points, Progress, Result, Separable, Weights, catching};

/// Builds an [`Index`]. The same input and seed give the same index for any number of threads.
#[derive(Clone, Debug)]
#[must_use]
pub struct Builder<F> {
    pub(super) family: F,
    plan: Option<Plan>,
    ids: Option<Vec<u64>>,
    text_ids: Option<Vec<String>>,
    columns: Vec<String>,
    seed: u64,
    links: bool,
    pub(super) budget: Budget,
    reporter: Reporter,
}

impl<F: DerivedBounds> Builder<F> {
    pub(super) fn new(family: F) -> Self {
        Self {
            family,
            plan: None,
            ids: None,
            text_ids: None,
            columns: Vec::new(),
            seed: 0,
            links: true,
            budget: Budget::default(),
            reporter: Reporter::default(),
        }
    }

    /// Adds the tables of `plan`, on which searches with a [`ratio`](crate::Search::ratio) may run. A family
    /// that is not [`Separable`](crate::Separable) has no other tables, so by default it gets a plan for weights of 1.
    pub fn plan(self, plan: Plan) -> Self {
        Self { plan: Some(plan), ..self }
    }

    /// A distinct id for each point; by default its row number, from 0. A point keeps its id for good.
    pub fn ids(self, ids: impl IntoIterator<Item = u64>) -> Self {
        Self { ids: Some(ids.into_iter().collect()), text_ids: None, ..self }
    }

    /// A distinct text id for each point, in place of [`ids`](Self::ids). Searches, filters and removals still
    /// speak of numbers, which the index gives out; [`Index::text_id`] and [`Index::id_of`] translate.
    pub fn text_ids(self, ids: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { text_ids: Some(ids.into_iter().map(Into::into).collect()), ids: None, ..self }
    }

    /// A name for each coordinate, which the index keeps for its users.
    pub fn columns(self, names: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { columns: names.into_iter().map(Into::into).collect(), ..self }
    }

    /// The seed of everything random; 0 by default.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Whether to draw links between near points, if the index measures that they would speed its searches up.
    /// It does by default. Without them a build is quicker, and the index smaller.
    ///
    /// Links are drawn under equal weights, and under the centres of the three largest groups of the
    /// [`plan`](Self::plan), if there is one.
    pub fn links(self, links: bool) -> Self {
        Self { links, ..self }
    }

    /// The memory that the build may take, and the index's later merges.
    pub fn budget(self, budget: Budget) -> Self {
        Self { budget, ..self }
    }

    /// Calls `report` as building advances, from any thread. Breaking cancels it.
    pub fn progress(self, report: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        Self { reporter: Reporter::new(report), ..self }
    }

    /// About how many bytes the index of `points` will take, in memory and on disk, without links or projected rows.
    pub fn bytes(&self, points: Points<'_>) -> u64 {
        let layout = Rows::layout_for(points, self.family.domain());
        let tables = Segment::table_bytes(&self.family, self.plan.as_ref(), &layout, points.len());
        tables.saturating_add(points.len() as u64 * layout.row_size() as u64)
    }

    /// Builds the index on a copy of `points`, with rayon's threads. Refuses at once if it cannot fit in memory,
    /// and later if [links](Self::links) would pay but do not fit.
    pub fn build(mut self, points: Points<'_>) -> Result<Index<F>> {
        self.prepare(points)?;
        let shape = (&Rows::layout_for(points, self.family.domain()), points.len());
        let folder = room::for_build(&self.budget, (&self.family, self.plan.as_ref()), shape, false)?;
        let (rows, magnitude) = Contents::valid_copy("the points", &self.family, points, folder)?;
        self.build_on(rows, magnitude)
    }

    /// Checks all but the values of `points`, and makes any plan.
    pub(super) fn prepare(&mut self, points: Points<'_>) -> Result<()> {
        require_len(points.len())?;
        require_own_schema(&mut self.family)?;
        let sums = self.family.separable().map_or(1, Separable::sums);
        require(
            (1..=MAX_SUMS).contains(&sums),
            "the family's number of sums",
            format_args!("from 1 to {MAX_SUMS}"),
            sums,
        )?;
        if self.plan.is_none() && self.family.separable().is_none() {
            self.plan =
                Some(Planner::new().plan_for(&self.family, &[Weights::ones(points.dim())], points)?);
        }
        if let Some(plan) = &self.plan {
            require(
                plan.family == self.family.name(),
                "the plan's family",
                self.family.name(),
                &plan.family,
            )?;
            require_dim("the weights", points.dim(), plan.dim)?;
        }
        if !self.columns.is_empty() {
            require_dim("the column names", points.dim(), self.columns.len())?;
        }
        require(
            self.columns.iter().all(|name| !name.contains('\0')),
            "a column's name",
            "free of NUL characters",
            "not",
        )
    }

    /// Builds the index on `rows` that have been validated. `magnitude` is their largest absolute coordinate.
    pub(super) fn build_on(mut self, rows: Rows, magnitude: f64) -> Result<Index<F>> {
        let (points, magnitude) = (rows.points(), require_measurable(magnitude)?);
        catching(|| self.family.schema_mut().map(|schema| schema.fit(rows.points())))?;

        let ids = self.take_ids(points.len())?;
        // Threads that started meanwhile have taken address space for their stacks and heaps.
        room::for_build(
            &self.budget,
            (&self.family, self.plan.as_ref()),
            (rows.layout(), points.len()),
            true,
        )?;
        let (next_id, has_text_ids) = (Ids::next_after(ids.by_slot(), 0), ids.texts.is_some());
        let (seed, links, columns, budget) = (self.seed, self.links, self.columns.into(), self.budget);
        let facts =
            Facts { seed, magnitude, fitted: points.len(), next_id, has_text_ids, links, columns, budget };
        let base = Segment::build(
            &self.family,
            Stored::new(rows, ids),
            &facts,
            self.plan.as_ref(),
            None,
            &self.reporter,
        )?;
        Ok(Index {
            family: self.family,
            contents: Contents::of(base, facts),
            files: Default::default(),
            is_deferred: false,
        })
    }

    fn take_ids(&mut self, points: usize) -> Result<Ids> {
        if self.ids.is_some() || self.text_ids.is_some() {
            room::for_ids(points, self.text_ids.iter().flatten().map(String::as_str))?;
        }
        let numbers = self.ids.take().unwrap_or_else(|| (0..points as u64).collect());
        require_one_each(numbers.len(), points)?;
        Ids::require_distinct(&numbers, |_| false)?;
        let texts: Option<Vec<&str>> =
            self.text_ids.as_ref().map(|texts| texts.iter().map(String::as_str).collect());
        if let Some(texts) = &texts {
            require_one_each(texts.len(), points)?;
            TextIds::require_distinct(texts, |_| false)?;
        }
        Ok(Ids::new(&numbers, texts.as_deref()))
    }
}
