//! The `supple` command, run as a user runs it.
#![cfg(feature = "command")]

mod attachments;
mod check;
mod examples;
mod filters;
mod formats;
mod inputs;
mod keys;
mod output;
mod preview;
mod refusals;
mod resume;
mod shot;
