//! Which columns set two rows apart.

use wlsh::Metric;

/// Each coordinate's share of the sum behind the distance. All are 0 for equal points.
pub(crate) fn shares(metric: &Metric, weights: &[f64], a: &[f64], b: &[f64]) -> Vec<f64> {
    let weighted = |point: &[f64]| -> Vec<f64> {
        let point: Vec<f64> = point.iter().zip(weights).map(|(value, weight)| value * weight).collect();
        // An angle grows with the squared distance between unit vectors, which is a sum.
        let is_angle = matches!(metric, Metric::Angular | Metric::Cosine);
        let length = if is_angle { point.iter().copied().fold(f64::MIN_POSITIVE, f64::hypot) } else { 1.0 };
        point.iter().map(|value| value / length).collect()
    };
    let power = match metric {
        Metric::Lp(lp) => lp.p(),
        Metric::Angular | Metric::Cosine => 2.0,
        _ => 1.0,
    };
    let term = |a: f64, b: f64| {
        if matches!(metric, Metric::Dot) { (a * b).abs() } else { (a - b).abs().powf(power) }
    };
    let terms: Vec<f64> = weighted(a).iter().zip(weighted(b)).map(|(&a, b)| term(a, b)).collect();
    let sum = terms.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    terms.iter().map(|term| term / sum).collect()
}
