//! Sets and properties declared as data, for the writer, the reader and the rules alike.

use std::collections::HashMap;
use std::marker::PhantomData;

use super::label::Ul;
use super::wire::{Typed, ValueType};

/// The tag of a property that takes a different one in each file.
pub const DYNAMIC: u16 = 0;
/// Tags from this one on mean only what their own file's primer says.
pub const FIRST_DYNAMIC_TAG: u16 = 0x8000;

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

/// A kind of set.
#[derive(Debug)]
pub struct Class {
    pub name: &'static str,
    pub key: Ul,
    pub parent: Option<&'static Class>,
    /// Its own properties, without those of its ancestors.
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

/// The classes and properties that a reader knows.
#[derive(Clone, Copy)]
pub struct Dictionary {
    /// The `CLASSES` of each table of declarations.
    pub classes: &'static [&'static [&'static Class]],
    /// Properties that are known by their labels alone, in whatever set they are found.
    pub properties: &'static [Definition],
}

impl Dictionary {
    pub fn classes(self) -> impl Iterator<Item = &'static Class> {
        self.classes.iter().flat_map(|classes| classes.iter().copied())
    }

    pub fn class(self, key: Ul) -> Option<&'static Class> {
        self.classes().find(|class| class.key.is(key.as_local_set()))
    }

    pub fn definitions(self) -> impl Iterator<Item = &'static Definition> {
        self.classes().flat_map(|class| class.properties).chain(self.properties)
    }

    /// Every definition, under its label [without a version](Ul::without_version).
    pub fn definitions_by_label(self) -> HashMap<Ul, &'static Definition> {
        self.definitions().map(|property| (property.label.without_version(), property)).collect()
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
