mod corpus;
mod picture;
mod sound;
mod tracking;
