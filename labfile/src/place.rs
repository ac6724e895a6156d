//! Where in a file something was written, so that a mistake can be shown there.

use std::borrow::Cow;
use std::hash::{Hash, Hasher};
use std::ops::{Deref, RangeInclusive};

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A position in the lab file, or in the file that it imports.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Place {
    /// The line, counted from 1, or 0 for the file as a whole.
    pub line: usize,
    /// The column, counted in characters from 1, or 0 for the line as a whole.
    pub column: usize,
    pub(crate) imported: bool,
}

/// A value and where it was written. Only the value counts in comparisons.
#[derive(Clone, Debug)]
pub struct At<T> {
    /// The value that was written.
    pub value: T,
    /// Where the value was written.
    pub place: Place,
}

/// A mistake, before it is joined with the file's name and text.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Mistake {
    pub(crate) place: Place,
    pub(crate) message: String,
}

/// The result of checking something that a file says.
pub type Checked<T = ()> = Result<T, Mistake>;

impl Place {
    pub(crate) fn imported_line(line: usize) -> Self {
        Self {
            line,
            column: 0,
            imported: true,
        }
    }

    /// Gives a value this place.
    #[doc(hidden)]
    pub fn holding<T>(self, value: T) -> At<T> {
        At { value, place: self }
    }

    /// A mistake at this place.
    pub fn mistake(self, message: impl ToString) -> Mistake {
        Mistake {
            place: self,
            message: message.to_string(),
        }
    }

    /// Fails with a mistake at this place.
    pub fn refuse<T>(self, message: impl ToString) -> Checked<T> {
        Err(self.mistake(message))
    }
}

impl From<serde_saphyr::Location> for Place {
    fn from(location: serde_saphyr::Location) -> Self {
        Self {
            line: location.line() as usize,
            column: location.column() as usize,
            imported: false,
        }
    }
}

impl<T: PartialOrd + std::fmt::Display> At<T> {
    pub(crate) fn within(&self, range: &RangeInclusive<T>, what: &str) -> Checked {
        if range.contains(&self.value) {
            return Ok(());
        }
        self.place.refuse(format!(
            "{what} must be from {} to {}",
            range.start(),
            range.end()
        ))
    }
}

impl<T> Deref for At<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T: PartialEq> PartialEq for At<T> {
    fn eq(&self, other: &Self) -> bool {
        self.value == other.value
    }
}

impl<T: Eq> Eq for At<T> {}

impl<T: Hash> Hash for At<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.value.hash(state);
    }
}

impl<T: std::fmt::Display> std::fmt::Display for At<T> {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.value.fmt(out)
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for At<T> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let spanned = serde_saphyr::Spanned::deserialize(input)?;
        Ok(Place::from(spanned.referenced).holding(spanned.value))
    }
}

impl<T: Serialize> Serialize for At<T> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        self.value.serialize(out)
    }
}

impl<T: JsonSchema> JsonSchema for At<T> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        T::schema_name()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        generator.subschema_for::<T>()
    }
}
