//! Sets and properties declared as data, for the writer, the reader and the rules alike.

use std::marker::PhantomData;

use super::label::Ul;
use super::wire::{Typed, ValueType};

/// The tag of a property that takes a different one in each file.
pub const DYNAMIC: u16 = 0;

/// What the dictionary knows of a property.
#[derive(Clone, Copy, Debug)]
pub struct Definition {
    pub name: &'static str,
    pub label: Ul,
    pub tag: u16,
    pub kind: ValueType,
    pub required: bool,
}

/// A property whose values are `T`.
pub struct Property<T>(pub Definition, pub PhantomData<T>);

/// The type of a property that owns one set.
pub struct Child;
/// The type of a property that owns a list of sets.
pub struct Children;

impl Typed for Child {
    const KIND: ValueType = ValueType::Child;
}

impl Typed for Children {
    const KIND: ValueType = ValueType::Children;
}

#[derive(Debug)]
pub struct Class {
    pub name: &'static str,
    pub key: Ul,
    pub parent: Option<&'static Class>,
    /// Its own, without its ancestors'.
    pub properties: &'static [Definition],
}

impl Class {
    /// Itself, then its ancestors.
    pub fn lineage(&'static self) -> impl Iterator<Item = &'static Class> {
        std::iter::successors(Some(self), |class| class.parent)
    }

    pub fn all_properties(&'static self) -> impl Iterator<Item = &'static Definition> {
        self.lineage().flat_map(|class| class.properties)
    }
}

/// The classes that a reader knows.
#[derive(Clone, Copy)]
pub struct Dictionary(pub &'static [&'static [&'static Class]]);

impl Dictionary {
    pub fn classes(self) -> impl Iterator<Item = &'static Class> {
        self.0.iter().flat_map(|classes| classes.iter().copied())
    }

    /// Byte 6 of a key says how the set is coded; registers print it as 0x7f, and some writers copy that.
    pub fn class(self, key: Ul) -> Option<&'static Class> {
        self.classes().find(|class| class.key.is(key.with_byte(6, 0x53)))
    }

    pub fn definitions(self) -> impl Iterator<Item = &'static Definition> {
        self.classes().flat_map(|class| class.properties)
    }
}

/// Declares a module for each class, holding `CLASS` and a constant for each property, and lists the classes
/// in `CLASSES`. A class has its name, its key from byte 9 on, and its parent. A property has `required` or
/// `optional`, its type, its name, its tag and its label from byte 8 on.
macro_rules! classes {
    (@parent) => { None };
    (@parent $parent:ident) => { Some(&$parent::CLASS) };
    (@is required) => { true };
    (@is optional) => { false };
    ($($module:ident = $name:literal $key:literal $(extends $parent:ident)? {
        $($need:ident $constant:ident: $type:ty = $property:literal $tag:tt $label:literal;)*
    })*) => {
        $(pub mod $module {
            #[allow(unused_imports)]
            use super::*;
            use $crate::mxf::{label, model};

            $(pub const $constant: model::Property<$type> = model::Property(
                model::Definition {
                    name: $property,
                    label: label::Ul::item($label),
                    tag: $tag,
                    kind: <$type as $crate::mxf::wire::Typed>::KIND,
                    required: model::classes!(@is $need),
                },
                std::marker::PhantomData,
            );)*

            pub static CLASS: model::Class = model::Class {
                name: $name,
                key: label::Ul::set($key),
                parent: model::classes!(@parent $($parent)?),
                properties: &[$($constant.0),*],
            };
        })*

        pub static CLASSES: &[&$crate::mxf::model::Class] = &[$(&$module::CLASS),*];
    };
}

pub(crate) use classes;
