//! The value of `--metric`.

use std::str::FromStr;

use anyhow::{Result, bail};
use wlsh::{Metric, UnknownMetric};

/// Gower's distance is not a metric until its columns are known.
#[derive(Clone)]
pub(crate) enum MetricName {
    Plain(Metric),
    Gower,
}

impl MetricName {
    pub(crate) fn plain(&self) -> Result<&Metric> {
        match self {
            Self::Plain(metric) if metric.fields().is_none() => Ok(metric),
            _ => bail!("an index of fields has no hash tables, so there is nothing to plan"),
        }
    }
}

impl FromStr for MetricName {
    type Err = UnknownMetric;

    fn from_str(name: &str) -> Result<Self, UnknownMetric> {
        if name.trim().eq_ignore_ascii_case("gower") {
            Ok(Self::Gower)
        } else {
            name.parse().map(Self::Plain)
        }
    }
}
