//! Rows of numbers, in the narrowest type that holds them.

#[cfg(feature = "arrow")]
use crate::Fault;

/// A matrix's values, row after row.
///
/// Bytes and booleans stay bytes. Other binary types take the narrowest variant that holds them
/// exactly. Text is `U8` if every value is an integer in `0..=255`, and otherwise `F64`.
///
/// These four hold every type that is read, so the list is closed and a `match` needs no other arm.
#[derive(Clone, Debug, PartialEq)]
pub enum Numbers {
    /// Unsigned bytes and booleans.
    U8(Vec<u8>),
    /// Signed bytes.
    I8(Vec<i8>),
    /// Floats of 16 and 32 bits, and integers of 16.
    F32(Vec<f32>),
    /// Floats of 64 bits, and integers of 32 and 64.
    F64(Vec<f64>),
}

macro_rules! with_vec {
    ($numbers:expr, $values:ident => $body:expr) => {
        match $numbers {
            Numbers::U8($values) => $body,
            Numbers::I8($values) => $body,
            Numbers::F32($values) => $body,
            Numbers::F64($values) => $body,
        }
    };
}

impl Numbers {
    /// An exact copy as `f64`.
    pub fn to_f64(&self) -> Vec<f64> {
        fn widen<T: Copy + Into<f64>>(values: &[T]) -> Vec<f64> {
            values.iter().map(|&value| value.into()).collect()
        }
        with_vec!(self, values => widen(values))
    }

    /// How many there are.
    pub fn len(&self) -> usize {
        with_vec!(self, values => values.len())
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Appends `value`, after widening the type if that cannot hold it.
    #[cfg(feature = "arrow")]
    fn push(&mut self, value: f64) -> Result<(), Fault> {
        let is_narrow = f64::from(value as f32) == value || value.is_nan();
        match self {
            Self::U8(values) if f64::from(value as u8) == value => values.push(value as u8),
            Self::I8(values) if f64::from(value as i8) == value => values.push(value as i8),
            Self::F32(values) if is_narrow => values.push(value as f32),
            Self::F64(values) => values.push(value),
            _ => {
                crate::require_room(3 * size_of::<f64>() * self.len())?;
                let wide = self.to_f64();
                *self = if is_narrow {
                    Self::F32(wide.iter().map(|&x| x as f32).collect())
                } else {
                    Self::F64(wide)
                };
                return self.push(value);
            }
        }
        Ok(())
    }
}

/// A column of equally long lists.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Vectors {
    /// NaN fills the rows that are missing.
    pub numbers: Numbers,
    /// The length of each list.
    pub width: usize,
    /// Whether all came as `float16`.
    pub is_half: bool,
}

#[cfg(feature = "arrow")]
impl Vectors {
    pub(crate) fn push_gaps(&mut self, rows: usize) -> Result<(), Fault> {
        self.extend(std::iter::repeat_n(f64::NAN, rows.saturating_mul(self.width)))
    }

    pub(crate) fn extend(&mut self, values: impl ExactSizeIterator<Item = f64>) -> Result<(), Fault> {
        with_vec!(&mut self.numbers, all => all.try_reserve(values.len())?);
        values.into_iter().try_for_each(|value| self.numbers.push(value))
    }
}
