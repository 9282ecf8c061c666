//! Contact: finding what touches, and the constraints that keep it apart.

pub(crate) mod detect;
