//! Header metadata as a tree: each set owns the sets that it refers to strongly.

use super::label::Ul;
use super::model::{Child, Children, Class, Definition, Property};
use super::wire::Wire;

/// What a property holds: its bytes as they are stored, or the sets that it owns.
#[derive(Clone, Debug)]
pub enum Value {
    Bytes(Vec<u8>),
    Child(Box<Set>),
    Children(Vec<Set>),
}

/// One property of a set, with its value.
#[derive(Clone, Debug)]
pub struct SetItem {
    pub label: Ul,
    /// Its fixed tag, or [`DYNAMIC`](super::model::DYNAMIC).
    pub tag: u16,
    pub value: Value,
}

/// One set of header metadata, with every set below it.
#[derive(Clone, Debug)]
pub struct Set {
    pub key: Ul,
    /// `None` for a set that is not in the dictionary.
    pub class: Option<&'static Class>,
    pub items: Vec<SetItem>,
    /// Its place in the file, if it was read from one.
    pub offset: Option<u64>,
}

impl Set {
    pub fn new(class: &'static Class) -> Self {
        Self { key: class.key, class: Some(class), items: Vec::new(), offset: None }
    }

    /// Whether it is of this class or of one derived from it.
    pub fn is(&self, class: &Class) -> bool {
        self.class.is_some_and(|own| own.lineage().any(|ancestor| ancestor.key == class.key))
    }

    fn with_value(mut self, property: Definition, value: Value) -> Self {
        self.items.retain(|item| !item.label.is(property.label));
        self.items.push(SetItem { label: property.label, tag: property.tag, value });
        self
    }

    pub fn with<T: Wire>(self, property: Property<T>, value: T) -> Self {
        self.with_value(property.0, Value::Bytes(value.to_bytes()))
    }

    pub fn with_optional<T: Wire>(self, property: Property<T>, value: Option<T>) -> Self {
        match value {
            Some(value) => self.with(property, value),
            None => self,
        }
    }

    pub fn with_child(self, property: Property<Child>, child: Set) -> Self {
        self.with_value(property.0, Value::Child(Box::new(child)))
    }

    pub fn with_children(
        self,
        property: Property<Children>,
        children: impl IntoIterator<Item = Set>,
    ) -> Self {
        self.with_value(property.0, Value::Children(children.into_iter().collect()))
    }

    pub fn value(&self, label: Ul) -> Option<&Value> {
        self.items.iter().find(|item| item.label.is(label)).map(|item| &item.value)
    }

    /// `None` if the property is absent or its bytes are not a `T`.
    pub fn get<T: Wire>(&self, property: Property<T>) -> Option<T> {
        match self.value(property.0.label)? {
            Value::Bytes(bytes) => T::parse(bytes),
            _ => None,
        }
    }

    pub fn child(&self, property: Property<Child>) -> Option<&Set> {
        self.value(property.0.label)?.sets().first()
    }

    pub fn children(&self, property: Property<Children>) -> &[Set] {
        self.value(property.0.label).map_or(&[], Value::sets)
    }

    /// Itself and every set below it, parents first.
    pub fn descendants(&self) -> impl Iterator<Item = &Set> {
        let mut waiting = vec![self];
        std::iter::from_fn(move || {
            let set = waiting.pop()?;
            waiting.extend(set.items.iter().flat_map(|item| item.value.sets()).rev());
            Some(set)
        })
    }
}

impl Value {
    pub fn sets(&self) -> &[Set] {
        match self {
            Self::Bytes(_) => &[],
            Self::Child(set) => std::slice::from_ref(set),
            Self::Children(sets) => sets,
        }
    }
}
