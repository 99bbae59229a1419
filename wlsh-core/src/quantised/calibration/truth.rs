//! Finds the true neighbours of trial queries, which is most of the cost of calibrating.

use rayon::prelude::*;

use super::trials::Trial;
use crate::Result;
use crate::progress::{Reporter, Stage};
use crate::quantised::{Data, Quantised, Screen};
use crate::sources::Side;

/// So many trials are solved by codes first, to show what that takes.
const PROBES: usize = 8;

/// The points that all trials are bounded on before the next are read, in so many screens of so many. They stay in the cache.
const SCREENS: usize = 4;
const SCREEN: usize = 2048;

/// Gives each of `trials` its truth. Where a [`Screen`] can bound them, it reads more than codes do, but leaves far fewer
/// points to measure.
pub(super) fn find(
    mut trials: Vec<&mut Trial>,
    index: &Quantised,
    data: Data<'_>,
    reporter: &Reporter,
) -> Result<()> {
    let stage = reporter.stage("measuring", trials.len());
    let can_screen = |trial: &mut &mut Trial| index.can_screen_for(data, &trial.query(data));
    let mut screened: Vec<&mut Trial> = trials.extract_if(.., can_screen).collect();
    let probes = screened.split_off(screened.len().saturating_sub(PROBES));
    let works: Vec<f64> = probes.into_par_iter().map(|trial| trial.solve(index, data)).collect();
    stage.advance(works.len())?;
    let by_codes = works.iter().sum::<f64>() / PROBES as f64 * screened.len() as f64;
    if by_codes <= index.screening_work(data, screened.len()) {
        trials.append(&mut screened);
    }
    by_screens(&mut screened, index, data, &stage)?;
    trials.into_par_iter().try_for_each(|trial| {
        trial.solve(index, data);
        stage.advance(1)
    })
}

fn by_screens(trials: &mut [&mut Trial], index: &Quantised, data: Data<'_>, stage: &Stage) -> Result<()> {
    let (len, count) = (if trials.is_empty() { 0 } else { data.points.len() }, trials.len());
    for start in (0..len).step_by(SCREENS * SCREEN) {
        let end = len.min(start + SCREENS * SCREEN);
        let screen = |first: usize| Screen::new(index, data.canonical().part(first..end.min(first + SCREEN)));
        let screens: Vec<Screen> = (start..end).into_par_iter().step_by(SCREEN).map(screen).collect();
        trials.par_iter_mut().for_each(|trial| trial.improve(data, start as u32, &screens));
        stage.advance(count * end / len - count * start / len)?;
    }
    Ok(())
}

impl Trial {
    /// Finds its truth by itself, with an exact search, and returns the [work](crate::costs) of that.
    pub(super) fn solve(&mut self, index: &Quantised, data: Data<'_>) -> f64 {
        let (mut truth, work): (Vec<f64>, _) = {
            let (query, search) = (self.query(data), self.search(self.k));
            let gaps = data.having_fields_of(&query);
            let mut verifier = data.verifier(&query, &search, &gaps);
            index.guess(data, &query, &mut verifier);
            verifier.start_again();
            index.prove(&query, &Side::none(), 1.0, &mut verifier);
            let sweeping = index.proving_work(data) * verifier.swept() as f64 / data.points.len() as f64;
            (verifier.keys().collect(), sweeping + verifier.verified() as f64 * verifier.work())
        };
        truth.sort_by(f64::total_cmp);
        self.truth = truth;
        work
    }

    /// Takes into its truth the points of `screens`, whose slots go on from `first`.
    fn improve(&mut self, data: Data<'_>, first: u32, screens: &[Screen]) {
        let (mut truth, k) = (std::mem::take(&mut self.truth), self.k);
        {
            let (query, search) = (self.query(data), self.search(1));
            let gaps = data.having_fields_of(&query);
            let mut verifier = data.verifier(&query, &search, &gaps);
            let bound = |truth: &[f64]| truth.get(k - 1).copied().unwrap_or(f64::INFINITY);
            let least =
                screens.iter().flat_map(|screen| screen.least_long_parts(data, query.point, query.weights));
            let mut open: Vec<(f64, u32)> =
                least.flatten().zip(first..).filter(|own| own.0 < bound(&truth)).collect();
            open.retain(|&(_, slot)| verifier.admits(slot));
            // The likeliest come first, and lower the bound below most of the rest.
            let mut count = k;
            while !open.is_empty() {
                let rest = open.len().saturating_sub(count);
                open.select_nth_unstable_by(rest, |a, b| b.0.total_cmp(&a.0));
                verifier
                    .verify(&Vec::from_iter(open.drain(rest..).map(|(_, slot)| slot)), |key| truth.push(key));
                truth.sort_by(f64::total_cmp);
                truth.truncate(k);
                open.retain(|own| own.0 < bound(&truth));
                count *= 2;
            }
        }
        self.truth = truth;
    }
}
