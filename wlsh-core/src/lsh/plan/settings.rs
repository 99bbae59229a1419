use crate::Result;
use crate::distortion::Relaxation;
use crate::store::{Reader, Writer};

/// What a plan was made for. An index keeps these.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    pub(crate) ratio: f64,
    pub(crate) max_tables: usize,
    pub(crate) relaxation: Relaxation,
    /// The distance of interest, under weights of mean 1.
    pub(crate) distance: f64,
}

impl Settings {
    pub(crate) fn is_relaxed(self) -> bool {
        self.relaxation != Relaxation::NONE
    }

    /// Past this κ, a group would verify most points, and slower than a scan.
    pub(crate) fn worst_fit(self) -> f64 {
        4.0 * self.ratio
    }

    pub(crate) fn write(self, file: &mut Writer<'_>) -> std::io::Result<()> {
        file.section("plan.scales", &[self.ratio, self.distance])?;
        file.counts("plan.counts", [self.max_tables, self.relaxation.upper, self.relaxation.lower])
    }

    pub(crate) fn read(file: &Reader, dim: usize) -> Result<Self> {
        let [ratio, distance] = file.values::<f64, 2>("plan.scales")?;
        file.ensure(ratio >= 1.0 && distance > 0.0 && ratio.max(distance).is_finite(), "plan.scales")?;
        let [max_tables, upper, lower] = file.counts("plan.counts")?;
        let relaxation = Relaxation { upper, lower };
        file.ensure(relaxation.fits(dim) && (1..=super::MAX_TABLES).contains(&max_tables), "plan.counts")?;
        Ok(Self { ratio, max_tables, relaxation, distance })
    }
}
