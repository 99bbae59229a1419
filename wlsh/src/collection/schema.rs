//! A collection's fields, and changing them.

use super::batch::Batch;
use super::{CollectionError, Record, Result, Select, Snapshot, Transaction, fields_of};
use crate::{Field, Fields, Index, Metric};

impl Snapshot {
    /// The fields that its records are ranked by. Vectors come first.
    pub fn fields(&self) -> &[Field] {
        self.index.family().fields().map_or(&[], Fields::declared)
    }
}

fn with_rule(field: Field) -> Result<Field> {
    if field.name() == Record::ID || field.name().starts_with('$') {
        return Err(CollectionError::Reserved(field.name().into()));
    }
    let rule = field.missing_rule().unwrap_or_else(|| Snapshot::usual_rule(&field));
    Ok(field.missing(rule))
}

/// Vectors go first, so that they stay in their places when other fields come and go.
fn in_order(mut fields: Vec<Field>) -> Vec<Field> {
    fields.sort_by_key(|field| !field.is_vector());
    fields.push(Field::stored(Field::RECORDS));
    fields
}

/// All the fields of a new collection that is ranked by these.
fn arranged(fields: impl IntoIterator<Item = Field>) -> Result<Vec<Field>> {
    Ok(in_order(fields.into_iter().map(with_rule).collect::<Result<_>>()?))
}

pub(super) fn empty_index(fields: impl IntoIterator<Item = Field>) -> Result<Index> {
    let fields = Fields::new(arranged(fields)?)?;
    let none = Batch(&[]).points(&fields)?;
    Ok(Index::builder(Metric::from(fields)).build(none.points())?)
}

impl Transaction {
    /// Adds `field` to those that records are ranked by. Records that have a value under its name keep it, and that
    /// value must suit the field.
    ///
    /// The tables over the embeddings stay as they are, unless it is one itself.
    pub fn add_field(&mut self, field: Field) -> Result<()> {
        let (field, kept) = (with_rule(field)?, self.fields().to_vec());
        if self.naming.spelling(field.name()).is_some() {
            return Err(CollectionError::Misuse {
                name: field.name().into(),
                fault: "is there already".into(),
            });
        }
        self.take_fields([kept, vec![field.clone()]].concat(), &field)
    }

    /// Stops ranking by the field `name`. Records keep their values under it.
    pub fn drop_field(&mut self, name: &str) -> Result<()> {
        let (position, mut kept) = (self.naming.position(name)?, self.fields().to_vec());
        if position >= kept.len() {
            return Err(CollectionError::Reserved(name.into()));
        }
        let dropped = kept.remove(position);
        self.take_fields(kept, &dropped)
    }

    /// Switches to `fields`, which differ from the present ones by the adding or dropping of `changed`.
    fn take_fields(&mut self, fields: Vec<Field>, changed: &Field) -> Result<()> {
        let new = fields_of(self.index.family())?.replaced_by(in_order(fields))?;
        let reading = self.reading(&Select::AllButVectors, &mut Vec::new())?.and_vector(changed.name());
        let records = reading.records(&Vec::from_iter(self.index.ids()))?;
        let wanted =
            || new.fields().iter().filter(|field| [changed.name(), Field::RECORDS].contains(&field.name()));
        let encoded = |records| Ok(new.changed(Batch(records).columns(&new, wanted())?)?);
        // The order of the rows would mean nothing to the caller.
        let culprit = |error| {
            let fault = |own| encoded(std::slice::from_ref(own)).err().map(|error| (own, error));
            records
                .iter()
                .find_map(fault)
                .map_or(error, |(own, error)| CollectionError::Record(own.id().clone(), Box::new(error)))
        };
        let (values, columns) = encoded(&records).map_err(culprit)?;
        self.change(|index| index.change_fields(new.into(), values.points(), &columns))?;
        (self.draft, self.has_new_fields) = (self.draft.index.draft().into(), true);
        Ok(())
    }
}
