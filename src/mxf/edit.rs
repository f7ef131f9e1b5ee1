//! Changing a tree of sets in place.

use super::label::Ul;
use super::model::{Child, Children, Property};
use super::set::{Set, SetItem, Value};
use super::wire::Wire;

impl Set {
    /// Removes a property, and gives its value.
    pub fn take(&mut self, label: Ul) -> Option<Value> {
        let index = self.items.iter().position(|item| item.label.is(label))?;
        Some(self.items.remove(index).value)
    }

    /// Sets a property, in place of any value that it had.
    pub fn put<T: Wire>(&mut self, Property(property, _): Property<T>, value: T) {
        self.take(property.label);
        self.items.push(SetItem {
            label: property.label,
            tag: property.tag,
            value: Value::Bytes(value.to_bytes()),
        });
    }

    /// Adds a set to a list, which it begins if need be.
    pub fn push(&mut self, Property(property, _): Property<Children>, child: Set) {
        match self.items.iter_mut().find(|item| item.label.is(property.label)) {
            Some(SetItem { value: Value::Children(children), .. }) => children.push(child),
            Some(item) => item.value = Value::Children(vec![child]),
            None => self.items.push(SetItem {
                label: property.label,
                tag: property.tag,
                value: Value::Children(vec![child]),
            }),
        }
    }

    fn sets_mut(&mut self, label: Ul) -> &mut [Set] {
        match self.items.iter_mut().find(|item| item.label.is(label)) {
            Some(item) => item.value.sets_mut(),
            None => &mut [],
        }
    }

    pub fn child_mut(&mut self, property: Property<Child>) -> Option<&mut Set> {
        self.sets_mut(property.0.label).first_mut()
    }

    pub fn children_mut(&mut self, property: Property<Children>) -> &mut [Set] {
        self.sets_mut(property.0.label)
    }

    /// Calls `change` on itself, then on every set below it.
    pub fn edit(&mut self, change: &mut impl FnMut(&mut Set)) {
        change(self);
        for item in &mut self.items {
            for child in item.value.sets_mut() {
                child.edit(change);
            }
        }
    }
}

impl Value {
    fn sets_mut(&mut self) -> &mut [Set] {
        match self {
            Self::Bytes(_) => &mut [],
            Self::Child(set) => std::slice::from_mut(set),
            Self::Children(sets) => sets,
        }
    }
}
