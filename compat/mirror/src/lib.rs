//! Macros that give a type of today the shape that it had in the first release.

/// Declares released types, each with `From` to and from the current type that it stands for.
///
/// A field is converted by `Into`, or by the function after its `=`, such as [`option`]. `OLD as NEW`
/// names a field or a variant that the current type calls otherwise. The traits after `impl` are
/// those of the current type: see [`delegate`]. A current struct that is `non_exhaustive` is marked
/// `from Default`, since it can be made in no other way. So is one that has gained a field.
#[macro_export]
macro_rules! mirror {
    () => {};
    (
        $(#[$attribute:meta])*
        struct $name:ident = $current:ty $(, from $default:ident)? $(, impl $($trait:ident),+)? {
            $($field:ident $(as $renamed:ident)?: $type:ty $(= $convert:path)?),* $(,)?
        }
        $($rest:tt)*
    ) => {
        $(#[$attribute])*
        pub struct $name { $(pub $field: $type),* }

        const _: () = {
            type Current = $current;

            impl From<Current> for $name {
                fn from(Current { $($($renamed:)? $field,)* .. }: Current) -> Self {
                    Self { $($field: $crate::mirror!(@convert $field $($convert)?)),* }
                }
            }

            impl From<$name> for Current {
                fn from($name { $($field),* }: $name) -> Self {
                    $(let $field = $crate::mirror!(@convert $field $($convert)?);)*
                    $crate::mirror!(@make $($default)? { $($($renamed:)? $field),* })
                }
            }
        };
        $($crate::delegate!($name = $current: $($trait),+);)?
        $crate::mirror!($($rest)*);
    };
    (
        $(#[$attribute:meta])*
        enum $name:ident = $current:ty $(, impl $($trait:ident),+)? {
            $($variant:ident as $renamed:ident $(= $number:literal)?),* $(,)?
        }
        $($rest:tt)*
    ) => {
        $(#[$attribute])*
        pub enum $name { $($variant $(= $number)?),* }

        impl From<$current> for $name {
            fn from(it: $current) -> Self {
                match it { $(<$current>::$renamed => Self::$variant),* }
            }
        }

        impl From<$name> for $current {
            fn from(it: $name) -> Self {
                match it { $($name::$variant => Self::$renamed),* }
            }
        }
        $($crate::delegate!($name = $current: $($trait),+);)?
        $crate::mirror!($($rest)*);
    };
    (@make { $($fields:tt)* }) => { Self { $($fields)* } };
    (@make Default { $($field:ident),* }) => {{
        let mut it = Self::default();
        $(it.$field = $field;)*
        it
    }};
    (@convert $value:ident) => { $value.into() };
    (@convert $value:ident $convert:path) => { $convert($value) };
}

/// Implements traits for a released type by converting it to and from the current one.
#[macro_export]
macro_rules! delegate {
    ($name:ident = $current:ty: Default) => {
        impl Default for $name {
            fn default() -> Self {
                <$current>::default().into()
            }
        }
    };
    ($name:ident = $current:ty: Display) => {
        impl std::fmt::Display for $name {
            fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
                std::fmt::Display::fmt(&<$current>::from(self.clone()), out)
            }
        }
    };
    ($name:ident = $current:ty: Serialize) => {
        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, out: S) -> std::result::Result<S::Ok, S::Error> {
                serde::Serialize::serialize(&<$current>::from(self.clone()), out)
            }
        }
    };
    ($name:ident = $current:ty: Deserialize) => {
        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(input: D) -> std::result::Result<Self, D::Error> {
                <$current as serde::Deserialize>::deserialize(input).map(Self::from)
            }
        }
    };
    ($name:ident = $current:ty: JsonSchema) => {
        impl schemars::JsonSchema for $name {
            fn schema_name() -> std::borrow::Cow<'static, str> {
                <$current as schemars::JsonSchema>::schema_name()
            }

            fn json_schema(generator: &mut schemars::SchemaGenerator) -> schemars::Schema {
                <$current as schemars::JsonSchema>::json_schema(generator)
            }
        }
    };
    ($name:ident = $current:ty: $first:ident, $($trait:ident),+) => {
        $crate::delegate!($name = $current: $first);
        $crate::delegate!($name = $current: $($trait),+);
    };
}

/// Converts the value in an option.
pub fn option<A, B: From<A>>(value: Option<A>) -> Option<B> {
    value.map(B::from)
}

/// Converts each item of a list.
pub fn each<A, B: From<A>>(items: Vec<A>) -> Vec<B> {
    items.into_iter().map(B::from).collect()
}

/// Defines methods that call the method of the same name on a field.
#[macro_export]
macro_rules! forward {
    (&self.$field:tt $($name:ident($($arg:ident: $type:ty),*) $(-> $result:ty)?;)*) => {$(
        pub fn $name(&self, $($arg: $type),*) $(-> $result)? {
            self.$field.$name($($arg),*)
        }
    )*};
    (&mut self.$field:tt $($name:ident($($arg:ident: $type:ty),*) $(-> $result:ty)?;)*) => {$(
        pub fn $name(&mut self, $($arg: $type),*) $(-> $result)? {
            self.$field.$name($($arg),*)
        }
    )*};
}
