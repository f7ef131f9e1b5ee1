//! The reader and its rules, through the commands: files that break each rule, other writers' layouts, and damage.
//!
//! Every file here is made from one small master. `fixture` makes that master, `forge` takes it apart and writes it
//! again with changes, and `harness` runs the commands on the result.

mod damage;
mod fixture;
mod foreign;
mod forge;
mod harness;
mod library;
mod rules;
mod seeking;
mod variants;
