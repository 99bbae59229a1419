use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use wlsh::{Planner, setcover};

use crate::convert::{self, Rows, WeightRows};
use crate::work::Pool;

#[pyclass(frozen, module = "wlsh._native")]
pub(crate) struct Plan(pub(crate) wlsh::Plan);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Options {
    ratio: f64,
    paper: bool,
    max_tables: Option<usize>,
    relax: (usize, usize),
    distance: Option<f64>,
    r_min: Option<f64>,
    solver: String,
    threads: Option<i64>,
}

#[derive(FromPyObject)]
pub(crate) enum Data<'py> {
    Rows(Rows<'py>, Option<usize>),
    Count(usize),
}

#[pymethods]
impl Plan {
    #[new]
    fn new(
        py: Python<'_>,
        metric: &str,
        weights: WeightRows<'_>,
        data: Data<'_>,
        options: Options,
    ) -> PyResult<Self> {
        let planner = Planner::new().ratio(options.ratio).relax(options.relax.0, options.relax.1);
        let planner = if options.paper { planner.paper() } else { planner };
        let planner = options.max_tables.into_iter().fold(planner, Planner::max_tables);
        let planner = options.distance.into_iter().fold(planner, Planner::distance);
        let planner = options.r_min.into_iter().fold(planner, Planner::r_min);
        let planner = match options.solver.as_str() {
            "greedy" => planner,
            "lagrangian" => planner.solver(setcover::Lagrangian::new()),
            "exact" => planner.solver(setcover::Exact::new()),
            other => {
                return Err(PyValueError::new_err(format!(
                    "there is no solver {other:?}; choose greedy, lagrangian or exact"
                )));
            }
        };
        let metric = convert::metric(metric)?;
        let weights = weights.weights(&metric)?;
        let (points, count) = match &data {
            Data::Rows(rows, bits) => (Some(rows.points(*bits)?), 0),
            Data::Count(count) => (None, *count),
        };
        let plan = Pool::of(py, options.threads)?.run(py, |interrupt| {
            let planner = planner.progress(interrupt.callback());
            points.map_or_else(
                || planner.plan(&metric, &weights, count),
                |points| planner.plan_for(&metric, &weights, points),
            )
        });
        plan.map(Self)
    }

    /// Each group's centre, tables and members; then the unplanned weights, the bytes and the guarantee.
    #[allow(clippy::type_complexity, reason = "unpacked at once into a dataclass")]
    fn describe(&self) -> (Vec<(&[f64], usize, &[usize])>, &[usize], u64, bool) {
        let groups = self.0.groups().iter().map(|group| (group.centre(), group.tables(), group.members()));
        (groups.collect(), self.0.unplanned(), self.0.bytes(), self.0.is_guaranteed())
    }

    fn distance(&self) -> f64 {
        self.0.distance()
    }
}
