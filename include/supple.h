// supple: solids, cloth and rods by mixed variational finite elements.
//
// Create a solver, add bodies and colliders, step once a frame and read the positions back. These
// rules hold for every function. Each function's own comment adds to them.
//
// Units. Metres, kilograms, seconds and radians, in right-handed axes. Only the default gravity,
// along -z, prefers an axis. Indices start at 0.
//
// Errors. A function that can fail returns a SuppleStatus, and supple_error_message() then says
// why. A call that is refused changes nothing. Null pointers, stale ids, unknown enumerators, wrong
// counts and NaN are all refused. So is a count beyond the limits, before anything is read: 50 million
// vertices or pins, and 300 million tetrahedra, faces, corners or lines. No function prints, exits or
// throws.
//
// Ownership. You own every array and string that you pass, and the library keeps no pointer to one
// after the call. It owns the objects that it creates until you destroy them, in any order. A
// pointer may be NULL only where its comment says so, or where its count is 0. Text is UTF-8.
//
// Vertices. Every per-vertex array has the order and the count of the mesh that you gave, with its
// unused and duplicate vertices.
//
// Threads. Objects share nothing, and may be used from any thread. Functions that take a const
// pointer to an object may run on it at the same time. One that takes a plain pointer needs the
// object to itself, and a call that breaks this rule returns SUPPLE_BUSY. The exceptions are
// supple_solver_cancel(), which may come at any time, and the destroy functions, which must come
// last. A function that takes no object may always be called.
//
// Floating point. Results do not depend on your rounding mode, flush-to-zero or trap settings. Those
// and the exception flags are left as they were found.
//
// Structs that may grow. Wherever the library fills a struct, you pass its sizeof. Structs of
// options start with that size: fill one with its init function, then change what you need. A program
// thus runs unchanged with any later library of the same ABI version.
//
// Generated from src/ffi. SPDX-License-Identifier: MIT OR Apache-2.0

#ifndef SUPPLE_H
#define SUPPLE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

// -----------------------------------------------------------------------------------------------------------
// Versions and errors
// -----------------------------------------------------------------------------------------------------------

/// Rises only when a program that was built against an older header would break.
#define SUPPLE_ABI_VERSION 1

/// What became of a call. The numbers never change, but a later library may add more.
typedef enum SuppleStatus {
    /// The call did what was asked.
    SUPPLE_OK = 0,
    /// A pointer is NULL, a value is out of range, or an array has the wrong count.
    SUPPLE_INVALID_ARGUMENT = 1,
    /// A mesh cannot be simulated as the kind of body that was asked for.
    SUPPLE_INVALID_MESH = 2,
    /// A body or collider was removed, or never existed.
    SUPPLE_UNKNOWN_ID = 3,
    /// A request is beyond a stated limit, or would not fit in memory.
    SUPPLE_TOO_LARGE = 4,
    /// A snapshot is damaged or too new, or needs a mesh that the solver does not have.
    SUPPLE_INVALID_SNAPSHOT = 5,
    /// A file's content is not what its format prescribes.
    SUPPLE_INVALID_FILE = 6,
    /// The system could not read or write a file.
    SUPPLE_IO_ERROR = 7,
    /// The step was cancelled. The solver is as it was before the step.
    SUPPLE_CANCELLED = 8,
    /// The step reached no finite result. The solver is as it was before the step.
    SUPPLE_STEP_FAILED = 9,
    /// Your buffer cannot hold the result.
    SUPPLE_BUFFER_TOO_SMALL = 10,
    /// Another thread is using the object, or a step that was started has not been waited for.
    SUPPLE_BUSY = 11,
    /// A bug in the library. If the call was changing an object, that object refuses further changes,
    /// but you can still read it and destroy it.
    SUPPLE_INTERNAL_ERROR = 12,
} SuppleStatus;

/// The SUPPLE_ABI_VERSION of the library that is loaded. Check that it equals this header's.
uint32_t supple_abi_version(void);

/// The release of the library that is loaded, as "major.minor.patch". The text is never freed.
const char *supple_version(void);

/// Why the last call that failed on this thread did so: the argument, its value and what is allowed.
/// Never NULL. The library owns the text, which lasts until this thread's next failure or its end.
const char *supple_error_message(void);

// -----------------------------------------------------------------------------------------------------------
// Vectors, ids and arrays
// -----------------------------------------------------------------------------------------------------------

/// What a mesh is simulated as.
typedef enum SuppleKind {
    /// A solid, or a rod if the mesh has only lines.
    SUPPLE_KIND_AUTOMATIC = 0,
    /// A volume: the mesh's tetrahedra, or else the inside of its faces.
    SUPPLE_KIND_SOLID = 1,
    /// A surface: the mesh's faces, or else the boundary of its tetrahedra.
    SUPPLE_KIND_SHELL = 2,
    /// Curves: every edge of the mesh.
    SUPPLE_KIND_ROD = 3,
    /// A body that does not deform, with the mass and inertia of the mesh's inside. A surface that has no inside
    /// is a sheet of the material's thickness.
    SUPPLE_KIND_RIGID = 4,
} SuppleKind;

/// The type of the numbers in an array.
typedef enum SuppleScalar {
    SUPPLE_SCALAR_FLOAT = 1,
    SUPPLE_SCALAR_DOUBLE = 2,
} SuppleScalar;

/// Names a body of one solver. Bodies and colliders draw on one sequence of ids, from 1. None is
/// used twice, unless a snapshot from before it was given is restored.
typedef uint32_t SuppleBodyId;

/// Names a collider of one solver.
typedef uint32_t SuppleColliderId;

/// Names either.
typedef uint32_t SuppleObjectId;

/// A point or a direction.
typedef struct SuppleVec3 {
    double x;
    double y;
    double z;
} SuppleVec3;

/// An array of yours that the library reads. An item is a vector of three adjacent numbers, or of
/// fewer where the function says so. Items need no alignment, and may lie among other data:
/// `SuppleInput positions = {&vertices[0].position, count, sizeof vertices[0], SUPPLE_SCALAR_FLOAT};`
typedef struct SuppleInput {
    /// The first item.
    const void *data;
    /// The number of items.
    size_t count;
    /// Bytes from the start of one item to the start of the next, or 0 if nothing lies between them.
    size_t stride;
    SuppleScalar scalar;
} SuppleInput;

/// An array of yours that the library fills, described as a SuppleInput is. Bytes between items are
/// left alone.
typedef struct SuppleOutput {
    void *data;
    size_t count;
    size_t stride;
    SuppleScalar scalar;
} SuppleOutput;

// -----------------------------------------------------------------------------------------------------------
// Meshes
//
// A mesh is vertices, with any of tetrahedra, faces and lines between them. It may be untidy: unused
// and coincident vertices, repeated or flat faces, mixed winding and left-handed tetrahedra are all
// fine. A mesh never changes, and whatever is made of it keeps its own copy.
// -----------------------------------------------------------------------------------------------------------

typedef struct SuppleMesh SuppleMesh;

/// The contents of a mesh. Leave out what it does not have.
typedef struct SuppleMeshArrays {
    size_t size;
    /// Positions, in metres.
    SuppleInput vertices;
    /// Four vertex indices for each tetrahedron.
    const uint32_t *tetrahedra;
    size_t tetrahedron_count;
    /// The number of corners of each face, or NULL if all are triangles.
    const uint32_t *face_sizes;
    size_t face_count;
    /// The vertex index of each corner, face after face.
    const uint32_t *corners;
    size_t corner_count;
    /// Two vertex indices for each line segment.
    const uint32_t *lines;
    size_t line_count;
    /// Texture coordinates: two numbers for each corner, or none.
    SuppleInput uvs;
} SuppleMeshArrays;

/// Makes `arrays` describe an empty mesh. `size` is its sizeof.
SuppleStatus supple_mesh_arrays_init(SuppleMeshArrays *arrays, size_t size);

/// Copies `arrays` into a new mesh, which you destroy. On failure `*mesh` is NULL.
SuppleStatus supple_mesh_create(const SuppleMeshArrays *arrays, SuppleMesh **mesh);

/// Reads an OBJ, PLY, STL, glTF, USD, MEDIT (.mesh) or Gmsh (.msh) file into a new mesh, which you
/// destroy. A USD file must show only one mesh or set of curves. On failure `*mesh` is NULL.
SuppleStatus supple_mesh_read(const char *path, SuppleMesh **mesh);

/// Reads one prim of a USD file, as it is at the start time code, in world space and in metres. `prim` is
/// the path of a mesh, of curves, or of a group whose visible geometry makes one mesh. It may be NULL if the
/// file shows only one. You destroy the mesh. On failure `*mesh` is NULL.
SuppleStatus supple_mesh_read_prim(const char *path, const char *prim, SuppleMesh **mesh);

/// Frees a mesh. NULL is allowed.
void supple_mesh_destroy(SuppleMesh *mesh);

/// Points `arrays` at the mesh's contents, which last as long as the mesh. The vertices and the texture
/// coordinates are packed doubles, and every face has its size listed. `size` is the sizeof of `arrays`.
SuppleStatus supple_mesh_get_arrays(const SuppleMesh *mesh, SuppleMeshArrays *arrays, size_t size);

// -----------------------------------------------------------------------------------------------------------
// Materials
// -----------------------------------------------------------------------------------------------------------

/// The elastic law. For small strains all agree with linear elasticity, ARAP with Poisson's ratio 0.
typedef enum SuppleModel {
    /// Keeps its volume under large stretch, as rubber and flesh do.
    SUPPLE_MODEL_NEO_HOOKEAN = 0,
    /// Linear elasticity in a frame that turns with the material.
    SUPPLE_MODEL_COROTATIONAL = 1,
    /// As rigid as possible: it does not keep its volume.
    SUPPLE_MODEL_ARAP = 2,
} SuppleModel;

/// What a body is made of. Each value means the same in solids, shells and rods. The default is a soft
/// rubber.
typedef struct SuppleMaterial {
    size_t size;
    SuppleModel model;
    /// Young's modulus in Pa. Higher is stiffer.
    double young;
    /// Poisson's ratio, from 0 to 0.4999. Higher keeps volume better.
    double poisson;
    /// In kg/m^3.
    double density;
    /// A time in seconds. It multiplies the stiffness and acts on the rate of strain, so it calms
    /// vibration and never slows rigid motion.
    double damping;
    /// Coulomb's coefficient. Two that touch combine by their geometric mean.
    double friction;
    /// The drag coefficient in air of 1.2 kg/m^3. About 1 for a flat sheet.
    double drag;
    /// Of a shell, in metres.
    double thickness;
    /// Of a rod, in metres.
    double radius;
    /// Multiplies the resistance of shells and rods to bending and twist. 1 is a uniform sheet or wire,
    /// fabrics and ropes have far less, and 0 gives membranes and springs. A shell with less than 1 is limp:
    /// it sheds compression in wrinkles finer than its mesh.
    double bending;
    /// Multiplies a shell's stiffness along its weft. `young` is then that along the warp.
    double weft;
    /// Multiplies a shell's resistance to shear between warp and weft. A weave has far less than a
    /// uniform sheet, and so gives on the bias.
    double shear;
    /// In place of `weft`: Young's modulus along the weft, in Pa. 0 for none.
    double weft_young;
    /// In place of `shear`: the shear modulus between warp and weft, in Pa. 0 for none.
    double shear_modulus;
    /// The stress in simple tension beyond which a change of shape lasts, in Pa. Below it the material is
    /// linear, whatever `model` says. 0 for none.
    double yield_stress;
    /// The slope of stress against strain after yield, as a share of `young`, from 0 to 0.99.
    double hardening;
    /// A modulus that is added along the body's fibres, in Pa.
    double fiber_young;
    /// The tension at which vertices that are doubled in the mesh come apart, in Pa. 0 for none.
    double strength;
} SuppleMaterial;

/// A named material with plausible physical values.
typedef struct SupplePreset {
    /// In lower case, and terminated.
    char name[32];
    /// The kind of body that it usually is. Any preset suits any kind.
    SuppleKind usual_kind;
} SupplePreset;

/// Fills `material` with the defaults. `size` is its sizeof.
SuppleStatus supple_material_init(SuppleMaterial *material, size_t size);

/// Fills `material` with the preset called `name`, such as "jelly" or "cotton". `size` is its sizeof.
SuppleStatus supple_material_init_preset(SuppleMaterial *material, size_t size, const char *name);

/// The number of presets.
size_t supple_preset_count(void);

/// Describes a preset, for a menu. Store its name and not its `index`, which may change between
/// releases. `size` is the sizeof of `preset`.
SuppleStatus supple_preset_get(size_t index, SupplePreset *preset, size_t size);

// -----------------------------------------------------------------------------------------------------------
// The log
// -----------------------------------------------------------------------------------------------------------

/// How grave a line of the log is. A later library may add more.
typedef enum SuppleLogLevel {
    /// A call on the solver failed, for a reason other than cancelling or a small buffer.
    SUPPLE_LOG_LEVEL_ERROR = 1,
    /// The message of a SuppleWarning.
    SUPPLE_LOG_LEVEL_WARNING = 2,
} SuppleLogLevel;

/// Receives a line of the log, which lasts only for the call. It runs on the thread that called the
/// library, just before that call returns. It may use the solver, but must not destroy it, throw or jump.
typedef void (*SuppleLogCallback)(void *context, SuppleLogLevel level, const char *message);

// -----------------------------------------------------------------------------------------------------------
// The solver
//
// A solver is a world of bodies and colliders, with its own threads. The same calls give the same
// bytes on any number of threads.
// -----------------------------------------------------------------------------------------------------------

/// How a time step is solved. Given enough iterations, both reach the same answer.
typedef enum SuppleMethod {
    /// Newton's method on positions, stretches and stresses together. A few iterations at any stiffness.
    SUPPLE_METHOD_COUPLED = 0,
    /// Alternates between rotations and the other unknowns.
    SUPPLE_METHOD_ALTERNATING = 1,
} SuppleMethod;

/// How time is discretised.
typedef enum SuppleIntegrator {
    /// Second order. Keeps wobble and spin alive.
    SUPPLE_INTEGRATOR_BDF2 = 0,
    /// First order. Calms all motion that a step does not resolve, and much of what it does.
    SUPPLE_INTEGRATOR_BACKWARD_EULER = 1,
} SuppleIntegrator;

typedef struct SuppleSolver SuppleSolver;

/// Settings of a whole solver. All but `threads` may change between steps.
typedef struct SuppleSettings {
    size_t size;
    /// In m/s^2. The default is 9.81 along -z.
    SuppleVec3 gravity;
    /// The air's velocity in m/s. It acts on bodies whose material has drag.
    SuppleVec3 wind;
    /// A substep has converged when the error in each body is less than this times its size.
    double tolerance;
    SuppleMethod method;
    SuppleIntegrator integrator;
    /// Equal parts into which a step is cut. With 0, the default, steps are shortened only while an
    /// impact or a vibration calls for it.
    uint32_t substeps;
    /// The most iterations in a substep. A low cap bounds the cost of a frame, and stays stable.
    uint32_t max_iterations;
    /// The most alternations in an iteration of SUPPLE_METHOD_ALTERNATING.
    uint32_t inner_iterations;
    /// Threads to work on. 1 starts no thread, and works on yours. 0, the default, is one for each core.
    uint32_t threads;
    /// If not 0, each step does a small, fixed amount of work, for games. That gives up accuracy, and
    /// `method` and `tolerance` with it.
    uint64_t realtime;
} SuppleSettings;

/// Fills `settings` with the defaults. `size` is its sizeof.
SuppleStatus supple_settings_init(SuppleSettings *settings, size_t size);

/// Makes an empty solver, which you destroy. `settings` may be NULL for the defaults. On failure
/// `*solver` is NULL.
SuppleStatus supple_solver_create(const SuppleSettings *settings, SuppleSolver **solver);

/// Frees a solver with its bodies and colliders, and waits for its threads to end. A step that was
/// started is cancelled. NULL is allowed.
void supple_solver_destroy(SuppleSolver *solver);

/// Fills `settings` with those in force. `size` is its sizeof.
SuppleStatus supple_solver_get_settings(const SuppleSolver *solver,
                                        SuppleSettings *settings,
                                        size_t size);

/// Changes the settings, but for `threads`, which keeps its value.
SuppleStatus supple_solver_set_settings(SuppleSolver *solver, const SuppleSettings *settings);

/// Saves all that can change into your `buffer` of `capacity` bytes: which bodies and colliders there
/// are, motion, settings, materials, pins, stitches, loads and the colliders' poses. Saving does not alter
/// the run.
///
/// `*length` receives the snapshot's length in bytes, also when the status is SUPPLE_BUFFER_TOO_SMALL.
/// To ask for the length alone, pass a NULL buffer with a capacity of 0. That succeeds, and costs as much
/// as saving, so keep the buffer.
SuppleStatus supple_solver_snapshot(const SuppleSolver *solver, void *buffer, size_t capacity, size_t *length);

/// Returns to a snapshot of `length` bytes. What was added since is removed, what was removed comes back,
/// and the ids go on as they did then. A snapshot holds no meshes, so for each this solver needs a body or
/// a collider that is made of it, or one that was removed and whose SuppleMesh you have not destroyed.
///
/// The run goes on to the same bytes. If the snapshot is from another release, it goes on from the same
/// positions and velocities. A damaged or foreign snapshot is refused, and changes nothing.
SuppleStatus supple_solver_restore(SuppleSolver *solver, const void *snapshot, size_t length);

// -----------------------------------------------------------------------------------------------------------
// Steps
//
// A step runs within one call, or in the background from a start to a wait. It runs on the solver's
// threads, or on those of your job system.
// -----------------------------------------------------------------------------------------------------------

/// A share in a solver's work.
typedef struct SuppleJob SuppleJob;

/// Queues `job`, for one of your threads to pass to supple_job_run(). It is called on the thread that called
/// the library, and must not use the solver, throw or jump.
typedef void (*SuppleJobCallback)(void *context, SuppleJob *job);

/// Advances by `seconds`, which may differ from step to step. A step that fails or is cancelled leaves
/// the solver as it was, and so does one of 0 seconds. One that runs out of iterations succeeds, and its
/// statistics say so.
SuppleStatus supple_solver_step(SuppleSolver *solver, double seconds);

/// Begins the same step, and returns while it runs. Until you have waited for it, the solver can only be
/// polled, cancelled or destroyed, and other calls return SUPPLE_BUSY. A solver with one thread and no job
/// system starts a thread for this, and keeps it.
SuppleStatus supple_solver_start_step(SuppleSolver *solver, double seconds);

/// Tells whether the step that was started has ended, or does within `seconds`, which may be 0. With no
/// such step, `*done` is true.
SuppleStatus supple_solver_poll_step(const SuppleSolver *solver, double seconds, bool *done);

/// Waits for the step that was started, and returns its status. With no such step it does nothing.
SuppleStatus supple_solver_wait_step(SuppleSolver *solver);

/// Makes the running step, or else the next one, return SUPPLE_CANCELLED. Between a start and its wait it
/// concerns that step alone, which succeeds if it had ended already. Call it from any thread, at any time
/// before the solver is destroyed. It does not wait.
SuppleStatus supple_solver_cancel(const SuppleSolver *solver);

/// Makes a step fail with SUPPLE_TOO_LARGE if it would need more than so many `bytes`, by an estimate from
/// its elements, its contacts and its factors. With 0, as at the start, there is no limit.
SuppleStatus supple_solver_set_memory_limit(SuppleSolver *solver, uint64_t bytes);

/// Ends the solver's own threads, and has it work on yours. For each step, and each other call that takes
/// long, `callback` is given so many `jobs`. They work beside the caller until the call is done, and no
/// thread waits for one that has not begun. The solver keeps `context`, which may be NULL, only to hand it
/// back. With a NULL callback or 0 jobs, the solver goes back to the threads of its settings.
SuppleStatus supple_solver_set_job_system(SuppleSolver *solver,
                                          uint32_t jobs,
                                          SuppleJobCallback callback,
                                          void *context);

/// Runs a job and frees it. Call it once for each, from any thread with a megabyte of stack. If the job's
/// call is over it returns at once, even after the solver is destroyed. NULL is allowed.
void supple_job_run(SuppleJob *job);

// -----------------------------------------------------------------------------------------------------------
// Statistics, warnings and the log
//
// Statistics, warnings and breaks describe the last step that succeeded. Restoring a snapshot clears them.
// -----------------------------------------------------------------------------------------------------------

/// What a warning is about. A later library may add more.
typedef enum SuppleWarningKind {
    /// Surfaces cross, and are being drawn apart.
    SUPPLE_WARNING_KIND_CROSSED = 1,
    /// Contact could not be kept: a pin was dragged through a collider, or a body was pinched.
    SUPPLE_WARNING_KIND_PINCHED = 2,
    /// A shell or rod is thicker than its edges are long, so that it touches itself only loosely.
    SUPPLE_WARNING_KIND_THICK = 3,
    /// Stitches are still open after their time, because closing them takes more than their greatest force.
    SUPPLE_WARNING_KIND_OPEN_SEAM = 4,
    /// The iterations ran out while this place was still moving, or was still pressed into something.
    SUPPLE_WARNING_KIND_UNCONVERGED = 5,
    /// A shape cannot be held under gravity: nothing bears it, it hangs from a hinge, or it is far too limp.
    SUPPLE_WARNING_KIND_UNHELD = 10,
    /// A body has a strength, and its mesh has no doubled vertices at which to tear.
    SUPPLE_WARNING_KIND_SEAMLESS = 11,
} SuppleWarningKind;

/// What broke. A later library may add more.
typedef enum SuppleBreakKind {
    /// Doubled vertices came apart.
    SUPPLE_BREAK_KIND_TEAR = 1,
    /// Stitches snapped.
    SUPPLE_BREAK_KIND_STITCH = 2,
    /// Attached vertices snapped off.
    SUPPLE_BREAK_KIND_ATTACHMENT = 3,
} SuppleBreakKind;

/// How finely a body is simulated.
typedef struct SuppleDetail {
    /// Whether it is one element that cannot bend: it is rigid, or a solid that is too stiff to need a fill.
    bool is_stiff;
    /// Cells along the longest side of the lattice if it is a filled surface, and otherwise 0.
    uint32_t resolution;
    /// Cells of that lattice, or else tetrahedra, triangles or segments.
    uint32_t elements;
    /// Its parts that nothing joins.
    uint32_t parts;
} SuppleDetail;

/// The work done in one step. Times are summed over groups of bodies, which may run side by side.
typedef struct SuppleStatistics {
    /// Whether every substep met the tolerance. In realtime there is none to miss.
    bool converged;
    /// Parts into which the step was cut.
    uint32_t substeps;
    /// Iterations, over all substeps. Of groups of bodies solved apart, the slowest counts.
    uint32_t iterations;
    /// Conjugate-gradient iterations, over all groups.
    uint32_t linear_iterations;
    /// Times that a preconditioner was renewed.
    uint32_t factorizations;
    /// Contacts that carry force at the end of the step.
    uint32_t contacts;
    /// Wall time of the whole step.
    double seconds;
    /// Time in the elements: stretches, materials, forces and the line search.
    double element_seconds;
    /// Time assembling and factoring preconditioners.
    double factor_seconds;
    /// Time in conjugate gradients.
    double solve_seconds;
    /// Time detecting collisions and updating contacts.
    double contact_seconds;
} SuppleStatistics;

/// Input that a step could not satisfy, and went on without.
typedef struct SuppleWarning {
    SuppleWarningKind kind;
    /// The body that it happened to.
    SuppleBodyId body;
    /// Where, as ascending indices into that body's mesh.
    const uint32_t *vertices;
    size_t vertex_count;
    /// The same in a sentence, with the names of the bodies and colliders.
    const char *message;
} SuppleWarning;

/// Something that broke in a step.
typedef struct SuppleBreak {
    SuppleBreakKind kind;
    /// The body that tore or snapped off, or the first of a seam.
    SuppleBodyId body;
    /// Where, as ascending indices into that body's mesh.
    const uint32_t *vertices;
    size_t vertex_count;
} SuppleBreak;

/// Fills `detail`. `size` is its sizeof. An automatic resolution is settled by the first step, and rises later if
/// the body is made softer, is pinned or is loaded heavily.
SuppleStatus supple_body_get_detail(const SuppleSolver *solver,
                                    SuppleBodyId body,
                                    SuppleDetail *detail,
                                    size_t size);

/// Fills `statistics`, with zeros before the first step. `size` is its sizeof.
SuppleStatus supple_solver_get_statistics(const SuppleSolver *solver, SuppleStatistics *statistics, size_t size);

/// Gives the number of warnings.
SuppleStatus supple_solver_get_warning_count(const SuppleSolver *solver, size_t *count);

/// Fills `warning`. `size` is its sizeof. The solver owns what it points to, which lasts until the
/// solver is next stepped, restored or destroyed.
SuppleStatus supple_solver_get_warning(const SuppleSolver *solver,
                                       size_t index,
                                       SuppleWarning *warning,
                                       size_t size);

/// Gives the number of things that broke.
SuppleStatus supple_solver_get_break_count(const SuppleSolver *solver, size_t *count);

/// Fills `event`. `size` is its sizeof. What it points to lasts as long as that of a warning.
SuppleStatus supple_solver_get_break(const SuppleSolver *solver, size_t index, SuppleBreak *event, size_t size);

/// Sends the solver's warnings and errors to `callback`, or nowhere if it is NULL. The solver keeps
/// `context`, which may be NULL, only to hand it back.
SuppleStatus supple_solver_set_log_callback(SuppleSolver *solver, SuppleLogCallback callback, void *context);

// -----------------------------------------------------------------------------------------------------------
// Bodies
//
// Bodies may be added, changed and removed between any two steps. Setting what a body already has
// costs and changes nothing, except for its positions and velocities.
// -----------------------------------------------------------------------------------------------------------

/// Whether a body collides with itself.
typedef enum SuppleSelfCollision {
    /// Off for a solid without a strength, and otherwise on.
    SUPPLE_SELF_COLLISION_AUTOMATIC = 0,
    SUPPLE_SELF_COLLISION_OFF = 1,
    SUPPLE_SELF_COLLISION_ON = 2,
} SuppleSelfCollision;

/// What can be given a value at each vertex.
typedef enum SupplePaint {
    /// Multiplies Young's modulus, from 1e-12 to 1e12.
    SUPPLE_PAINT_YOUNG = 0,
    /// Multiplies the density, from 1e-12 to 1e12.
    SUPPLE_PAINT_DENSITY = 1,
    /// Multiplies the resistance to bending, from 0 to 1e12.
    SUPPLE_PAINT_BENDING = 2,
    /// Multiplies the friction, from 0 to 1000.
    SUPPLE_PAINT_FRICTION = 3,
    /// The share by which lengths at rest are shortened, from -100 to 0.99. Negative grows.
    SUPPLE_PAINT_SHRINK = 4,
    /// From 0 to 1. Below a half, the vertex passes through colliders and other bodies.
    SUPPLE_PAINT_COLLISION = 5,
    /// The same for the rest of its own body.
    SUPPLE_PAINT_SELF_COLLISION = 6,
    /// From 0 to 1, how far the modelled shape is the shape under gravity, and not that free of stress.
    SUPPLE_PAINT_HOLD_SHAPE = 10,
    /// From 0 to 1, the share of that which is lost on the way from the body's supports to its tips.
    SUPPLE_PAINT_HOLD_FADE = 11,
    /// The pull along the body's fibres, in Pa.
    SUPPLE_PAINT_ACTIVE_STRESS = 12,
    /// Multiplies the strength, from 0 to 1e12.
    SUPPLE_PAINT_STRENGTH = 13,
    /// How far a pinned vertex may stray from its target before the pin acts, in metres. With all vertices
    /// pinned to a skinned pose, it bounds their distance from that.
    SUPPLE_PAINT_MAX_DISTANCE = 20,
} SupplePaint;

/// How a mesh becomes a body.
typedef struct SuppleBodyOptions {
    size_t size;
    /// What warnings call the body, or NULL for its id.
    const char *name;
    SuppleKind kind;
    SuppleSelfCollision self_collision;
    /// Cells along the longest side of the lattice that fills a surface. More shows finer deformation
    /// and takes longer. 0, the default, is what the shape, the material and the size of the scene call
    /// for, which is no fill at all while the body is too stiff to bend.
    uint32_t resolution;
    /// The velocity at the start, in m/s.
    SuppleVec3 velocity;
    /// The spin about the centre of mass at the start, in rad/s.
    SuppleVec3 angular_velocity;
    /// If not 0, a shell is at rest in the flat pattern of its texture coordinates, scaled to its own area,
    /// and not as it is modelled.
    uint64_t rest_from_uvs;
    /// If not 0, a solid that is in several loose parts collides with itself, whatever `self_collision` says.
    uint64_t parts_collide;
} SuppleBodyOptions;

/// Fills `options` with the defaults. `size` is its sizeof.
SuppleStatus supple_body_options_init(SuppleBodyOptions *options, size_t size);

/// Adds a body that starts, and is at rest, in the shape of `mesh`, and gives its id. `material` and
/// `options` may be NULL for the defaults.
SuppleStatus supple_body_add(SuppleSolver *solver,
                             const SuppleMesh *mesh,
                             const SuppleMaterial *material,
                             const SuppleBodyOptions *options,
                             SuppleBodyId *body);

/// Adds a solid made of the tetrahedra of `cage`, which carry `skin`, and gives its id. The body's
/// vertices are the skin's. `material` and `options` may be NULL for the defaults.
SuppleStatus supple_body_add_skinned(SuppleSolver *solver,
                                     const SuppleMesh *cage,
                                     const SuppleMesh *skin,
                                     const SuppleMaterial *material,
                                     const SuppleBodyOptions *options,
                                     SuppleBodyId *body);

/// Removes a body, with its pins and stitches.
SuppleStatus supple_body_remove(SuppleSolver *solver, SuppleBodyId body);

/// Gives what the body is simulated as, which is never SUPPLE_KIND_AUTOMATIC.
SuppleStatus supple_body_get_kind(const SuppleSolver *solver, SuppleBodyId body, SuppleKind *kind);

/// Gives the count that each of the body's per-vertex arrays must have.
SuppleStatus supple_body_get_vertex_count(const SuppleSolver *solver, SuppleBodyId body, size_t *count);

/// Writes where each vertex is, in metres.
SuppleStatus supple_body_get_positions(const SuppleSolver *solver, SuppleBodyId body, SuppleOutput positions);

/// Writes the unit normal at each vertex: smooth across welded ones, outward where the surface is closed, and
/// zero for a vertex that is on no face.
SuppleStatus supple_body_get_normals(const SuppleSolver *solver, SuppleBodyId body, SuppleOutput normals);

/// Gives the lowest and the highest corner of the box around the body's vertices.
SuppleStatus supple_body_get_bounds(const SuppleSolver *solver, SuppleBodyId body, SuppleVec3 *low, SuppleVec3 *high);

/// Writes the velocity of each vertex, in m/s.
SuppleStatus supple_body_get_velocities(const SuppleSolver *solver, SuppleBodyId body, SuppleOutput velocities);

/// Writes one number for each vertex: the mass that it stands for, in kg. They sum to the body's.
SuppleStatus supple_body_get_masses(const SuppleSolver *solver, SuppleBodyId body, SuppleOutput masses);

/// Writes one number for each vertex: the von Mises stress, in Pa.
SuppleStatus supple_body_get_stress(const SuppleSolver *solver, SuppleBodyId body, SuppleOutput stress);

/// Writes one number for each vertex: the principal stretch furthest from 1, less 1. It has no unit, and
/// is negative in compression.
SuppleStatus supple_body_get_strain(const SuppleSolver *solver, SuppleBodyId body, SuppleOutput strain);

/// Writes one number for each vertex: how far the material has yielded in all, as a strain in simple
/// tension. For bending and twist it is that at the surface.
SuppleStatus supple_body_get_lasting_strain(const SuppleSolver *solver, SuppleBodyId body, SuppleOutput strain);

/// Writes four numbers for each vertex of a rod: how the segment that starts there has turned from the
/// mesh, twist included. It is a unit quaternion (x, y, z, w), with w at least 0. The last vertex of a
/// curve has that of its last segment.
SuppleStatus supple_body_get_rotations(const SuppleSolver *solver, SuppleBodyId body, SuppleOutput rotations);

/// Copies the elements that are simulated, where they are now, into a new mesh, which you destroy. For a
/// filled surface that is its lattice. On failure `*elements` is NULL.
SuppleStatus supple_body_copy_elements(const SuppleSolver *solver, SuppleBodyId body, SuppleMesh **elements);

/// Fills `material` with the body's. `size` is its sizeof.
SuppleStatus supple_body_get_material(const SuppleSolver *solver,
                                      SuppleBodyId body,
                                      SuppleMaterial *material,
                                      size_t size);

/// Changes the body's material.
SuppleStatus supple_body_set_material(SuppleSolver *solver, SuppleBodyId body, const SuppleMaterial *material);

/// Gives the body one number for each vertex, which means what `paint` says.
SuppleStatus supple_body_paint(SuppleSolver *solver, SuppleBodyId body, SupplePaint paint, SuppleInput values);

/// Multiplies the material's Young's modulus by one positive number for each vertex.
SuppleStatus supple_body_set_young_scale(SuppleSolver *solver, SuppleBodyId body, SuppleInput factors);

/// Multiplies the material's density by one positive number for each vertex.
SuppleStatus supple_body_set_density_scale(SuppleSolver *solver, SuppleBodyId body, SuppleInput factors);

/// Sets the direction of the fibres at each vertex, in the body's mesh. With NULL and 0 they run between
/// the two ends that are pinned or stitched when fibres first act, or else along the body's longest axis.
SuppleStatus supple_body_set_fiber(SuppleSolver *solver, SuppleBodyId body, SuppleInput directions);

/// Sets the shape in which the body is free of stress, in metres. Its mass stays as it was.
SuppleStatus supple_body_set_rest_positions(SuppleSolver *solver, SuppleBodyId body, SuppleInput positions);

/// Moves the body at once to `positions`, in metres, through whatever is in the way. Its pins' targets go
/// with it.
SuppleStatus supple_body_set_positions(SuppleSolver *solver, SuppleBodyId body, SuppleInput positions);

/// Sets the velocity of each vertex, in m/s.
SuppleStatus supple_body_set_velocities(SuppleSolver *solver, SuppleBodyId body, SuppleInput velocities);

/// Sets a force on each vertex, in newtons, which acts until it is set again.
SuppleStatus supple_body_set_forces(SuppleSolver *solver, SuppleBodyId body, SuppleInput forces);

/// Sets the air's velocity at each vertex, in m/s, which is added to the solver's wind until it is set again.
SuppleStatus supple_body_set_wind(SuppleSolver *solver, SuppleBodyId body, SuppleInput velocities);

/// Sets the pressure inside the body's closed surface, in Pa above the air's.
SuppleStatus supple_body_set_pressure(SuppleSolver *solver, SuppleBodyId body, double pressure);

/// Turns the body's collisions with itself on or off.
SuppleStatus supple_body_enable_self_collision(SuppleSolver *solver, SuppleBodyId body, bool enabled);

/// Adds clearance to the body's surface, in metres, which changes no mass or stiffness. Two that touch stay
/// apart by the sum of theirs. It starts at 0.
SuppleStatus supple_body_set_margin(SuppleSolver *solver, SuppleBodyId body, double margin);

/// Makes these `count` bodies and colliders all that the body ignores: it passes through them, and they
/// through it. Its own id is passed over, so a group can share one list.
SuppleStatus supple_body_set_ignored(SuppleSolver *solver, SuppleBodyId body, const uint32_t *ids, size_t count);

// -----------------------------------------------------------------------------------------------------------
// Pins, stitches and picking
//
// `vertices` are indices into the mesh that the body was made from.
// -----------------------------------------------------------------------------------------------------------

/// Vertices that are held alike.
typedef struct SupplePinGroup {
    size_t size;
    const uint32_t *vertices;
    size_t count;
    /// One number for each of `vertices`, as supple_body_pin_soft() takes them. Empty for hard pins.
    SuppleInput frequencies;
    /// One for each of `vertices`, as supple_body_move_pins() takes them. If it is empty, a vertex that
    /// is pinned already keeps its target, and any other stays where it is.
    SuppleInput targets;
} SupplePinGroup;

/// Stitches between two bodies, or within one, and how they are sewn.
typedef struct SuppleSeam {
    size_t size;
    /// Two indices for each of `count` stitches: a vertex of the first body, then one of the second.
    const uint32_t *pairs;
    size_t count;
    /// Unless `shares` is empty, another vertex of the second body for each stitch.
    const uint32_t *toward;
    /// Empty, or a number from 0 to 1 for each stitch, which then ends that share of the way along the edge
    /// to its vertex in `toward`.
    SuppleInput shares;
    /// How long an open seam takes to close. The default is 0.5.
    double seconds;
    /// The most that a stitch pulls while it is open, in newtons. With 0, the default, that is between
    /// shells what stretches them by about a tenth, and otherwise there is no limit.
    double max_force;
    /// The crease at which a seam between the borders of shells is at rest, from -pi to pi. Positive folds
    /// the second side toward the front of the first. The default is 0.
    double angle;
    /// Multiplies such a seam's resistance to bending, which is that of its shells. 0 lets it swing. The
    /// default is 1.
    double bending;
    /// The force at which one stitch snaps, in newtons. With 0, the default, it never does.
    double strength;
} SuppleSeam;

/// Where a ray meets a body.
typedef struct SuppleHit {
    /// The body that was hit, or 0 if none was.
    SuppleBodyId body;
    /// The vertex of its mesh that is nearest to the point.
    uint32_t vertex;
    /// The point that was hit.
    SuppleVec3 point;
    /// The unit normal there, facing the ray's origin.
    SuppleVec3 normal;
    /// From the ray's origin to the point, in metres.
    double distance;
} SuppleHit;

/// Fills `group` with no vertices. `size` is its sizeof.
SuppleStatus supple_pin_group_init(SupplePinGroup *group, size_t size);

/// Makes these the body's only pins, so that you can list those of each frame and need not track which
/// have come or gone. Where groups share a vertex, the last has it.
SuppleStatus supple_body_set_pins(SuppleSolver *solver,
                                  SuppleBodyId body,
                                  const SupplePinGroup *groups,
                                  size_t group_count);

/// Pins `count` vertices where they are, so that they follow their targets exactly. A vertex that is
/// already pinned keeps its target. An element whose vertices are all pinned also holds its orientation,
/// so two pinned neighbours clamp a rod.
SuppleStatus supple_body_pin(SuppleSolver *solver, SuppleBodyId body, const uint32_t *vertices, size_t count);

/// Pins `count` vertices where they are, by springs. `frequencies` has one number for each of them: the
/// rate in Hz at which its spring would swing the vertex's own mass. A vertex that is already pinned
/// keeps its target and takes the new strength.
SuppleStatus supple_body_pin_soft(SuppleSolver *solver,
                                  SuppleBodyId body,
                                  const uint32_t *vertices,
                                  size_t count,
                                  SuppleInput frequencies);

/// Lets `count` vertices go. Those that are not pinned are passed over.
SuppleStatus supple_body_unpin(SuppleSolver *solver, SuppleBodyId body, const uint32_t *vertices, size_t count);

/// Gives `count` pinned vertices one target each, in metres, which they reach at a steady speed by the
/// end of the next step.
SuppleStatus supple_body_move_pins(SuppleSolver *solver,
                                   SuppleBodyId body,
                                   const uint32_t *vertices,
                                   size_t count,
                                   SuppleInput targets);

/// Writes for each vertex the mean force that the body put on its pin in the last step, in newtons. Of pinned
/// vertices that are welded together, one has it all.
SuppleStatus supple_body_get_pin_reactions(const SuppleSolver *solver, SuppleBodyId body, SuppleOutput forces);

/// Sews two bodies together, or one to itself. `pairs` has two indices for each of `pair_count`
/// stitches: a vertex of `first`, then one of `second`. It is supple_body_sew() with the defaults.
SuppleStatus supple_body_stitch(SuppleSolver *solver,
                                SuppleBodyId first,
                                SuppleBodyId second,
                                const uint32_t *pairs,
                                size_t pair_count);

/// Fills `seam` with the defaults, and no stitches. `size` is its sizeof.
SuppleStatus supple_seam_init(SuppleSeam *seam, size_t size);

/// Sews two bodies together, or one to itself. Between shells, an open seam is carried to the middle of its
/// gap, and holds the cloth up until it is there. One that cannot close stays open, with a warning.
SuppleStatus supple_body_sew(SuppleSolver *solver,
                             SuppleBodyId first,
                             SuppleBodyId second,
                             const SuppleSeam *seam);

/// Cuts every stitch between two bodies, or within one.
SuppleStatus supple_body_unstitch(SuppleSolver *solver, SuppleBodyId first, SuppleBodyId second);

/// Fills `hit` with the first body along a ray. A miss succeeds, with `hit->body` 0. `origin` is in
/// metres, and `direction` may have any length but zero. `size` is the sizeof of `hit`.
SuppleStatus supple_solver_ray_cast(const SuppleSolver *solver,
                                    SuppleVec3 origin,
                                    SuppleVec3 direction,
                                    SuppleHit *hit,
                                    size_t size);

/// Pulls the body by a vertex toward `target`, in metres, with a spring that suits its mass. Call again
/// to move the target. A body has one grab at a time.
SuppleStatus supple_body_grab(SuppleSolver *solver, SuppleBodyId body, uint32_t vertex, SuppleVec3 target);

/// Ends the body's grab, if it has one.
SuppleStatus supple_body_release_grab(SuppleSolver *solver, SuppleBodyId body);

// -----------------------------------------------------------------------------------------------------------
// Attachments
//
// A `host` is the id of another body, or of a collider.
// -----------------------------------------------------------------------------------------------------------

/// Vertices that are fixed alike to one host.
typedef struct SuppleAttachment {
    size_t size;
    const uint32_t *vertices;
    size_t count;
    /// Makes it a spring that would swing each vertex's own mass at this rate, in Hz. With 0, the
    /// default, it is hard.
    double frequency;
    /// How far a vertex may slide over the host from where it was attached, in metres. It keeps its
    /// height above the surface, and has no friction. The default is 0.
    double slide;
    /// The force at which one vertex snaps off, in newtons. With 0, the default, it never does.
    double strength;
} SuppleAttachment;

/// Fills `attachment` with the defaults, and no vertices. `size` is its sizeof.
SuppleStatus supple_attachment_init(SuppleAttachment *attachment, size_t size);

/// Fixes vertices, with the offsets that they have now, to the nearest places on `host`. They turn with
/// it and pull on it, and do not collide with it there. Two neighbours on a rod clamp it, twist included.
/// A vertex that is attached to that host already is attached anew.
SuppleStatus supple_body_attach(SuppleSolver *solver,
                                SuppleBodyId body,
                                uint32_t host,
                                const SuppleAttachment *attachment);

/// Lets go of those of `count` vertices that are attached to `host`. The rest are passed over.
SuppleStatus supple_body_detach(SuppleSolver *solver,
                                SuppleBodyId body,
                                uint32_t host,
                                const uint32_t *vertices,
                                size_t count);

// -----------------------------------------------------------------------------------------------------------
// Colliders
//
// A collider pushes bodies, and is not pushed unless it is given a mass. It has a shape, and a transform of
// that shape which starts as the identity.
// -----------------------------------------------------------------------------------------------------------

/// What a collider has besides its shape.
typedef struct SuppleColliderOptions {
    size_t size;
    /// What warnings call the collider, or NULL for its id.
    const char *name;
    /// Coulomb's coefficient. Two that touch combine by their geometric mean.
    double friction;
} SuppleColliderOptions;

/// An affine map. It takes the point p to p.x * x_axis + p.y * y_axis + p.z * z_axis + translation.
typedef struct SuppleTransform {
    SuppleVec3 x_axis;
    SuppleVec3 y_axis;
    SuppleVec3 z_axis;
    /// In metres.
    SuppleVec3 translation;
} SuppleTransform;

/// A rigid body of yours, as it is at the start of a step. Its centre of mass is the origin of its collider's
/// shape, and its principal axes are the shape's.
typedef struct SuppleDynamics {
    size_t size;
    /// In kg.
    double mass;
    /// The moments about those axes, in kg m^2.
    SuppleVec3 inertia;
    /// A rotation and a translation.
    SuppleTransform transform;
    /// In m/s.
    SuppleVec3 velocity;
    /// About the world's axes, in rad/s.
    SuppleVec3 angular_velocity;
} SuppleDynamics;

/// What bodies did to a collider, as a mean over the last step.
typedef struct SuppleLoad {
    /// In newtons.
    SuppleVec3 force;
    /// In newton metres, about the translation of the collider's transform.
    SuppleVec3 torque;
    /// Those two times the step, in N s and N m s.
    SuppleVec3 impulse;
    SuppleVec3 angular_impulse;
} SuppleLoad;

/// Fills `options` with the defaults. `size` is its sizeof.
SuppleStatus supple_collider_options_init(SuppleColliderOptions *options, size_t size);

/// Adds a half-space, and gives its id. `point` is on its boundary, in metres. `normal` points to the
/// free side, and may have any length but zero. `options` may be NULL for the defaults.
SuppleStatus supple_collider_add_plane(SuppleSolver *solver,
                                       SuppleVec3 point,
                                       SuppleVec3 normal,
                                       const SuppleColliderOptions *options,
                                       SuppleColliderId *collider);

/// Adds a solid ball, in metres, and gives its id. `options` may be NULL for the defaults.
SuppleStatus supple_collider_add_sphere(SuppleSolver *solver,
                                        SuppleVec3 center,
                                        double radius,
                                        const SuppleColliderOptions *options,
                                        SuppleColliderId *collider);

/// Adds all within `radius` of a segment, in metres, and gives its id. `options` may be NULL for the defaults.
SuppleStatus supple_collider_add_capsule(SuppleSolver *solver,
                                         SuppleVec3 from,
                                         SuppleVec3 to,
                                         double radius,
                                         const SuppleColliderOptions *options,
                                         SuppleColliderId *collider);

/// Adds a box along the axes, and gives its id. `sides` are its lengths, in metres. `options` may be NULL for
/// the defaults.
SuppleStatus supple_collider_add_box(SuppleSolver *solver,
                                     SuppleVec3 center,
                                     SuppleVec3 sides,
                                     const SuppleColliderOptions *options,
                                     SuppleColliderId *collider);

/// Adds the convex hull of up to 10,000 `points` that do not all lie in one plane, and gives its id. `options`
/// may be NULL for the defaults.
SuppleStatus supple_collider_add_convex(SuppleSolver *solver,
                                        SuppleInput points,
                                        const SuppleColliderOptions *options,
                                        SuppleColliderId *collider);

/// Adds the faces of `mesh`, or the boundary of its tetrahedra, and gives their id. They may be open or
/// closed, and are solid from both sides. `options` may be NULL for the defaults.
SuppleStatus supple_collider_add_mesh(SuppleSolver *solver,
                                      const SuppleMesh *mesh,
                                      const SuppleColliderOptions *options,
                                      SuppleColliderId *collider);

/// Removes a collider.
SuppleStatus supple_collider_remove(SuppleSolver *solver, SuppleColliderId collider);

/// Changes the collider's coefficient of friction.
SuppleStatus supple_collider_set_friction(SuppleSolver *solver, SuppleColliderId collider, double friction);

/// Adds clearance to the collider's surface, in metres. It starts at 0.
SuppleStatus supple_collider_set_margin(SuppleSolver *solver, SuppleColliderId collider, double margin);

/// Gives the transform that the collider reaches by the end of the next step, pushing bodies on its way.
SuppleStatus supple_collider_move(SuppleSolver *solver, SuppleColliderId collider, SuppleTransform transform);

/// Sets the collider's transform at once, without sweeping anything along.
SuppleStatus supple_collider_place(SuppleSolver *solver, SuppleColliderId collider, SuppleTransform transform);

/// Gives the positions, in metres and before the transform, that the vertices of a mesh collider reach by
/// the end of the next step.
SuppleStatus supple_collider_deform(SuppleSolver *solver, SuppleColliderId collider, SuppleInput positions);

/// Fills `dynamics` with a mass and moments of 1, at rest at the origin. `size` is its sizeof.
SuppleStatus supple_dynamics_init(SuppleDynamics *dynamics, size_t size);

/// Couples the collider with a rigid body of yours, or with NULL ends that. Call it before each step, apply the
/// impulses of the collider's load after, and then step your own bodies by as long.
///
/// The collider falls, and bodies push it within the solve. While a body is near, its load is all that
/// pushed it, other colliders included. What may touch it takes one substep. It cannot be a plane or deformed.
SuppleStatus supple_collider_set_dynamics(SuppleSolver *solver,
                                          SuppleColliderId collider,
                                          const SuppleDynamics *dynamics);

/// Fills `load` with the force and torque that bodies put on the collider. `size` is its sizeof.
SuppleStatus supple_collider_get_load(const SuppleSolver *solver,
                                      SuppleColliderId collider,
                                      SuppleLoad *load,
                                      size_t size);

// -----------------------------------------------------------------------------------------------------------
// Objects in a game
//
// An object is a body or a collider.
// -----------------------------------------------------------------------------------------------------------

/// How a touch stands to the step before.
typedef enum SuppleTouchPhase {
    /// The two did not press on each other in that step.
    SUPPLE_TOUCH_PHASE_BEGAN = 1,
    /// They did then, and still do.
    SUPPLE_TOUCH_PHASE_LASTING = 2,
    /// They did then, and no longer do. One may have been removed.
    SUPPLE_TOUCH_PHASE_ENDED = 3,
} SuppleTouchPhase;

/// Where a ray meets an object.
typedef struct SuppleObjectHit {
    /// What was hit, or 0 if nothing was.
    SuppleObjectId object;
    bool is_collider;
    /// The vertex of a body's mesh that is nearest to the point. 0 for a collider.
    uint32_t vertex;
    /// The point that was hit.
    SuppleVec3 point;
    /// The unit normal there, facing the ray's origin.
    SuppleVec3 normal;
    /// From the ray's origin to the point, in metres.
    double distance;
} SuppleObjectHit;

/// A body and another object that pressed on each other in the last step, or stopped. For those that
/// stopped, the vectors are zero.
typedef struct SuppleTouch {
    SuppleTouchPhase phase;
    /// Of two bodies, the one that was added first.
    SuppleBodyId body;
    SuppleObjectId other;
    bool other_is_collider;
    /// The centre of pressure.
    SuppleVec3 point;
    /// The mean unit normal, toward `body`. Zero if the normals cancel.
    SuppleVec3 normal;
    /// On `body` over the step, with friction, in N s.
    SuppleVec3 impulse;
} SuppleTouch;

/// Says by bits what an object is, and what it collides with. Two collide if each has one of its `categories`
/// in the other's `mask`. An object starts with the categories 1, and with every bit in its mask.
SuppleStatus supple_object_set_filter(SuppleSolver *solver, SuppleObjectId object, uint32_t categories, uint32_t mask);

/// Keeps a number of yours with an object, in snapshots too. It starts at 0.
SuppleStatus supple_object_set_user_data(SuppleSolver *solver, SuppleObjectId object, uint64_t data);

/// Gives that number.
SuppleStatus supple_object_get_user_data(const SuppleSolver *solver, SuppleObjectId object, uint64_t *data);

/// Turns a body off or on. One that is off keeps its positions and velocities, takes no time, and is met by
/// no body, stitch, attachment or ray.
SuppleStatus supple_body_set_enabled(SuppleSolver *solver, SuppleBodyId body, bool enabled);

/// Adds a body that is on, and is otherwise as `body` is now, turned and moved by a rigid `transform`, and
/// gives its id. It has the pins, but no stitch, attachment, grab or name. The two share their fill, so a body that is
/// off serves to spawn from.
SuppleStatus supple_body_copy(SuppleSolver *solver, SuppleBodyId body, SuppleTransform transform, SuppleBodyId *copy);

/// Fills `hit` with the first object within `distance` metres along a ray, of those that have a category in
/// `mask`. A miss succeeds, with `hit->object` 0. A ray that starts behind a plane, or in a sphere, a capsule
/// or a rod, meets it at once. `size` is the sizeof of `hit`.
SuppleStatus supple_solver_ray_cast_objects(const SuppleSolver *solver,
                                            SuppleVec3 origin,
                                            SuppleVec3 direction,
                                            double distance,
                                            uint32_t mask,
                                            SuppleObjectHit *hit,
                                            size_t size);

/// Gives the number of touches of the last step. Restoring a snapshot clears them.
SuppleStatus supple_solver_get_touch_count(const SuppleSolver *solver, size_t *count);

/// Fills `touch`. `size` is its sizeof.
SuppleStatus supple_solver_get_touch(const SuppleSolver *solver, size_t index, SuppleTouch *touch, size_t size);

// -----------------------------------------------------------------------------------------------------------
// PC2 caches
//
// The positions of one body, a sample a frame, as Blender's Mesh Cache modifier plays them. A file can be
// read while it grows. An append that fails, or a process that dies, leaves it with the samples it had.
// -----------------------------------------------------------------------------------------------------------

typedef struct SupplePc2Reader SupplePc2Reader;

typedef struct SupplePc2Writer SupplePc2Writer;

/// Opens a PC2 file as a new reader, which you destroy. A file that is cut short is refused. On failure
/// `*reader` is NULL.
SuppleStatus supple_pc2_reader_create(const char *path, SupplePc2Reader **reader);

/// Closes the file and frees the reader. NULL is allowed.
void supple_pc2_reader_destroy(SupplePc2Reader *reader);

/// Gives the vertices in each sample, and the samples that the file had when it was opened.
SuppleStatus supple_pc2_reader_get_counts(const SupplePc2Reader *reader,
                                          size_t *vertex_count,
                                          size_t *sample_count);

/// Writes the positions of one sample, in the units of the file.
SuppleStatus supple_pc2_reader_read(SupplePc2Reader *reader, size_t sample, SuppleOutput positions);

/// Replaces the file at `path` with one of no samples, and makes its writer, which you destroy. The first
/// sample will be labelled `first_frame`. On failure `*writer` is NULL.
SuppleStatus supple_pc2_writer_create(const char *path,
                                      size_t vertex_count,
                                      int32_t first_frame,
                                      SupplePc2Writer **writer);

/// Reopens a file, cuts it back to its first `sample_count` samples, and makes its writer, which you
/// destroy. A file with fewer, or with other vertices, is left as it is. On failure `*writer` is NULL.
SuppleStatus supple_pc2_writer_resume(const char *path,
                                      size_t vertex_count,
                                      size_t sample_count,
                                      SupplePc2Writer **writer);

/// Frees a writer, finished or not. NULL is allowed.
void supple_pc2_writer_destroy(SupplePc2Writer *writer);

/// Gives the number of samples in the file.
SuppleStatus supple_pc2_writer_get_sample_count(const SupplePc2Writer *writer, size_t *count);

/// Adds a sample. PC2 has no unit, and stores floats.
SuppleStatus supple_pc2_writer_append(SupplePc2Writer *writer, SuppleInput positions);

/// Waits until the disk has every sample, so that they outlive a power cut.
SuppleStatus supple_pc2_writer_sync(SupplePc2Writer *writer);

/// Syncs the file and closes it. Whatever the status, the writer can then only be destroyed.
SuppleStatus supple_pc2_writer_finish(SupplePc2Writer *writer);

// -----------------------------------------------------------------------------------------------------------
// USD caches
//
// Several bodies in one binary file, with time-sampled points, velocities and extents. A writer holds one
// frame in memory. An append that fails, or a process that dies, leaves a file that opens.
// -----------------------------------------------------------------------------------------------------------

/// The axis that a USD stage declares to point up.
typedef enum SuppleUpAxis {
    SUPPLE_UP_AXIS_Y = 1,
    SUPPLE_UP_AXIS_Z = 2,
} SuppleUpAxis;

typedef struct SuppleUsdWriter SuppleUsdWriter;

/// What a USD cache says of its stage.
typedef struct SuppleUsdOptions {
    size_t size;
    /// The time code of the first sample.
    int32_t first_frame;
    /// It labels the positions and does not turn them. The default is z.
    SuppleUpAxis up_axis;
    /// Whether to write the primvars `stress` and `strain`. The default is not to.
    bool stress;
    /// Frames a second. Each sample is a frame.
    double fps;
    /// The stage's unit of length. Lengths in metres are divided by it.
    double meters_per_unit;
    /// If not 0, the primvar `lasting_strain` is written. The default is 0.
    uint64_t lasting_strain;
} SuppleUsdOptions;

/// A body of a USD cache. It becomes a Mesh under /Supple, or BasisCurves if it is a rod.
typedef struct SuppleUsdBody {
    size_t size;
    /// Any text, or NULL. It is the prim's display name, and as much of its name as USD allows.
    const char *name;
    /// The mesh whose vertices the samples move.
    const SuppleMesh *mesh;
    /// What supple_body_get_kind() gives. The default is a solid.
    SuppleKind kind;
    /// Of a rod, in metres.
    double radius;
} SuppleUsdBody;

/// One body at one frame, as the supple_body_get functions write it.
typedef struct SuppleUsdSample {
    size_t size;
    SuppleInput positions;
    SuppleInput velocities;
    /// The rest may stay empty in a cache without them.
    SuppleInput stress;
    SuppleInput strain;
    SuppleInput lasting_strain;
} SuppleUsdSample;

/// Fills `options` with the defaults. `size` is its sizeof.
SuppleStatus supple_usd_options_init(SuppleUsdOptions *options, size_t size);

/// Fills `body` with the defaults, and no mesh. `size` is its sizeof.
SuppleStatus supple_usd_body_init(SuppleUsdBody *body, size_t size);

/// Fills `sample` with empty arrays. `size` is its sizeof.
SuppleStatus supple_usd_sample_init(SuppleUsdSample *sample, size_t size);

/// Replaces the file at `path`, which ends in .usdc or .usd, with one of `body_count` bodies and no
/// samples, and makes its writer, which you destroy. `options` may be NULL for the defaults. On failure
/// `*writer` is NULL.
SuppleStatus supple_usd_writer_create(const char *path,
                                      const SuppleUsdBody *bodies,
                                      size_t body_count,
                                      const SuppleUsdOptions *options,
                                      SuppleUsdWriter **writer);

/// Reopens a file that was created with the same arguments, cuts it back to its first `sample_count`
/// samples, and makes its writer, which you destroy. A file with fewer, or of other meshes, is left as it
/// is. On failure `*writer` is NULL.
SuppleStatus supple_usd_writer_resume(const char *path,
                                      const SuppleUsdBody *bodies,
                                      size_t body_count,
                                      const SuppleUsdOptions *options,
                                      size_t sample_count,
                                      SuppleUsdWriter **writer);

/// Frees a writer. Unless it was finished, the file may lack samples since the last sync. NULL is allowed.
void supple_usd_writer_destroy(SuppleUsdWriter *writer);

/// Gives the number of frames that have been appended.
SuppleStatus supple_usd_writer_get_sample_count(const SuppleUsdWriter *writer, size_t *count);

/// Adds a frame: a sample for each of the writer's `body_count` bodies, in their order.
SuppleStatus supple_usd_writer_append(SuppleUsdWriter *writer,
                                      const SuppleUsdSample *samples,
                                      size_t body_count);

/// Waits until the disk has every sample, so that readers see them and they outlive a power cut.
SuppleStatus supple_usd_writer_sync(SuppleUsdWriter *writer);

/// Gives back the room kept for more frames, syncs the file and closes it. Whatever the status, the
/// writer can then only be destroyed.
SuppleStatus supple_usd_writer_finish(SuppleUsdWriter *writer);

// -----------------------------------------------------------------------------------------------------------
// USD animations
//
// The motion of one prim of a USD file, in world space and in metres. A reader holds two samples in memory.
// -----------------------------------------------------------------------------------------------------------

typedef struct SuppleUsdReader SuppleUsdReader;

/// Opens a prim as a new reader, which you destroy. `prim` is as for supple_mesh_read_prim(), and may be
/// NULL. On failure `*reader` is NULL.
SuppleStatus supple_usd_reader_create(const char *path, const char *prim, SuppleUsdReader **reader);

/// Closes the file and frees the reader. NULL is allowed.
void supple_usd_reader_destroy(SuppleUsdReader *reader);

/// Gives the prim's vertices, and the seconds from the start time code until it no longer moves.
SuppleStatus supple_usd_reader_get_size(const SuppleUsdReader *reader, size_t *vertex_count, double *duration);

/// Writes the positions at `seconds` after the start time code. Between time samples they are interpolated,
/// and beyond them held.
SuppleStatus supple_usd_reader_read(SuppleUsdReader *reader, double seconds, SuppleOutput positions);

// Fails to compile where enums are not 32 bits wide, as with -fshort-enums.
typedef char SuppleEnumsAre32Bits[sizeof(SuppleStatus) == 4 ? 1 : -1];

#ifdef __cplusplus
}
#endif

#endif
