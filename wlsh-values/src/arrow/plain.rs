//! Arrays that hold one value in each row.

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, ArrowPrimitiveType, downcast_run_array};
use arrow_schema::{DataType, Field, TimeUnit};

use super::unread;
use crate::time::{DAY, SECOND};
use crate::value::dashed;
use crate::{Fault, Value, numeral};

/// The values of `array`. Its `field` may name an extension type.
pub(super) fn values(field: &Field, array: &dyn Array) -> Result<Vec<Value>, Fault> {
    use DataType as D;
    let text = |text: &str| Value::Text(text.into());
    let decimal = |digits: &dyn ToString, scale: i8| {
        Value::Decimal(numeral::scaled(digits.to_string(), scale.into()).into())
    };
    Ok(match (array.data_type(), field.extension_type_name()) {
        (D::Null, _) => vec![Value::Missing; array.len()],
        (D::Int64, Some("pandas.period")) => {
            let frequency = option(field, "freq").unwrap_or_default();
            let period =
                |ordinal: Option<i64>| ordinal.map_or(Ok(Value::Missing), |at| Value::period(at, &frequency));
            array.as_primitive::<Int64Type>().iter().map(period).collect::<Result<_, _>>()?
        }
        (D::Struct(_), Some("pandas.interval")) => intervals(field, array)?,
        (D::Struct(fields), _) if fields.len() == 1 => values(&fields[0], &array.as_struct().flatten().1[0])?,
        (D::FixedSizeBinary(_), Some("arrow.uuid")) => each(array.as_fixed_size_binary(), Value::uuid),
        (D::FixedSizeBinary(_), _) => each(array.as_fixed_size_binary(), |bytes| {
            Value::bytes(bytes).itself().clone().respelt(dashed(bytes))
        }),
        (D::Boolean, _) => each(array.as_boolean(), Value::Truth),
        (D::Int8, Some("arrow.bool8")) => each(array.as_primitive::<Int8Type>(), |x| Value::Truth(x != 0)),
        (D::Int8, _) => integers::<Int8Type>(array, 1, Value::Integer),
        (D::Int16, _) => integers::<Int16Type>(array, 1, Value::Integer),
        (D::Int32, _) => integers::<Int32Type>(array, 1, Value::Integer),
        (D::Int64, _) => integers::<Int64Type>(array, 1, Value::Integer),
        (D::UInt8, _) => integers::<UInt8Type>(array, 1, Value::Integer),
        (D::UInt16, _) => integers::<UInt16Type>(array, 1, Value::Integer),
        (D::UInt32, _) => integers::<UInt32Type>(array, 1, Value::Integer),
        (D::UInt64, _) => integers::<UInt64Type>(array, 1, Value::Integer),
        (D::Float16, _) => each(array.as_primitive::<Float16Type>(), Value::Half),
        (D::Float32, _) => each(array.as_primitive::<Float32Type>(), Value::Single),
        (D::Float64, _) => each(array.as_primitive::<Float64Type>(), Value::Double),
        (&D::Decimal32(_, scale), _) => each(array.as_primitive::<Decimal32Type>(), |x| decimal(&x, scale)),
        (&D::Decimal64(_, scale), _) => each(array.as_primitive::<Decimal64Type>(), |x| decimal(&x, scale)),
        (&D::Decimal128(_, scale), _) => each(array.as_primitive::<Decimal128Type>(), |x| decimal(&x, scale)),
        (&D::Decimal256(_, scale), _) => each(array.as_primitive::<Decimal256Type>(), |x| decimal(&x, scale)),
        (D::Date32, _) => integers::<Date32Type>(array, DAY, Value::Time),
        (D::Date64, _) => integers::<Date64Type>(array, SECOND / 1000, Value::Time),
        (&(D::Timestamp(unit, _) | D::Duration(unit)), _) => times::<Int64Type>(array, unit, Value::Time)?,
        (&D::Time32(unit), _) => times::<Int32Type>(array, unit, Value::Clock)?,
        (&D::Time64(unit), _) => times::<Int64Type>(array, unit, Value::Clock)?,
        (D::Utf8, _) => each(array.as_string::<i32>(), text),
        (D::LargeUtf8, _) => each(array.as_string::<i64>(), text),
        (D::Utf8View, _) => each(array.as_string_view(), text),
        (D::Binary, _) => each(array.as_binary::<i32>(), Value::bytes),
        (D::LargeBinary, _) => each(array.as_binary::<i64>(), Value::bytes),
        (D::BinaryView, _) => each(array.as_binary_view(), Value::bytes),
        (D::Dictionary(..), _) => crate::Series::of_plain(field, array)?.values,
        _ => downcast_run_array! {
            array => {
                let runs = values(field, array.values())?;
                (0..array.len()).map(|row| runs[array.get_physical_index(row)].clone()).collect()
            },
            _ => return Err(unread(array))
        },
    })
}

/// The stored integers of durations and periods, and of nothing else.
pub(super) fn counts(field: &Field, array: &dyn Array) -> Result<Vec<f64>, Fault> {
    let is_period =
        *array.data_type() == DataType::Int64 && field.extension_type_name() == Some("pandas.period");
    if !is_period && !matches!(array.data_type(), DataType::Duration(_)) {
        return Ok(Vec::new());
    }
    let counts = times::<Int64Type>(array, TimeUnit::Nanosecond, |count| Value::Double(count as f64))?;
    Ok(counts.iter().map(|count| count.number().unwrap_or(f64::NAN)).collect())
}

fn each<T>(items: impl IntoIterator<Item = Option<T>>, value: impl Fn(T) -> Value) -> Vec<Value> {
    items.into_iter().map(|item| item.map_or(Value::Missing, &value)).collect()
}

fn integers<T>(array: &dyn Array, unit: i128, value: fn(i128) -> Value) -> Vec<Value>
where
    T: ArrowPrimitiveType<Native: Into<i128>>,
{
    each(array.as_primitive::<T>(), |count| value(unit * count.into()))
}

/// Times in any `unit`, which are stored as `T`.
fn times<T>(array: &dyn Array, unit: TimeUnit, value: fn(i128) -> Value) -> Result<Vec<Value>, Fault>
where
    T: ArrowPrimitiveType<Native: Into<i128>>,
{
    let counts = array.to_data().into_builder().data_type(T::DATA_TYPE).build().map_err(|_| unread(array))?;
    let unit = match unit {
        TimeUnit::Second => SECOND,
        TimeUnit::Millisecond => 1_000_000,
        TimeUnit::Microsecond => 1000,
        TimeUnit::Nanosecond => 1,
    };
    Ok(integers::<T>(&arrow_array::make_array(counts), unit, value))
}

/// The bins of `pandas.cut`, spelt as pandas spells them.
fn intervals(field: &Field, array: &dyn Array) -> Result<Vec<Value>, Fault> {
    let [lefts, rights] = array.as_struct().columns() else { return Err(unread(array)) };
    let closed = option(field, "closed").unwrap_or_default();
    let open = if matches!(&*closed, "left" | "both") { '[' } else { '(' };
    let close = if matches!(&*closed, "right" | "both") { ']' } else { ')' };
    let end = |value: Value| {
        if let Value::Double(x) = value { Some(format!("{x:?}")) } else { Some(value.label()?.text) }
    };
    let spell = |(row, (left, right))| {
        array.is_valid(row).then_some(format!("{open}{}, {}{close}", end(left)?, end(right)?))
    };
    let rows = values(field, lefts)?.into_iter().zip(values(field, rights)?).enumerate();
    Ok(each(rows.map(spell), |text| Value::Text(text.into())))
}

/// A setting of the extension type of `field`.
fn option(field: &Field, name: &str) -> Option<String> {
    let options: serde_json::Value = serde_json::from_str(field.extension_type_metadata()?).ok()?;
    options[name].as_str().map(String::from)
}
