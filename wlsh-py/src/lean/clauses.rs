//! `where` and `boost`, as `_where.py` and `_boosts.py` would hand them over.

use std::slice;

use pyo3::prelude::*;
use pyo3::types::{PyBool, PyList};

use super::Names;
use super::names::Part;
use super::values::{dict, labels, number, text};
use crate::boosts::BoostsByPart;
use crate::column::LabelRows;
use crate::conditions::{Operands, Test, Tree};

/// How far `$and` and `$or` are followed. A dict may even hold itself.
const MAX_DEPTH: usize = 8;

pub(super) fn boosts(boosts: &Bound<'_, PyAny>, names: &Names) -> Option<BoostsByPart> {
    let boost = |(name, weight)| Some((names.part(&name)?.position, vec![number(&weight)?]));
    dict(boosts)?.iter().map(boost).collect()
}

/// One tree, or none for an empty dict.
pub(super) fn conditions(conditions: &Bound<'_, PyAny>, names: &Names) -> Option<Vec<Tree>> {
    Some(if dict(conditions)?.is_empty() { Vec::new() } else { vec![tree(conditions, names, MAX_DEPTH)?] })
}

fn tree(conditions: &Bound<'_, PyAny>, names: &Names, depth: usize) -> Option<Tree> {
    let each = |wanted| {
        list(&wanted)?.iter().map(|each| tree(each, names, depth.checked_sub(1)?)).collect::<Option<_>>()
    };
    let mut trees = Vec::new();
    for (key, wanted) in dict(conditions)? {
        match (text(&key)?, dict(&wanted)) {
            ("$and", _) => trees.push(Tree::All(each(wanted)?)),
            ("$or", _) => trees.push(Tree::Any(each(wanted)?)),
            (_, None) => trees.push(test(names.part(&key)?, "$eq", &wanted)?),
            (_, Some(tests)) => {
                let part = names.part(&key).filter(|_| !tests.is_empty())?;
                for (operator, operand) in tests {
                    trees.push(test(part, text(&operator)?, &operand)?);
                }
            }
        }
    }
    if trees.len() == 1 { trees.pop() } else { Some(Tree::All(trees)) }
}

fn test(part: Part, operator: &str, operand: &Bound<'_, PyAny>) -> Option<Tree> {
    let (test, holds) = match operator {
        "$exists" => (Test::Exists, operand.cast::<PyBool>().ok()?.is_true()),
        "$eq" | "$ne" => (Test::OneOf(operands(part, slice::from_ref(operand))?), operator == "$eq"),
        "$in" | "$nin" => (Test::OneOf(operands(part, &list(operand)?)?), operator == "$in"),
        _ => (Test::order(operator, operands(part, slice::from_ref(operand))?)?, true),
    };
    let tree = Tree::Test(part.position, test);
    Some(if holds { tree } else { Tree::Not(Box::new(tree)) })
}

fn operands(part: Part, values: &[Bound<'_, PyAny>]) -> Option<Operands> {
    if part.takes_labels {
        return labels(values).map(LabelRows).map(Operands::Labels);
    }
    values.iter().map(present).collect::<Option<_>>().map(Operands::Numbers)
}

fn present(value: &Bound<'_, PyAny>) -> Option<f64> {
    number(value).filter(|number| !number.is_nan())
}

fn list<'py>(items: &Bound<'py, PyAny>) -> Option<Vec<Bound<'py, PyAny>>> {
    Some(items.cast_exact::<PyList>().ok()?.iter().collect())
}
