//! The physics, through the public API, against closed forms.

mod attachments;
mod contact;
mod controls;
mod coupling;
mod crossings;
mod degraded;
mod fabric;
mod filters;
mod garments;
mod hair;
mod holding;
mod lasting;
mod objects;
mod pins;
mod realtime;
mod released;
mod rigid;
mod rollback;
mod scene;
mod sewing;
mod shapes;
mod snapshots;
mod solids;
mod stepping;
mod tearing;
mod thin;
