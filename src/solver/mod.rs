//! The solver as its caller sees it. These files check arguments and keep the books; the physics is in `step`.

mod attachments;
mod bodies;
mod breaks;
mod colliders;
mod controls;
mod coupling;
mod detail;
mod filters;
mod jobs;
mod jumps;
mod objects;
mod picking;
mod preparation;
mod removed;
mod snapshot;
mod stepping;
mod threads;
mod touches;
mod warnings;
mod world;

pub use jobs::Job;
pub use stepping::RunningStep;
use stepping::{Account, Background};
use threads::Threads;
use world::World;

use crate::{Break, Canceller, Result, Settings, Warning};

/// A world of bodies and colliders. Solvers share nothing. A call that is refused changes nothing, and
/// neither does one that sets a setting or a control to the value that it has.
pub struct Solver {
    world: World,
    threads: Threads,
    background: Option<Background>,
    memory_limit: Option<u64>,
    /// Of the last step.
    account: Account,
}

impl Solver {
    /// An empty world. Its threads are joined when it is dropped.
    pub fn new(settings: &Settings) -> Result<Self> {
        settings.check()?;
        let world = World { settings: settings.clone(), ..World::default() };
        Ok(Self {
            world,
            threads: Threads::new(settings.threads, None, Canceller::default())?,
            background: None,
            memory_limit: None,
            account: Account::default(),
        })
    }

    /// The settings in force.
    pub fn settings(&self) -> &Settings {
        &self.world.settings
    }

    /// Changes the settings, but for `threads`, which keeps its value.
    pub fn set_settings(&mut self, settings: &Settings) -> Result<()> {
        let settings = Settings { threads: self.world.settings.threads, ..settings.clone() };
        settings.check()?;
        if settings != self.world.settings {
            self.world.settings = settings;
            self.world.wake_all();
        }
        Ok(())
    }

    /// What the last step could not satisfy.
    pub fn warnings(&self) -> &[Warning] {
        &self.account.warnings
    }

    /// What broke in the last step.
    pub fn breaks(&self) -> &[Break] {
        &self.account.breaks
    }
}

impl std::fmt::Debug for Solver {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let World { bodies, colliders, state, .. } = &self.world;
        f.debug_struct("Solver")
            .field("bodies", &bodies.len())
            .field("colliders", &colliders.len())
            .field("time", &state.time)
            .finish()
    }
}
