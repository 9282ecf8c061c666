// supple for C++17: owners for the handles of supple.h, and the solver's functions as methods.
//
// Each method is the C function of the same name, and supple.h documents it. Nothing here throws or needs
// RTTI. Where this header has no method, as for caches, pass get() to the C function.
//
// SPDX-License-Identifier: MIT OR Apache-2.0

#ifndef SUPPLE_HPP
#define SUPPLE_HPP

#include <cstddef>
#include <cstdint>
#include <memory>
#include <type_traits>
#include <vector>

#include "supple.h"

namespace supple {

/// What became of a call. True if it succeeded.
class [[nodiscard]] Status {
public:
    constexpr Status(SuppleStatus code) noexcept : code_(code) {}
    constexpr explicit operator bool() const noexcept { return code_ == SUPPLE_OK; }
    constexpr SuppleStatus code() const noexcept { return code_; }
    /// Why the call failed. Ask on the same thread, before another call fails.
    const char *message() const noexcept { return *this ? "" : supple_error_message(); }

private:
    SuppleStatus code_;
};

namespace detail {

template <class T, SuppleStatus (*init)(T *, std::size_t)> struct WithDefaults : T {
    WithDefaults() noexcept { init(this, sizeof(T)); }
};

template <class T, void (*destroy)(T *)> class Owner {
public:
    T *get() noexcept { return handle_.get(); }
    const T *get() const noexcept { return handle_.get(); }
    explicit operator bool() const noexcept { return handle_ != nullptr; }

protected:
    /// Takes over what `make` creates. If that fails, the old object stays.
    template <class Make, class... Arguments> Status adopt(Make make, Arguments... arguments) noexcept {
        T *made = nullptr;
        const Status status = make(arguments..., &made);
        if (status) handle_.reset(made);
        return status;
    }

private:
    struct Deleter {
        void operator()(T *handle) const noexcept { destroy(handle); }
    };
    std::unique_ptr<T, Deleter> handle_;
};

template <class Number> constexpr SuppleScalar scalar() noexcept {
    static_assert(std::is_same_v<Number, float> || std::is_same_v<Number, double>, "float or double");
    return std::is_same_v<Number, float> ? SUPPLE_SCALAR_FLOAT : SUPPLE_SCALAR_DOUBLE;
}

} // namespace detail

// The structs of options, which start out with their defaults.
using Settings = detail::WithDefaults<SuppleSettings, supple_settings_init>;
using MeshArrays = detail::WithDefaults<SuppleMeshArrays, supple_mesh_arrays_init>;
using BodyOptions = detail::WithDefaults<SuppleBodyOptions, supple_body_options_init>;
using PinGroup = detail::WithDefaults<SupplePinGroup, supple_pin_group_init>;
using Seam = detail::WithDefaults<SuppleSeam, supple_seam_init>;
using ColliderOptions = detail::WithDefaults<SuppleColliderOptions, supple_collider_options_init>;
using Dynamics = detail::WithDefaults<SuppleDynamics, supple_dynamics_init>;

struct Material : detail::WithDefaults<SuppleMaterial, supple_material_init> {
    Status use_preset(const char *name) noexcept {
        return supple_material_init_preset(this, sizeof(SuppleMaterial), name);
    }
};

/// Describes `count` items of floats or doubles, `stride` bytes apart, or packed.
template <class Number>
SuppleInput input(const Number *first, std::size_t count, std::size_t stride = 0) noexcept {
    return {first, count, stride, detail::scalar<Number>()};
}

template <class Number> SuppleOutput output(Number *first, std::size_t count, std::size_t stride = 0) noexcept {
    return {first, count, stride, detail::scalar<Number>()};
}

/// Owns a mesh, once it is created or read. It can be moved, and not copied.
class Mesh : public detail::Owner<SuppleMesh, supple_mesh_destroy> {
public:
    Status create(const SuppleMeshArrays &arrays) noexcept { return adopt(supple_mesh_create, &arrays); }
    Status read(const char *path) noexcept { return adopt(supple_mesh_read, path); }
    Status read_prim(const char *path, const char *prim) noexcept { return adopt(supple_mesh_read_prim, path, prim); }
    Status get_arrays(SuppleMeshArrays &arrays) const noexcept {
        return supple_mesh_get_arrays(get(), &arrays, sizeof arrays);
    }

private:
    friend class Solver;
};

/// Owns a solver, once it is created. It can be moved, and not copied. Until then every call is refused.
class Solver : public detail::Owner<SuppleSolver, supple_solver_destroy> {
public:
    Status create(const SuppleSettings &settings = Settings()) noexcept {
        return adopt(supple_solver_create, &settings);
    }
    Status get_settings(SuppleSettings &settings) const noexcept {
        return supple_solver_get_settings(get(), &settings, sizeof settings);
    }
    Status set_settings(const SuppleSettings &settings) noexcept {
        return supple_solver_set_settings(get(), &settings);
    }
    Status step(double seconds) noexcept { return supple_solver_step(get(), seconds); }
    Status start_step(double seconds) noexcept { return supple_solver_start_step(get(), seconds); }
    Status poll_step(double seconds, bool &done) const noexcept { return supple_solver_poll_step(get(), seconds, &done); }
    Status wait_step() noexcept { return supple_solver_wait_step(get()); }
    Status cancel() const noexcept { return supple_solver_cancel(get()); }
    Status set_job_system(std::uint32_t jobs, SuppleJobCallback callback, void *context = nullptr) noexcept {
        return supple_solver_set_job_system(get(), jobs, callback, context);
    }
    Status set_memory_limit(std::uint64_t bytes) noexcept { return supple_solver_set_memory_limit(get(), bytes); }

    /// Replaces the contents of `bytes`, and reuses its memory. This is the one method that allocates.
    template <class Allocator> Status snapshot(std::vector<std::byte, Allocator> &bytes) const {
        // A capacity of 0 would only ask for the length.
        for (std::size_t length = bytes.capacity() > 0 ? bytes.capacity() : 1;;) {
            bytes.resize(length);
            const Status status = supple_solver_snapshot(get(), bytes.data(), bytes.size(), &length);
            if (status.code() == SUPPLE_BUFFER_TOO_SMALL) continue;
            bytes.resize(status ? length : 0);
            return status;
        }
    }
    template <class Allocator> Status restore(const std::vector<std::byte, Allocator> &bytes) noexcept {
        return supple_solver_restore(get(), bytes.data(), bytes.size());
    }

    Status get_statistics(SuppleStatistics &statistics) const noexcept {
        return supple_solver_get_statistics(get(), &statistics, sizeof statistics);
    }
    Status get_warning_count(std::size_t &count) const noexcept {
        return supple_solver_get_warning_count(get(), &count);
    }
    Status get_warning(std::size_t index, SuppleWarning &warning) const noexcept {
        return supple_solver_get_warning(get(), index, &warning, sizeof warning);
    }
    Status get_break_count(std::size_t &count) const noexcept { return supple_solver_get_break_count(get(), &count); }
    Status get_break(std::size_t index, SuppleBreak &event) const noexcept {
        return supple_solver_get_break(get(), index, &event, sizeof event);
    }
    Status set_log_callback(SuppleLogCallback callback, void *context = nullptr) noexcept {
        return supple_solver_set_log_callback(get(), callback, context);
    }
    Status ray_cast(SuppleVec3 origin, SuppleVec3 direction, SuppleHit &hit) const noexcept {
        return supple_solver_ray_cast(get(), origin, direction, &hit, sizeof hit);
    }
    Status ray_cast_objects(SuppleVec3 origin, SuppleVec3 direction, double distance, std::uint32_t mask,
                            SuppleObjectHit &hit) const noexcept {
        return supple_solver_ray_cast_objects(get(), origin, direction, distance, mask, &hit, sizeof hit);
    }
    Status get_touch_count(std::size_t &count) const noexcept { return supple_solver_get_touch_count(get(), &count); }
    Status get_touch(std::size_t index, SuppleTouch &touch) const noexcept {
        return supple_solver_get_touch(get(), index, &touch, sizeof touch);
    }

    // supple_object_*

    Status set_filter(SuppleObjectId object, std::uint32_t categories, std::uint32_t mask) noexcept {
        return supple_object_set_filter(get(), object, categories, mask);
    }
    Status set_user_data(SuppleObjectId object, std::uint64_t data) noexcept {
        return supple_object_set_user_data(get(), object, data);
    }
    Status get_user_data(SuppleObjectId object, std::uint64_t &data) const noexcept {
        return supple_object_get_user_data(get(), object, &data);
    }

    // supple_body_*

    Status add_body(const Mesh &mesh, const SuppleMaterial &material, const SuppleBodyOptions &options,
                    SuppleBodyId &body) noexcept {
        return supple_body_add(get(), mesh.get(), &material, &options, &body);
    }
    Status add_skinned_body(const Mesh &cage, const Mesh &skin, const SuppleMaterial &material,
                            const SuppleBodyOptions &options, SuppleBodyId &body) noexcept {
        return supple_body_add_skinned(get(), cage.get(), skin.get(), &material, &options, &body);
    }
    Status copy_body(SuppleBodyId body, const SuppleTransform &transform, SuppleBodyId &copy) noexcept {
        return supple_body_copy(get(), body, transform, &copy);
    }
    Status set_enabled(SuppleBodyId body, bool enabled) noexcept { return supple_body_set_enabled(get(), body, enabled); }
    Status remove_body(SuppleBodyId body) noexcept { return supple_body_remove(get(), body); }
    Status get_detail(SuppleBodyId body, SuppleDetail &detail) const noexcept {
        return supple_body_get_detail(get(), body, &detail, sizeof detail);
    }
    Status get_kind(SuppleBodyId body, SuppleKind &kind) const noexcept {
        return supple_body_get_kind(get(), body, &kind);
    }
    Status get_vertex_count(SuppleBodyId body, std::size_t &count) const noexcept {
        return supple_body_get_vertex_count(get(), body, &count);
    }
    Status get_positions(SuppleBodyId body, SuppleOutput positions) const noexcept {
        return supple_body_get_positions(get(), body, positions);
    }
    Status get_normals(SuppleBodyId body, SuppleOutput normals) const noexcept {
        return supple_body_get_normals(get(), body, normals);
    }
    Status get_bounds(SuppleBodyId body, SuppleVec3 &low, SuppleVec3 &high) const noexcept {
        return supple_body_get_bounds(get(), body, &low, &high);
    }
    Status get_velocities(SuppleBodyId body, SuppleOutput velocities) const noexcept {
        return supple_body_get_velocities(get(), body, velocities);
    }
    Status get_masses(SuppleBodyId body, SuppleOutput masses) const noexcept {
        return supple_body_get_masses(get(), body, masses);
    }
    Status get_stress(SuppleBodyId body, SuppleOutput stress) const noexcept {
        return supple_body_get_stress(get(), body, stress);
    }
    Status get_strain(SuppleBodyId body, SuppleOutput strain) const noexcept {
        return supple_body_get_strain(get(), body, strain);
    }
    Status get_lasting_strain(SuppleBodyId body, SuppleOutput strain) const noexcept {
        return supple_body_get_lasting_strain(get(), body, strain);
    }
    Status get_rotations(SuppleBodyId body, SuppleOutput rotations) const noexcept {
        return supple_body_get_rotations(get(), body, rotations);
    }
    Status copy_elements(SuppleBodyId body, Mesh &elements) const noexcept {
        return elements.adopt(supple_body_copy_elements, get(), body);
    }
    Status get_material(SuppleBodyId body, SuppleMaterial &material) const noexcept {
        return supple_body_get_material(get(), body, &material, sizeof material);
    }
    Status set_material(SuppleBodyId body, const SuppleMaterial &material) noexcept {
        return supple_body_set_material(get(), body, &material);
    }
    Status paint(SuppleBodyId body, SupplePaint paint, SuppleInput values) noexcept {
        return supple_body_paint(get(), body, paint, values);
    }
    Status set_young_scale(SuppleBodyId body, SuppleInput factors) noexcept {
        return supple_body_set_young_scale(get(), body, factors);
    }
    Status set_density_scale(SuppleBodyId body, SuppleInput factors) noexcept {
        return supple_body_set_density_scale(get(), body, factors);
    }
    Status set_fiber(SuppleBodyId body, SuppleInput directions) noexcept {
        return supple_body_set_fiber(get(), body, directions);
    }
    Status set_rest_positions(SuppleBodyId body, SuppleInput positions) noexcept {
        return supple_body_set_rest_positions(get(), body, positions);
    }
    Status set_positions(SuppleBodyId body, SuppleInput positions) noexcept {
        return supple_body_set_positions(get(), body, positions);
    }
    Status set_velocities(SuppleBodyId body, SuppleInput velocities) noexcept {
        return supple_body_set_velocities(get(), body, velocities);
    }
    Status set_forces(SuppleBodyId body, SuppleInput forces) noexcept {
        return supple_body_set_forces(get(), body, forces);
    }
    Status set_wind(SuppleBodyId body, SuppleInput velocities) noexcept {
        return supple_body_set_wind(get(), body, velocities);
    }
    Status set_pressure(SuppleBodyId body, double pressure) noexcept {
        return supple_body_set_pressure(get(), body, pressure);
    }
    Status enable_self_collision(SuppleBodyId body, bool enabled) noexcept {
        return supple_body_enable_self_collision(get(), body, enabled);
    }
    Status set_margin(SuppleBodyId body, double margin) noexcept { return supple_body_set_margin(get(), body, margin); }
    Status set_ignored(SuppleBodyId body, const std::uint32_t *ids, std::size_t count) noexcept {
        return supple_body_set_ignored(get(), body, ids, count);
    }
    Status set_pins(SuppleBodyId body, const SupplePinGroup *groups, std::size_t group_count) noexcept {
        return supple_body_set_pins(get(), body, groups, group_count);
    }
    Status pin(SuppleBodyId body, const std::uint32_t *vertices, std::size_t count) noexcept {
        return supple_body_pin(get(), body, vertices, count);
    }
    Status pin_soft(SuppleBodyId body, const std::uint32_t *vertices, std::size_t count,
                    SuppleInput frequencies) noexcept {
        return supple_body_pin_soft(get(), body, vertices, count, frequencies);
    }
    Status unpin(SuppleBodyId body, const std::uint32_t *vertices, std::size_t count) noexcept {
        return supple_body_unpin(get(), body, vertices, count);
    }
    Status move_pins(SuppleBodyId body, const std::uint32_t *vertices, std::size_t count,
                     SuppleInput targets) noexcept {
        return supple_body_move_pins(get(), body, vertices, count, targets);
    }
    Status get_pin_reactions(SuppleBodyId body, SuppleOutput forces) const noexcept {
        return supple_body_get_pin_reactions(get(), body, forces);
    }
    Status stitch(SuppleBodyId first, SuppleBodyId second, const std::uint32_t *pairs,
                  std::size_t pair_count) noexcept {
        return supple_body_stitch(get(), first, second, pairs, pair_count);
    }
    Status sew(SuppleBodyId first, SuppleBodyId second, const SuppleSeam &seam) noexcept {
        return supple_body_sew(get(), first, second, &seam);
    }
    Status attach(SuppleBodyId body, std::uint32_t host, const SuppleAttachment &attachment) noexcept {
        return supple_body_attach(get(), body, host, &attachment);
    }
    Status detach(SuppleBodyId body, std::uint32_t host, const std::uint32_t *vertices, std::size_t count) noexcept {
        return supple_body_detach(get(), body, host, vertices, count);
    }
    Status unstitch(SuppleBodyId first, SuppleBodyId second) noexcept {
        return supple_body_unstitch(get(), first, second);
    }
    Status grab(SuppleBodyId body, std::uint32_t vertex, SuppleVec3 target) noexcept {
        return supple_body_grab(get(), body, vertex, target);
    }
    Status release_grab(SuppleBodyId body) noexcept { return supple_body_release_grab(get(), body); }

    // supple_collider_*

    Status add_plane(SuppleVec3 point, SuppleVec3 normal, const SuppleColliderOptions &options,
                     SuppleColliderId &collider) noexcept {
        return supple_collider_add_plane(get(), point, normal, &options, &collider);
    }
    Status add_sphere(SuppleVec3 center, double radius, const SuppleColliderOptions &options,
                      SuppleColliderId &collider) noexcept {
        return supple_collider_add_sphere(get(), center, radius, &options, &collider);
    }
    Status add_capsule(SuppleVec3 from, SuppleVec3 to, double radius, const SuppleColliderOptions &options,
                       SuppleColliderId &collider) noexcept {
        return supple_collider_add_capsule(get(), from, to, radius, &options, &collider);
    }
    Status add_box(SuppleVec3 center, SuppleVec3 sides, const SuppleColliderOptions &options,
                   SuppleColliderId &collider) noexcept {
        return supple_collider_add_box(get(), center, sides, &options, &collider);
    }
    Status add_convex(SuppleInput points, const SuppleColliderOptions &options, SuppleColliderId &collider) noexcept {
        return supple_collider_add_convex(get(), points, &options, &collider);
    }
    Status add_mesh_collider(const Mesh &mesh, const SuppleColliderOptions &options,
                             SuppleColliderId &collider) noexcept {
        return supple_collider_add_mesh(get(), mesh.get(), &options, &collider);
    }
    Status remove_collider(SuppleColliderId collider) noexcept { return supple_collider_remove(get(), collider); }
    Status set_collider_friction(SuppleColliderId collider, double friction) noexcept {
        return supple_collider_set_friction(get(), collider, friction);
    }
    Status set_collider_margin(SuppleColliderId collider, double margin) noexcept {
        return supple_collider_set_margin(get(), collider, margin);
    }
    Status move_collider(SuppleColliderId collider, const SuppleTransform &transform) noexcept {
        return supple_collider_move(get(), collider, transform);
    }
    Status place_collider(SuppleColliderId collider, const SuppleTransform &transform) noexcept {
        return supple_collider_place(get(), collider, transform);
    }
    Status deform_collider(SuppleColliderId collider, SuppleInput positions) noexcept {
        return supple_collider_deform(get(), collider, positions);
    }
    Status set_collider_dynamics(SuppleColliderId collider, const SuppleDynamics *dynamics) noexcept {
        return supple_collider_set_dynamics(get(), collider, dynamics);
    }
    Status get_collider_load(SuppleColliderId collider, SuppleLoad &load) const noexcept {
        return supple_collider_get_load(get(), collider, &load, sizeof load);
    }
};

} // namespace supple

#endif
