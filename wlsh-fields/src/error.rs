/// What is wrong with some fields, their values or their weights.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message explains its fields")]
pub enum FieldError {
    /// No field has this name.
    #[error("there is no field {name:?}; the fields are {}", wlsh_values::quoted(known))]
    #[non_exhaustive]
    Unknown { name: String, known: Vec<String> },

    /// One field's definition, values or weight cannot be used.
    #[error("the field {name:?} {fault}")]
    #[non_exhaustive]
    Field { name: String, fault: String },

    /// No field was defined, or none was given any values.
    #[error("at least one field is needed")]
    NoFields,

    /// The weights are for other fields.
    #[error("the fields have {expected} coordinates, but there are {received} weights")]
    #[non_exhaustive]
    Weights { expected: usize, received: usize },

    /// There is not one weight for each field.
    #[error("there are {expected} fields, but {received} weights")]
    #[non_exhaustive]
    WeightsInOrder { expected: usize, received: usize },

    /// The text is not the [name](wlsh_core::WeightedFamily::name) of a family of fields.
    #[error("{0:?} does not name a family of fields")]
    Name(String),

    /// A file is opened without the distances of these fields.
    #[error(
        "a file keeps no code, so this one must be opened with your own distance for {}",
        wlsh_values::quoted(names)
    )]
    #[non_exhaustive]
    Distances { names: Vec<String> },

    /// The text does not name a [`Dtype`](crate::Dtype).
    #[error("dtype must be float16 or float32, not {0:?}")]
    Dtype(String),

    /// No [option](crate::Field::with_option) has this name.
    #[error("a field has no option {0:?}")]
    Option(String),

    /// An option is out of its range.
    #[error("{0}")]
    Setting(String),

    /// A duration is given for a distance that is in another unit.
    #[error("for {metric}, half is in {unit}, and cannot be a duration")]
    #[non_exhaustive]
    Duration { metric: String, unit: &'static str },

    /// The index's own check failed.
    #[error(transparent)]
    Index(#[from] wlsh_core::Error),
}
