//! Values like a given one: simpler, to shrink a failure by, or odder, to find one.

use crate::Datum;

/// The letters of a text, or the items of a list.
pub(super) fn items(value: &Datum) -> Option<Vec<Datum>> {
    match value {
        Datum::Text(text) => Some(text.chars().map(|letter| letter.to_string().into()).collect()),
        _ => value.items().map(Vec::from),
    }
}

/// A value of the same sort as `value`, with these `items`.
fn like(value: &Datum, items: Vec<Datum>) -> Datum {
    let numbers = || items.iter().filter_map(Datum::as_number);
    match value {
        Datum::Text(_) => Datum::Text(items.iter().filter_map(Datum::as_text).collect()),
        Datum::Vector(_) => Datum::Vector(numbers().collect()),
        Datum::Singles(_) => Datum::Singles(numbers().map(|x| x as f32).collect()),
        Datum::Typed(name, inner) => Datum::Typed(name.clone(), like(inner, items).into()),
        _ => Datum::List(items),
    }
}

/// The `items` without some run of them, the longest runs first.
pub(super) fn shorter(items: &[Datum]) -> impl Iterator<Item = Vec<Datum>> {
    let lengths =
        std::iter::successors(Some(items.len()), |&length| (length > 1).then_some(length.div_ceil(2)));
    let runs = lengths
        .flat_map(|length| (0..items.len()).step_by(length.max(1)).map(move |start| (start, start + length)));
    runs.map(|(start, end)| [&items[..start], items.get(end..).unwrap_or_default()].concat())
}

/// The `items`, with one of them made simpler.
pub(super) fn with_one_simpler(items: &[Datum]) -> impl Iterator<Item = Vec<Datum>> {
    let each = (0..items.len()).flat_map(|at| simpler(&items[at]).into_iter().map(move |item| (at, item)));
    each.map(|(at, item)| [&items[..at], &[item], &items[at + 1..]].concat())
}

pub(super) fn simpler(value: &Datum) -> Vec<Datum> {
    /// No more are made of a long value, which soon gets shorter.
    const MOST: usize = 256;
    if let Some(number) = value.as_number() {
        let simple = [0.0, 1.0, -1.0, 2.0, number.round(), (10.0 * number).round() / 10.0];
        return simple.into_iter().take_while(|&own| own != number).map(Datum::Number).collect();
    }
    let Some(items) = items(value) else { return Vec::new() };
    let changed: Vec<_> = match value.as_text() {
        Some(_) => (0..items.len().min(MOST))
            .flat_map(|at| ["a", "b"].into_iter().map(move |letter| (at, letter)))
            .filter(|&(at, letter)| items[at].as_text().is_some_and(|own| own != letter && own != "a"))
            .map(|(at, letter)| [&items[..at], &[letter.into()], &items[at + 1..]].concat())
            .collect(),
        None => with_one_simpler(&items).take(MOST).collect(),
    };
    shorter(&items).take(MOST).chain(changed).map(|items| like(value, items)).collect()
}

/// A bound is tightest between near values, and most often wrong for odd ones.
pub(super) fn similar(value: &Datum) -> Vec<Datum> {
    let Some(items) = items(value).filter(|items| !items.is_empty()) else { return Vec::new() };
    let (middle, last) = (items.len() / 2, items.len() - 1);
    let opposite = |item: &Datum| match (item.as_number(), item.as_text()) {
        (Some(number), _) => Datum::Number(0.0 - number),
        (_, Some(text)) => text.to_uppercase().into(),
        _ => item.to_vector().map_or(item.clone(), |own| {
            like(item, own.into_iter().map(|x| Datum::Number(0.0 - x)).collect())
        }),
    };
    let mut all = vec![
        Vec::new(),
        items[..1].to_vec(),
        items[1..].to_vec(),
        items[..last].to_vec(),
        [&items[..=middle], &items[middle..]].concat(),
        [&items[..middle], &items[..1], &items[middle + 1..]].concat(),
        items.iter().rev().cloned().collect(),
        items.iter().map(opposite).collect(),
    ];
    all.extend(value.as_text().map(|_| [&items[..middle], &["語".into()], &items[middle + 1..]].concat()));
    // Single precision cannot tell these apart.
    let moved = |by: f64| {
        items.iter().map(|item| Some(Datum::Number(item.as_number()? + by))).collect::<Option<Vec<_>>>()
    };
    all.extend([1e8 + 3.5, 1e8 + 4.5].into_iter().filter_map(moved));
    all.into_iter().map(|items| like(value, items)).collect()
}

/// Around the lengths at which a word of bits fills up, or a count in a byte overflows.
pub(super) fn long(value: &Datum) -> Vec<Datum> {
    let Some(items) = items(value).filter(|items| !items.is_empty()) else { return Vec::new() };
    let runs = [(items.len(), 64), (items.len(), 65), (1, 255), (1, 256)];
    runs.map(|(period, length)| like(value, items[..period].iter().cycle().take(length).cloned().collect()))
        .into()
}
