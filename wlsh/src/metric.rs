use std::fmt;
use std::path::Path;
use std::str::FromStr;

use rand::Rng;
use wlsh_angular::{Angular, Cosine};
use wlsh_core::{
    Bucketed, DerivedBounds, Distortion, Domain, Error, Form, Hashing, Result, Ruler, Schema, Separable,
    WeightedFamily, Weights,
};
use wlsh_dot::Dot;
use wlsh_fields::{Field, FieldError, Fields, Haversine};
use wlsh_hamming::Hamming;
use wlsh_lp::{InvalidExponent, Lp};

/// One of the built-in distances, chosen at run time.
///
/// It parses from `cosine`, `angular`, `dot`, `hamming`, `haversine`, `l1`, `l2`, `l0.5` and so on. `euclidean` is another name
/// for `l2`, and `manhattan` and `cityblock` are others for `l1`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Metric {
    /// An l_p distance.
    Lp(Lp),
    /// The Hamming distance, on coordinates of 0 and 1.
    Hamming,
    /// The angle, in radians.
    Angular,
    /// One less the cosine of the angle.
    Cosine,
    /// The inner product, negated so that the greatest is the nearest.
    Dot,
    /// Named fields, each with a metric of its own.
    Fields(Box<Fields>),
    /// Kilometres between places, each a latitude and a longitude in degrees.
    Haversine,
}

/// Why a name does not parse as a [`Metric`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum UnknownMetric {
    /// The name is of an l_p distance, but p is out of range.
    #[error(transparent)]
    Exponent(#[from] InvalidExponent),
    /// The name is unknown.
    #[error(
        "there is no metric {0:?}; choose l1, l2, another lP such as l0.5, cosine, angular, dot, hamming or haversine. \
         Others, such as bm25, are for named fields"
    )]
    Name(String),
}

impl Metric {
    /// The Euclidean distance.
    pub fn l2() -> Self {
        Self::lp(2.0).expect("in range")
    }

    /// The Manhattan distance.
    pub fn l1() -> Self {
        Self::lp(1.0).expect("in range")
    }

    /// The l_p distance for `p` in (0, 2].
    pub fn lp(p: f64) -> Result<Self, InvalidExponent> {
        Lp::new(p).map(Self::Lp)
    }

    /// Converts weights that multiply terms, as SciPy's and scikit-learn's do, to weights that multiply
    /// coordinates: for l_p their p-th roots, and for angles, cosines and inner products their square
    /// roots. Those of fields and Hamming weights stay as they are, though SciPy divides the Hamming
    /// distance by their sum.
    pub fn from_scipy(&self, weights: &Weights) -> Result<Weights> {
        let power = match self {
            Self::Lp(lp) => lp.p(),
            Self::Hamming | Self::Fields(_) => 1.0,
            Self::Angular | Self::Cosine | Self::Dot | Self::Haversine => 2.0,
        };
        weights.root(power)
    }

    /// Converts `factors`, which multiply the term of each field (or of each coordinate, if there are no fields), to
    /// the weights that have that effect.
    pub fn weights_of_terms(&self, factors: &[f64]) -> Result<Weights, FieldError> {
        match self.fields() {
            Some(fields) => fields.weights_in_order(factors),
            None => Ok(self.from_scipy(&Weights::new(factors)?)?),
        }
    }

    /// The fields, if the metric is made of any.
    pub fn fields(&self) -> Option<&Fields> {
        match self {
            Self::Fields(fields) => Some(fields),
            _ => None,
        }
    }

    /// The metric of the index file at `path`, for [`Index::open_with`](wlsh_core::Index::open_with) and its like. A
    /// file keeps no code, so a field that is not built in takes its distance from the field of the same name in `own`.
    pub fn of_file(path: impl AsRef<Path>, own: &[Field]) -> Result<Self, FieldError> {
        Self::named(&wlsh_core::family_of(path)?, own)
    }

    /// The metric of a file whose opening failed with `error`, with custom distances from `own`. Returns that error
    /// unless the file lacked only the code of some fields.
    #[doc(hidden)]
    pub fn lacked_by(error: Error, own: &[Field]) -> Result<Self, FieldError> {
        let Error::Family { received, .. } = &error else { return Err(error.into()) };
        Self::named(received, own)
            .map_err(|fault| if let FieldError::Name(_) = fault { error.into() } else { fault })
    }

    pub(crate) fn named(name: &str, own: &[Field]) -> Result<Self, FieldError> {
        match Fields::named(name, own) {
            Err(FieldError::Name(_)) if let Ok(plain) = name.parse() => Ok(plain),
            fields => fields.map(Self::from),
        }
    }

    fn family(&self) -> &dyn DerivedBounds {
        match self {
            Self::Lp(lp) => lp,
            Self::Hamming => &Hamming,
            Self::Angular => &Angular,
            Self::Cosine => &Cosine,
            Self::Dot => &Dot,
            Self::Haversine => &Haversine,
            Self::Fields(fields) => &**fields,
        }
    }
}

impl From<Fields> for Metric {
    fn from(fields: Fields) -> Self {
        Self::Fields(Box::new(fields))
    }
}

impl FromStr for Metric {
    type Err = UnknownMetric;

    fn from_str(name: &str) -> Result<Self, UnknownMetric> {
        let lower = name.trim().to_lowercase();
        match (lower.as_str(), lower.strip_prefix('l').map(str::parse)) {
            ("hamming", _) => Ok(Self::Hamming),
            ("angular", _) => Ok(Self::Angular),
            ("cosine", _) => Ok(Self::Cosine),
            ("haversine", _) => Ok(Self::Haversine),
            ("dot", _) => Ok(Self::Dot),
            ("euclidean", _) => Ok(Self::l2()),
            ("manhattan" | "cityblock", _) => Ok(Self::l1()),
            (_, Some(Ok(p))) => Ok(Self::lp(p)?),
            _ => name.parse::<Fields>().map(Self::from).map_err(|_| UnknownMetric::Name(name.into())),
        }
    }
}

impl fmt::Display for Metric {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.fields() {
            Some(fields) => f.pad(if fields.is_gower() { "gower" } else { "fields" }),
            None => f.pad(&self.name()),
        }
    }
}

impl WeightedFamily for Metric {
    fn name(&self) -> String {
        self.family().name()
    }

    fn distance(&self, weights: &[f64], a: &[f64], b: &[f64]) -> f64 {
        self.family().distance(weights, a, b)
    }

    fn least_distance(&self) -> f64 {
        self.family().least_distance()
    }

    fn hashing(&self) -> Hashing {
        self.family().hashing()
    }

    fn before_hashing(&self, point: &mut [f64]) {
        self.family().before_hashing(point);
    }

    fn draw(&self, centre: &[f64], rng: &mut dyn Rng) -> Vec<f64> {
        self.family().draw(centre, rng)
    }

    fn collision_probability(&self, centre: &[f64], distance: f64) -> f64 {
        self.family().collision_probability(centre, distance)
    }

    fn domain(&self) -> Domain {
        self.family().domain()
    }

    fn objection(&self, point: &[f64]) -> Option<String> {
        self.family().objection(point)
    }

    fn form(&self) -> Option<Form> {
        self.family().form()
    }

    fn separable(&self) -> Option<&dyn Separable> {
        self.family().separable()
    }

    fn ruler<'a>(&'a self, weights: &'a [f64], query: &'a [f64]) -> Box<dyn Ruler + 'a> {
        self.family().ruler(weights, query)
    }

    fn bucketed(&self) -> Option<&dyn Bucketed> {
        self.family().bucketed()
    }

    fn schema(&self) -> Option<&dyn Schema> {
        self.family().schema()
    }

    fn schema_mut(&mut self) -> Option<&mut dyn Schema> {
        match self {
            Self::Fields(fields) => fields.schema_mut(),
            _ => None,
        }
    }
}

impl DerivedBounds for Metric {
    fn upper(&self, distortion: Distortion, distance: f64) -> f64 {
        self.family().upper(distortion, distance)
    }

    fn lower(&self, distortion: Distortion, distance: f64) -> f64 {
        self.family().lower(distortion, distance)
    }
}

/// Serialises as the metric's name, such as `l2`. For fields, a second line has what they were given or have learnt:
/// ranges and labels.
#[cfg(feature = "serde")]
impl serde::Serialize for Metric {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut text = self.name();
        if let Some(schema) = self.schema() {
            text = format!("{text}\n{}", String::from_utf8_lossy(&schema.to_bytes()));
        }
        serializer.serialize_str(&text)
    }
}

/// Accepts any name that parses. That leaves out fields with a distance of your own.
#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for Metric {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        use serde::de::Error;

        let text = String::deserialize(deserializer)?;
        let (name, learnt) = text.trim().split_once('\n').unzip();
        let mut metric: Self = name.unwrap_or(&text).parse().map_err(D::Error::custom)?;
        let is_whole = learnt
            .is_none_or(|learnt| metric.schema_mut().is_some_and(|schema| schema.restore(learnt.as_bytes())));
        if is_whole { Ok(metric) } else { Err(D::Error::custom("the second line of the metric is damaged")) }
    }
}
