//! Contact: finding what touches, and the constraints that keep it apart.
//!
//! There are no barriers. The solver's iterate may pass through anything; beside it stands an *anchor*, a state
//! that never has. In each iteration, continuous detection along the straight path from the anchor to the iterate
//! finds the pairs that matter, and each becomes a linear constraint with a multiplier. While there are impacts on
//! the path their constraints accumulate, as cutting planes. Once there are none the anchor moves to the iterate,
//! and they give way to those of the nearest pairs. A constraint is taken anew only where its points have moved. Nothing holds the iterate back, so a tight spot
//! delays nothing else. Compare Zheng, Luo and Li, "Robust and Efficient Penetration-Free Elastodynamics without
//! Barriers".
//!
//! | Module | Does |
//! |---|---|
//! | `obstacle`, `surface` | colliders and bodies, as points on a path |
//! | `candidates` | finds the pairs of features that meet |
//! | `filter`, `seams`, `joints` | say which of them count |
//! | `constraint`, `coulomb` | one contact's geometry, and its force |
//! | `burial`, `contours`, `tangles` | find the way out of a collider, and out of a crossing |
//! | `set` | keeps all the contacts of a group through a substep |
//! | `choice`, `strength`, `inheritance`, `pinch` | make its constraints, size them, hand their forces on, and relax those that contradict |
//! | `rescue` | clears the path of the impacts that the last iterate still has |
//! | `response`, `projection` | give their forces to the linear solve, or to the sweeps of realtime cloth |

mod burial;
mod candidates;
mod choice;
mod column;
mod constraint;
mod contours;
mod coulomb;
mod filter;
mod inheritance;
mod joints;
mod leeway;
mod obstacle;
mod pinch;
mod projection;
mod rescue;
mod response;
mod seams;
mod set;
mod snag;
mod strength;
mod surface;
mod tangles;

pub(crate) use filter::Trouble;
pub(crate) use obstacle::Obstacle;
pub(crate) use projection::Projection;
pub(crate) use response::{Pressure, Remains, Response};
pub(crate) use seams::Join;
pub(crate) use set::{Contact, Contacts, Participant, Residual, Scope};
