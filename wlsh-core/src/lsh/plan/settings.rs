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

    pub(crate) fn write(self, file: &mut Writer<'_>) -> std::io::Result<()> {
        file.section("plan.scales", &[self.ratio, self.distance])?;
        file.counts("plan.counts", [self.max_tables, self.relaxation.upper, self.relaxation.lower])
    }

    pub(crate) fn read(file: &Reader, dim: usize) -> Result<Self> {
        let ([ratio, distance], [max_tables, upper, lower]) =
            (file.values("plan.scales")?, file.counts("plan.counts")?);
        let relaxation = Relaxation { upper, lower };
        file.ensure(relaxation.fits(dim) && (1..=super::MAX_TABLES).contains(&max_tables), "plan.counts")?;
        Ok(Self { ratio, max_tables, relaxation, distance })
    }
}
