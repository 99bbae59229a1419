//! Limited-memory BFGS, with steps that are halved until they gain enough.

use std::collections::VecDeque;

use super::FitError;

const STEPS: usize = 60;
const HALVINGS: i32 = 30;
const MEMORY: usize = 8;

/// The loss is a logarithm of a likelihood, so a smaller gain than this means nothing, whatever the number of queries.
const SETTLED: f64 = 1e-4;

/// The most that a parameter moves at once. Far away the loss is flat, and would not lead back.
const STRIDE: f64 = 0.5;

/// A step, and the change that it made to the gradient.
type Change = (Vec<f64>, Vec<f64>);

/// A local minimum of `loss`, which gives a value and a gradient, from the start `at`.
pub(super) fn minimise(
    mut at: Vec<f64>,
    loss: impl Fn(&[f64]) -> (f64, Vec<f64>),
    report: &dyn Fn(f64) -> Result<(), FitError>,
) -> Result<Vec<f64>, FitError> {
    let ((mut value, mut gradient), mut changes) = (loss(&at), VecDeque::new());
    for step in 0..STEPS {
        let uphill = uphill(&gradient, &changes);
        let longest = STRIDE / uphill.iter().fold(STRIDE, |most, own| own.abs().max(most));
        let mut found = None;
        for length in (0..HALVINGS).map(|halvings| longest * 0.5f64.powi(halvings)) {
            report(step as f64 / STEPS as f64)?;
            let next = plus(&at, -length, &uphill);
            let (lower, slopes) = loss(&next);
            if lower <= value - 1e-4 * length * dot(&gradient, &uphill) {
                found = Some((next, lower, slopes));
                break;
            }
        }
        let Some((next, lower, slopes)) = found else { break };
        let (change, gain) = ((plus(&next, -1.0, &at), plus(&slopes, -1.0, &gradient)), value - lower);
        // The loss is not convex everywhere.
        if dot(&change.0, &change.1) > 1e-12 {
            changes.push_front(change);
            changes.truncate(MEMORY);
        }
        (at, value, gradient) = (next, lower, slopes);
        if gain < SETTLED {
            break;
        }
    }
    Ok(at)
}

/// The `gradient`, divided by the curvature that `changes` show. The latest is first.
fn uphill(gradient: &[f64], changes: &VecDeque<Change>) -> Vec<f64> {
    let (mut direction, mut amounts) = (gradient.to_vec(), Vec::new());
    for (step, turn) in changes {
        let amount = dot(step, &direction) / dot(step, turn);
        direction = plus(&direction, -amount, turn);
        amounts.push(amount);
    }
    let scale = changes.front().map_or(1.0, |(step, turn)| dot(step, turn) / dot(turn, turn));
    direction.iter_mut().for_each(|own| *own *= scale);
    for ((step, turn), amount) in changes.iter().zip(amounts).rev() {
        direction = plus(&direction, amount - dot(turn, &direction) / dot(step, turn), step);
    }
    direction
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn plus(a: &[f64], times: f64, b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + times * b).collect()
}
