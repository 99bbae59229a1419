//! The paper's equations for β and μ, and its Partition.

use rayon::prelude::*;

use crate::distortion::LogWeights;
use crate::error::require;
use crate::lsh::plan::Settings;
use crate::lsh::plan::cover::Partition;
use crate::lsh::plan::sizing::{FALSE_POSITIVES, MISSED};
use crate::weights::{least, normalised};
use crate::{Bucketed, Distortion, Group, Result};

/// What one weight vector needs under one centre.
#[derive(Clone, Copy)]
pub(crate) struct Requirement {
    /// β.
    pub(crate) tables: usize,
    /// μ.
    pub(crate) threshold: f64,
    /// X, the factor of collision threshold reduction.
    pub(crate) reduction: f64,
}

pub(crate) struct Formula<'a> {
    family: &'a dyn Bucketed,
    ratio: f64,
    z: f64,
}

impl<'a> Formula<'a> {
    pub(crate) fn new(family: &'a dyn Bucketed, settings: Settings, points: usize) -> Self {
        let gamma = (FALSE_POSITIVES / points as f64).min(1.0);
        Self { family, ratio: settings.ratio, z: ((2.0 / gamma).ln() / MISSED.recip().ln()).sqrt() }
    }

    /// A κ from which every weight vector needs more than `max_tables`, whatever its r_min.
    fn worst_kappa(&self, max_tables: usize) -> f64 {
        let kappa = |step: i32| self.ratio.powf(f64::from(step) / 64.0);
        let affordable = |&step: &i32| {
            let distortion = Distortion::exact(&[1.0, kappa(step)], &[1.0, 1.0]);
            let radii = (-160..80).map(|step| (f64::from(step) / 8.0).exp2());
            radii
                .filter_map(|radius| self.requirement(distortion, radius))
                .any(|need| need.tables <= max_tables)
        };
        // Two steps more, for what falls between the grids.
        kappa((0..64).rfind(affordable).unwrap_or(0) + 2).min(self.ratio)
    }

    /// `radius` is the weight vector's r_min over the centre's, which is the bucket width w.
    pub(crate) fn requirement(&self, distortion: Distortion, radius: f64) -> Option<Requirement> {
        let Self { family, ratio, z } = *self;
        let near = family.bucket_probability(family.upper(distortion, radius));
        let far = family.bucket_probability(family.lower(distortion, ratio * radius));
        (near > far).then(|| {
            let tables = (MISSED.recip().ln() * (1.0 + z).powi(2) / (2.0 * (near - far).powi(2))).ceil();
            let reduction =
                family.bucket_probability(family.upper(distortion, ratio * ratio * radius)) / near;
            Requirement {
                tables: tables as usize,
                threshold: (z * near + far) / (1.0 + z) * tables,
                reduction,
            }
        })
    }
}

/// Groups `weights` around centres taken from among them.
pub(crate) fn partition(
    family: &dyn Bucketed,
    partition: &Partition<'_>,
    weights: &[&[f64]],
    points: usize,
) -> Result<Vec<Group>> {
    let Settings { ratio, max_tables, relaxation, .. } = partition.settings;
    require(
        ratio >= 2.0 && ratio.fract() == 0.0,
        "the paper's ratio",
        "an integer from 2, so that buckets nest",
        ratio,
    )?;
    let formula = Formula::new(family, partition.settings, points);
    let alone = formula.requirement(Distortion::NONE, 1.0).map_or(usize::MAX, |alone| alone.tables);
    let expected = format_args!("at least τ_min = {alone}, which one weight vector needs alone");
    require(max_tables >= alone, "the most tables in a group (τ)", expected, max_tables)?;

    let weights: Vec<Vec<f64>> = weights.par_iter().map(|weights| normalised(weights)).collect();
    let least: Vec<f64> = weights.iter().map(|weights| least(weights)).collect();
    let price = |centre: usize, member: usize, distortion| {
        Some(formula.requirement(distortion, least[member] / least[centre])?.tables)
            .filter(|&tables| tables <= max_tables)
    };
    let groups = partition.solve(formula.worst_kappa(max_tables), price)?.into_par_iter().map(|part| {
        let centre = LogWeights::new(&weights[part.centre]);
        let tables = part.members.iter().filter_map(|&member| {
            let distortion = centre.distort(&partition.members[member], relaxation, f32::INFINITY)?;
            price(part.centre, member, distortion)
        });
        Group {
            centre: weights[part.centre].clone(),
            tables: tables.max().unwrap_or(alone),
            members: part.members,
        }
    });
    Ok(groups.collect())
}
