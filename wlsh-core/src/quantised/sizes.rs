//! Upper bounds on the memory that a build takes beside its codes, from what is known before it starts.

use super::cells::{Cells, count_for};
use super::fields::PROJECTED;
use super::projected::Components;
use super::{CACHE_LINE, Quantised};
use crate::family::sample_len;
use crate::{Form, WeightedFamily};

impl Quantised {
    /// The most that projected rows can take. A build makes them even if it then finds that they do not pay.
    pub(crate) fn projection_bytes(family: &dyn WeightedFamily, dim: usize, len: usize) -> u64 {
        let lines = |dim: usize| dim.div_ceil(2 * CACHE_LINE).min(Components::MOST_LINES);
        projected_fields(family, dim)
            .into_iter()
            .map(|dim| (lines(dim) * CACHE_LINE) as u64 * len as u64)
            .sum()
    }

    /// The most that samples, centroids and principal components take at once.
    pub(crate) fn working_bytes(family: &dyn WeightedFamily, dim: usize, len: usize) -> u64 {
        let rows = |count: usize| (size_of::<f64>() * dim) as u64 * count as u64;
        let sample = |count| rows(sample_len(dim, count).min(len));
        let codes = 2 * sample(4096) + rows(4 * count_for(len) + 512.min(len) * rayon::current_num_threads());
        // A thread holds a sample whole, by field and transposed, and then a covariance. Only the axes outlast it.
        let widths = projected_fields(family, dim).into_iter().map(|width| width.min(PROJECTED.end) as u64);
        let axes = |width: u64| 8 * width * width.min(1024);
        let fitting = |width: u64| {
            sample(8192) + 2 * sample(8192) * width / dim as u64 + 8 * width * width + 2 * axes(width)
        };
        let at_once = widths.len().min(rayon::current_num_threads()) as u64;
        let components =
            at_once * widths.clone().map(fitting).max().unwrap_or(0) + widths.map(axes).sum::<u64>();
        // Longer rows are tried beside the best so far.
        codes.max(Cells::training_bytes(dim, len)).max(components + rows(count_for(len)))
            + Self::projection_bytes(family, dim, len)
    }
}

/// The lengths of the fields that may be projected. A plain vector counts as one.
fn projected_fields(family: &dyn WeightedFamily, dim: usize) -> Vec<usize> {
    let projects = |form: Option<Form>| form.is_some_and(Form::survives_rotation);
    match crate::FieldSum::with_long_part(family) {
        Some(sum) => sum
            .long_fields()
            .filter(|long| projects(long.family().form()))
            .map(|long| long.columns.len())
            .collect(),
        None if dim >= PROJECTED.start && projects(family.form()) => {
            vec![dim]
        }
        None => Vec::new(),
    }
}
