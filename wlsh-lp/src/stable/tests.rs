//! The stable law against reference values, closed forms, series and its own samples.

use std::convert::Infallible;
use std::f64::consts::{FRAC_2_PI, FRAC_PI_2, PI};
use std::path::Path;

use libm::{erf, tgamma};
use rand::distr::Distribution;
use rand::rngs::ChaCha8Rng;
use rand::{SeedableRng, TryRng};

use super::Stable;

const INDICES: [f64; 12] = [0.1, 0.17, 0.25, 0.5, 0.75, 0.999, 1.0 - 1e-9, 1.0, 1.0 + 1e-9, 1.5, 1.999, 2.0];

fn law(p: f64) -> Stable {
    Stable::new(p).unwrap()
}

/// Rising values of s from e^`from` to e^`to`, at a spacing that falls between the knots.
fn grid(from: f64, to: f64) -> impl Iterator<Item = f64> {
    let logs = (0..).map(move |i| from + f64::from(i) * 0.00371);
    logs.take_while(move |&log| log <= to).map(f64::exp)
}

#[track_caller]
fn assert_values(law: &Stable, s: f64, (window, bucket): (f64, f64), tolerance: f64) {
    let errors = [law.window(s) - window, law.bucket(s) - bucket];
    assert!(errors.iter().all(|error| error.abs() <= tolerance), "{law:?} at {s:e} is off by {errors:?}");
}

#[test]
fn the_index_is_checked() {
    for p in [0.0999, 2.0001, 0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert!(Stable::new(p).is_none(), "p = {p}");
    }
}

#[test]
#[ignore = "reads public files; ./test runs it if WLSH_TEST_DATA names their folder"]
fn public_reference_values_are_matched() {
    let data = std::env::var_os("WLSH_TEST_DATA").expect("WLSH_TEST_DATA is set");
    let path = Path::new(&data).join("../reference/stable-collision.tsv");
    let text = std::fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    let parse = |line: &str| line.split('\t').map(|cell| cell.parse().unwrap()).collect();
    let rows: Vec<Vec<f64>> = text.lines().skip(1).map(parse).collect();
    assert!(!rows.is_empty());
    for rows in rows.chunk_by(|a, b| a[0] == b[0]) {
        let law = law(rows[0][0]);
        for row in rows {
            assert_values(&law, row[1], (row[3], row[2]), 1e-8);
        }
    }
}

#[test]
fn is_cauchy_at_and_around_one() {
    for law in [1.0 - 1e-9, 1.0, 1.0 + 1e-9].map(law) {
        for s in grid(-60.0, 60.0) {
            let window = FRAC_2_PI * s.atan();
            assert_values(&law, s, (window, window - (s * s).ln_1p() / (PI * s)), 1e-9);
        }
    }
}

#[test]
fn is_normal_at_two() {
    let law = law(2.0);
    for s in grid(-60.0, 60.0) {
        let window = erf(s / 2.0);
        let bucket = window + 2.0 * (-s * s / 4.0).exp_m1() / (s * PI.sqrt());
        assert_values(&law, s, (window, bucket), 2e-9);
    }
}

#[test]
fn tiny_probabilities_keep_their_digits() {
    for p in INDICES {
        let law = law(p);
        let density = FRAC_2_PI * tgamma(1.0 + 1.0 / p);
        for s in grid(-60.0, -40.0).chain([1e-100, 1e-300]) {
            let window = density * s;
            assert_values(&law, s, (window, window / 2.0), 1e-7 * window);
        }
    }
}

/// Bergström's series for the tail converges when p < 1. The bucket is its mean, term by term,
/// plus a multiple of 1/s that matters only at smaller s. These p avoid the pole at kp = 1.
#[test]
fn heavy_tails_match_their_series() {
    for p in [0.1001, 0.1703, 0.2601, 0.5101, 0.7603] {
        let law = law(p);
        for s in grid(0.0, 45.0 / p).step_by(50) {
            let (mut window, mut bucket) = (1.0, 1.0);
            for k in 1..=60 {
                let power = f64::from(k) * p;
                let size = tgamma(power) / tgamma(f64::from(k + 1)) * s.powf(-power);
                let term = (-1f64).powi(k) * FRAC_2_PI * size * (FRAC_PI_2 * power).sin();
                window += term;
                bucket += term / (1.0 - power);
            }
            assert!((law.window(s) - window).abs() < 1e-9, "p = {p}, s = {s:e}");
            if s > 1e13 {
                assert_values(&law, s, (window, bucket), 1e-9);
            }
        }
    }
}

#[test]
fn rises_from_zero_to_one() {
    for law in INDICES.map(law) {
        for probability in [Stable::window, Stable::bucket] {
            let mut last = 0.0;
            for s in grid(-60.0, 410.0) {
                for s in [s, s.next_up()] {
                    let next = probability(&law, s);
                    assert!((last..=1.0).contains(&next), "{law:?} falls at {s:e}");
                    last = next;
                }
            }
            let ends = [-1.0, 0.0, f64::MAX, f64::INFINITY].map(|s| probability(&law, s));
            assert_eq!(ends, [0.0, 0.0, 1.0, 1.0]);
            assert!(probability(&law, f64::NAN).is_nan());
        }
    }
}

/// By Hoeffding's bound each of the 180 comparisons fails by chance with probability under
/// 2 exp(−2 · 200,000 · 0.007²), so the false-alarm rate is under 2e-6.
#[test]
fn samples_have_the_tabulated_frequencies() {
    const SAMPLES: usize = 200_000;
    const TOLERANCE: f64 = 0.007;
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for law in INDICES.map(law) {
        let samples: Vec<f64> = (&law).sample_iter(&mut rng).take(SAMPLES).collect();
        let mean = |f: &dyn Fn(f64) -> f64| samples.iter().map(|&x| f(x)).sum::<f64>() / SAMPLES as f64;
        assert!((mean(&|x| f64::from(x > 0.0)) - 0.5).abs() < TOLERANCE);
        for s in [1e-4, 0.1, 0.5, 1.0, 3.0, 30.0, 1e8] {
            let window = mean(&|x| f64::from(x.abs() <= s));
            let bucket = mean(&|x| (1.0 - x.abs() / s).max(0.0));
            assert_values(&law, s, (window, bucket), TOLERANCE);
        }
    }
}

/// A generator that alternates between two words.
struct Alternating(u64, u64);

impl TryRng for Alternating {
    type Error = Infallible;

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        *self = Self(self.1, self.0);
        Ok(self.1)
    }

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.try_next_u64().map(|word| word as u32)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        for byte in bytes {
            *byte = self.try_next_u64()? as u8;
        }
        Ok(())
    }
}

#[test]
fn the_most_extreme_samples_are_finite() {
    let words = [0, 1 << 63, u64::MAX];
    for law in INDICES.map(law) {
        for first in words {
            for second in words {
                let sample = law.sample(&mut Alternating(first, second));
                assert!(sample.is_finite(), "{law:?} drew {sample}");
            }
        }
    }
}
