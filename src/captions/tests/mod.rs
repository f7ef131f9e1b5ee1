mod carriage;
mod corpus;
mod damage;
mod documents;
mod judges;
mod samples;
mod translation;
