//! Arrays that a field's measure makes from its values.

use bytemuck::{Pod, cast_slice_mut, try_cast_slice};

use super::{Buffer, Reader, Writer};
use crate::Result;

/// What a [`Measure`](crate::Measure) has [derived](crate::Measure::derive) from the values of a field, such as postings.
/// The index saves it, and maps it from the file.
#[derive(Clone, Default)]
pub struct Derived(Vec<Buffer<u8>>);

/// A type that a [`Derived`] array can have: `u8`, `u16`, `u32`, `u64`, `f32`, `f64`, an array of one of those, or `()`.
pub trait Plain: sealed::Sealed {
    /// The one whose numbers are all 0.
    fn zero() -> Self {
        bytemuck::Zeroable::zeroed()
    }
}

mod sealed {
    pub trait Sealed: super::Pod + Send + Sync {}
}

macro_rules! plain {
    ($($type:ty),*) => {$(
        impl Plain for $type {}
        impl sealed::Sealed for $type {}
    )*};
}
plain!((), u8, u16, u32, u64, f32, f64);

impl<T: Plain, const N: usize> Plain for [T; N] {}
impl<T: Plain, const N: usize> sealed::Sealed for [T; N] {}

impl Derived {
    /// Appends an array of these `items`.
    #[must_use]
    pub fn and<T: Plain>(mut self, items: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>) -> Self {
        let items = items.into_iter();
        let mut array = Buffer::zeroed(items.len() * size_of::<T>());
        cast_slice_mut(array.as_mut_slice()).iter_mut().zip(items).for_each(|(place, item)| *place = item);
        self.0.push(array);
        self
    }

    /// The array at position `place`, or an empty one if there is none. From a damaged file it may hold anything, and
    /// the caller must not panic on that.
    #[inline]
    pub fn get<T: Plain>(&self, place: usize) -> &[T] {
        self.0.get(place).and_then(|array| try_cast_slice(array).ok()).unwrap_or_default()
    }

    pub(super) fn write(&self, file: &mut Writer<'_>, name: &str) -> std::io::Result<()> {
        self.0
            .iter()
            .enumerate()
            .try_for_each(|(place, array)| file.section(&format!("{name}.{place}"), array))
    }

    /// None if the file has no arrays of this `name`.
    pub(super) fn read(file: &Reader, name: &str) -> Result<Option<Self>> {
        let names = (0..).map(|place| format!("{name}.{place}")).take_while(|name| file.has(name));
        let arrays: Vec<_> = names.map(|name| file.list(&name)).collect::<Result<_>>()?;
        Ok((!arrays.is_empty()).then_some(Self(arrays)))
    }
}
