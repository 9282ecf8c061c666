//! Every number by which contact and the step decide, with its unit and its reason.
//!
//! Few are in metres. Most are shares of one of these:
//!
//! | Unit | Is |
//! |---|---|
//! | size | the diagonal of a body's bounds at rest |
//! | edge | the mean length of its surface's edges |
//! | gap | the distance at which two surfaces rest on each other |
//! | give | [`GIVE`] gaps |
//! | tolerance | the error allowed in a body's positions: `Settings::tolerance` times its size |

// Distances.

/// Sizes. The least distance that a body keeps. It is too thin to see, and gives contact room to work in.
pub const SKIN: f64 = 2.5e-4;
/// The same for an affine body, which cannot give where it is touched.
pub const AFFINE_SKIN: f64 = 1e-3;
/// Metres. A skin stops growing here, or a long ribbon would float.
pub const THICKEST_SKIN: f64 = 5e-4;
/// Edges. But a skin may always be this thick, since detection slows down where it is thinner.
pub const COARSE_SKIN: f64 = 1e-3;
/// Sizes. A step fails for a body that is spread wider. Its triangles are then needles that all lie within rounding of
/// one another, and detection would take minutes.
pub const WIDEST_SPREAD: f64 = 1e8;
/// Gaps. How far a contact may sink under its whole load, before its multiplier lifts it again.
pub const GIVE: f64 = 0.25;
/// Gives. A contact that is pressed in further has not been met.
pub const DEEP: f64 = 2.0;
/// Gaps. Surfaces that come nearer than this on their way have an impact.
pub const FLOOR: f64 = 0.1;
/// Gaps. Surfaces that are nearer than this touch, and their distance no longer tells which side is which.
pub const TOUCHING: f64 = 1e-6;
/// Edges beyond the gap, within which a pair is constrained before it touches. That saves the iteration that would
/// find it. The first is between bodies. The second is against colliders, which move as they will and are cheap to search.
pub const SPECULATION: [f64; 2] = [0.15, 0.35];
/// Gaps. The most that this may be, for coarse meshes in dense heaps.
pub const MOST_SPECULATION: f64 = 8.0;
/// Gaps. Affine bodies that a search finds this far apart are not searched again until they have moved as far.
pub const LEEWAY: f64 = 0.3;
/// Impacts after which the search of two affine bodies ends. Three hold any pose, and later ones mislead.
pub const FIRST_IMPACTS: usize = 3;
/// A slope. A pair is left out if the surface beside it leads to a nearer place this steeply. Edges that rest side
/// by side tilt by a give over their length, and must not come and go.
pub const DOWNHILL: f64 = 0.1;
/// A cosine. Two normals within this are taken for those of one surface.
pub const ALIGNED: f64 = 0.7;
/// Edges. A radius from this on is round enough for an edge to rock on it.
pub const ROUND: f64 = 0.2;
/// The weight that free points must have in a contact. With less, the lever to a pin would fling them.
pub const LEVERAGE: f64 = 0.2;

// Penalties. They change how fast a contact is met, and never where.

/// A new contact's penalty, over the stiffness with which its points resist. The lower end makes a multiplier's
/// error shrink tenfold in each update. The upper end stops 2,500 gaps within a give.
pub const PENALTY: [f64; 2] = [10.0, 1e4];
/// The share of the stiffness of the shortest wrinkles with which a point resists, when those around it give way too.
pub const BENDING_SHARE: f64 = 0.1;
/// The share of the highest penalty at its points with which a contact starts, since it will share their load.
pub const BORROWED: f64 = 0.3;
/// A penalty grows at most this many times in one update, and is lowered once it is this many times too high.
pub const PENALTY_GROWTH: f64 = 30.0;

// Pinches and tangles.

/// Seconds in which what is inside a collider, or too near it, makes up its depth. It then has too little speed
/// to be thrown.
pub const RECOVERY_SECONDS: f64 = 0.15;
/// A cosine. Colliders whose normals oppose by more than this can pinch.
pub const OPPOSED: f64 = -0.5;
/// Thicknesses of further layers, for which cloth that collides with itself needs room between two colliders.
pub const FOLDS: f64 = 2.0;
/// m/s², times the mass of a point: the most that a pinch presses with. Friction then holds a hundred times as
/// much cloth as is pinched, and what squeezes out stretches it by a few percent.
pub const PINCH: f64 = 1000.0;
/// A strain, on the bias. What is buried is pushed out with no more force than would cause about this much, or than a
/// pinch. A wedge that presses harder swallows cloth.
pub const EXTRACTION: f64 = 0.02;
/// Edges. What is buried no deeper is pushed out as firmly as any contact, since so short a way cannot stretch it.
pub const GRAZING: f64 = 0.15;
/// A strain. One contact presses on cloth with no more than would cause about this much, unless a weight lies on it.
pub const BEARABLE: f64 = 0.1;
/// A strain. Cloth is snagged where it is stretched this far, and one contact with a collider is enough to cause that.
pub const SNAG: f64 = 0.12;
/// A sine: the mean slope at which cloth falls away from a snag. A tight garment lies flatter.
pub const PEAK: f64 = 0.15;
/// A slope. Next to a pin that is in a collider, a body is not made to rise out of it more steeply.
pub const RISE: f64 = 0.7;
/// Times its length. A collider is let through a shell or a rod rather than hold it further than this from its pin.
pub const TAUTEST: f64 = 1.5;
/// Sizes. A pin that is no deeper behind a collider with holes is taken to lie in it.
pub const SHALLOW: f64 = 0.05;
/// A share of a body's points. If no more have left a closed collider, the body belongs inside.
pub const ESCAPED: f64 = 0.1;
/// Edges a second, at which surfaces that cross are drawn apart.
pub const UNTANGLING_SPEED: f64 = 5.0;
/// Sizes a second. A pin that enters a collider faster than this is reported. One that rides on a skin is not.
pub const DRAGGED_SPEED: f64 = 0.2;
/// Rounds in which the rescue pushes pairs apart, and those in which it then binds them together.
pub const RESCUE_ROUNDS: [usize; 2] = [12, 60];
/// Sizes. Affine bodies that end deeper than this in each other are bound at once.
pub const PUSHABLE: f64 = 0.003;

// What it means to have converged.

/// The errors that a body is allowed.
#[derive(Clone, Copy, PartialEq)]
pub struct Allowance {
    /// Tolerances that a single node may be off, if the mean by mass is off by less than one.
    pub outlier: f64,
    /// Multiples of `Settings::tolerance`: the error in strain on average, and in any one element.
    pub strain: [f64; 2],
    /// Multiples of `Settings::tolerance`. The tolerance grows to this share of the error of a substep's first guess,
    /// which is of the order of the integrator's own.
    pub guess: f64,
    /// Edges. The most that a node may have moved in the last iteration. A straight move of a quarter of an edge
    /// stretches a triangle that should have turned by 3%. The rescue may be left to move it half as far.
    pub stride: f64,
    /// The force that contact may leave unbalanced, in those that would move the whole body by its tolerance.
    pub imbalance: f64,
    /// Updates of the multipliers in one linear solve. Friction lags one behind, and a penalty may need two to grow.
    pub updates: u32,
    /// The error of a linear solve, as a share of the step that it finds.
    pub forcing: f64,
    /// The stress that it may cause, as a share of that which would rival inertia.
    pub false_stress: f64,
    /// Energy overstates how far a stiff motion goes. So the squared error of a linear solve may be larger by as much
    /// as the step's own energy exceeds its inertia, up to this: with a new preconditioner, and rather than renew one.
    pub slack: [f64; 2],
    /// Sizes a second. What lies on something is still below this speed, at which it would cross a pixel in a second
    /// or more.
    pub creep: f64,
    /// Iterations in a row that move a body by less than its tolerance, or whose solve gave up, after which more would
    /// not help.
    pub patience: u32,
}

/// For all else.
pub const FIRM: Allowance = Allowance {
    outlier: 10.0,
    strain: [1.0, 100.0],
    guess: 0.0,
    stride: f64::INFINITY,
    imbalance: 0.3,
    updates: 4,
    forcing: 0.05,
    false_stress: 0.01,
    slack: [1.0, 10.0],
    creep: 5e-4,
    patience: 6,
};
/// For cloth that wrinkles, while it is in contact. Some of its triangles always hover between slack and taut, and some of its contacts between
/// stick and slip, with large changes of force and none that can be seen.
pub const LIMP: Allowance = Allowance {
    outlier: 25.0,
    strain: [10.0, f64::INFINITY],
    guess: 2500.0,
    stride: 0.25,
    imbalance: 150.0,
    updates: 1,
    forcing: 0.1,
    false_stress: 0.01,
    slack: [100.0; 2],
    creep: 2e-3,
    patience: 6,
};
/// For such cloth if it cannot stretch at all, so that even one stretched triangle would show.
pub const TAUT: Allowance =
    Allowance { strain: [30.0, 150.0], forcing: 0.2, false_stress: 0.3, patience: 16, ..LIMP };
/// Sizes a second. Slower cloth is about to rest, and on something round would go on rocking unless it is solved well.
pub const LIVELY: f64 = 0.1;
/// For a group of affine bodies. Its factor is always new, so all the error is in its contacts.
pub const AFFINE: Allowance = Allowance { guess: 1000.0, updates: 2, ..FIRM };
/// The imbalance that such a group is allowed grows with this power of the number of its bodies. It is summed over all
/// their contacts, and each of those bears the weight of more of them.
pub const CROWDING: f64 = 1.5;
/// Contacts that carry force, for each point of a surface, from which on a group is in contact.
pub const IN_CONTACT: f64 = 0.02;
/// The most times that a tolerance grows so.
pub const LOOSEST: f64 = 4.0;
/// Tolerances, and edges. A point that has moved by less than both keeps its constraints as they are.
pub const CONSTRAINT_SLACK: [f64; 2] = [10.0, 0.1];

// The linear solve.

/// Tolerances. The error that is always allowed in the first solve of a substep, which is all of its physics
/// however small, and in later ones, which only correct it.
pub const SOLVE_ERROR: [f64; 2] = [0.01, 0.2];
/// No solve goes on for longer, whatever its preconditioner.
pub const MOST_LINEAR_ITERATIONS: u32 = 500;
/// Nor does it renew its preconditioner more often.
pub const MOST_RENEWALS: u32 = 8;
/// The share of its first slope at which a search along a conjugate direction stops.
pub const LEVEL: f64 = 0.05;
/// Sizes. A step that moves a node this far may have turned it, and the preconditioner is turned too.
pub const TURNING: f64 = 0.005;

// Newton's method.

/// A step must gain this share of what the model's slope promises.
pub const SUFFICIENT: f64 = 0.1;
/// The mean squared gap in strain that one step may open. Beyond it the linear model of rotation means nothing.
pub const WIDEST_GAP: f64 = 0.1;
/// A strain. If the iterations run out with a mean error above this, a solid keeps only its rigid motion, and BDF2 starts anew.
pub const WILD_GAP: f64 = 0.02;
/// Steps that a line search tries.
pub const MOST_TRIALS: usize = 12;
/// Hz. Errors add up, so substeps that are shorter than this are held to a tolerance in proportion.
pub const FULL_TOLERANCE_RATE: f64 = 60.0;

// Substeps.

/// A step is halved at most this often for a solid whose bounce can be resolved at all.
pub const FINEST: u32 = 7;
/// And this often to keep the motion of the rest: shells and rods land without bouncing, and in a very stiff
/// solid the impact is over before the shortest substep is.
pub const FINEST_OTHERWISE: u32 = 2;
/// And this often to help Newton's method.
pub const FINEST_FOR_EFFORT: u32 = 5;
/// The share of its energy that a body may lose in a substep. It gives about 17 substeps to a period.
pub const LOSS: f64 = 0.02;
/// Sizes in a step. Slower motion is too small to be worth keeping.
pub const SLIGHT: f64 = 0.02;
/// Substeps that each step earns toward keeping motion, and the most that can be saved up for an impact.
pub const CREDIT: [f64; 2] = [6.0, 160.0];
/// Iterations. A substep that needs no more than the first may grow, one that needs the second is followed by a
/// shorter one, and one that is not done after the third is taken again in halves.
pub const EFFORT: [u32; 3] = [3, 7, 16];
/// The share of its iterations that counts for a group of affine bodies. Any new impact takes a few, however short
/// the substep is.
pub const AFFINE_EFFORT: f64 = 0.55;
/// Edges. A substep is halved until its first guess takes no shell or rod deeper than this through anything.
pub const DEEPEST_GUESS: f64 = 2.0;
/// Radians. A substep is halved until no affine body turns further in it. A chord is then within 0.7% of its arc's length.
pub const WIDEST_TURN: f64 = 0.4;

// Rest.

/// Seconds for which a load must press, to be told from the impacts in a heap.
pub const LASTING_SECONDS: f64 = 0.25;
/// Seconds for which a group must have been still before it sleeps.
pub const DROWSY_SECONDS: f64 = 0.5;
/// What touches nothing might be starting a slow swing. It is still below this many sizes a second, and this
/// share of gravity's acceleration.
pub const STILL: [f64; 2] = [1e-6, 1e-5];

// Realtime.

/// Hz. Plain cloth takes one sweep of its constraints at this rate. Its stiffness grows with the square.
pub const SWEEP_RATE: f64 = 1440.0;
/// The most sweeps in a substep, however long it is.
pub const MOST_SWEEPS: f64 = 96.0;
/// Weak things, which are folds and soft links, take turns: each has one sweep in so many.
pub const TURNS: u32 = 4;
/// A pinned node gives this share of what a free one would, and is put back after each sweep. That tells its load.
pub const PIN_GIVE: f64 = 1e-6;
/// For all else, Newton's iterations in a substep. One leaves limp things stretched by a tenth.
pub const REALTIME_ITERATIONS: u32 = 2;
/// In each of those: updates of the multipliers, and linear iterations after each update or a new factor.
pub const REALTIME_SOLVE: [u32; 2] = [2, 12];
/// In place of [`RESCUE_ROUNDS`].
pub const REALTIME_RESCUE_ROUNDS: [usize; 2] = [3, 5];
/// Pins that outrun their body by more than its size in a step, and by more than this in m/s, have jumped.
pub const JUMP_SPEED: f64 = 30.0;
