// Crates of Bullet's on a block of foam and under it, from a hundredth of its mass to a hundred times that.

#include <algorithm>
#include <cmath>

#include "bullet_coupling.hpp"
#include "scene.h"

namespace {

constexpr double tick = 1.0 / 60, foam_mass = 5, foam_side = 0.5, foam_young = 4e5;

/// A crate of 0.4 by 0.4 by 0.2 m over a floor that both libraries have.
struct Yard {
    Yard(double mass, double height, bool realtime) {
        supple::Settings settings;
        settings.threads = 1;
        settings.realtime = realtime;
        SuppleColliderId ground;
        REQUIRE(solver.create(settings) && solver.add_plane({0, 0, 0}, {0, 0, 1}, supple::ColliderOptions(), ground));
        REQUIRE(solver.add_box({0, 0, 0}, {0.4, 0.4, 0.2}, supple::ColliderOptions(), collider));
        crate.translate(to_bullet({0.01, 0.02, height}));
        floor.translate({0, 0, -1});
        world.add(floor, 0);
        world.add(crate, btScalar(mass));
    }

    SuppleBodyId add_foam(double bottom) {
        double points[8][3];
        for (int i = 0; i < 8; i++) {
            for (int axis = 0; axis < 3; axis++) points[i][axis] = foam_side * ((i >> axis & 1) - 0.5);
            points[i][2] += bottom + foam_side / 2;
        }
        const std::uint32_t sizes[] = {4, 4, 4, 4, 4, 4};
        const std::uint32_t quads[] = {0, 2, 3, 1, 4, 5, 7, 6, 0, 1, 5, 4, 2, 6, 7, 3, 0, 4, 6, 2, 1, 3, 7, 5};
        supple::MeshArrays arrays;
        arrays.vertices = supple::input(points[0], 8);
        arrays.face_sizes = sizes;
        arrays.face_count = 6;
        arrays.corners = quads;
        arrays.corner_count = 24;
        supple::Material foam;
        foam.density = foam_mass / std::pow(foam_side, 3);
        foam.young = foam_young;
        foam.poisson = 0.1;
        foam.damping = 0.02;
        supple::BodyOptions options;
        options.resolution = 4;
        supple::Mesh mesh;
        SuppleBodyId body;
        REQUIRE(mesh.create(arrays) && solver.add_body(mesh, foam, options, body));
        return body;
    }

    /// Returns the greatest height of the crate.
    double run(int ticks) {
        double highest = 0;
        while (ticks-- > 0) {
            REQUIRE(lend(crate, solver, collider) && solver.step(tick) && push(crate, solver, collider));
            world.step(tick);
            highest = std::max(highest, height());
        }
        return highest;
    }

    double height() const { return double(crate.getCenterOfMassPosition().z()); }
    double speed() const { return double(crate.getLinearVelocity().length()); }

    /// Upward, on the crate.
    double force() const {
        SuppleLoad load;
        REQUIRE(solver.get_collider_load(collider, load));
        return load.force.z;
    }

    supple::Solver solver;
    SuppleColliderId collider = 0;
    btBoxShape floor_shape{{5, 5, 1}};
    btBoxShape crate_shape{to_bullet({0.2, 0.2, 0.1})};
    btRigidBody floor{0, nullptr, &floor_shape}, crate{1, nullptr, &crate_shape};
    RigidWorld world;
};

bool is_near(double value, double expected, double within) { return std::abs(value - expected) <= within; }

void drop_on_foam(double mass, bool realtime) {
    Yard yard(mass, 0.7, realtime);
    yard.add_foam(0.001);
    REQUIRE(yard.run(150) < 0.7 && yard.speed() < 0.02);
    // The crate is narrower than the block, so it sinks further than a lid would.
    const double weight = mass * 9.81, under_a_lid = weight / (foam_young * foam_side);
    REQUIRE(is_near(yard.force(), weight, 0.03 * weight + 0.05));
    REQUIRE(is_near(yard.height(), 0.601 - 1.3 * under_a_lid, 0.003 + 0.3 * under_a_lid));
}

void bear_foam(double mass, bool realtime) {
    Yard yard(mass, 0.101, realtime);
    const SuppleBodyId foam = yard.add_foam(0.25);
    yard.run(120);
    SuppleVec3 low, high;
    REQUIRE(yard.solver.get_bounds(foam, low, high) && is_near(high.z, 0.7, 0.01));
    REQUIRE(is_near(yard.height(), 0.1, 0.005) && yard.speed() < 0.02);
}

} // namespace

int main() {
    for (const bool realtime : {false, true}) {
        for (const double ratio : {0.01, 0.1, 2.0, 100.0}) {
            drop_on_foam(ratio * foam_mass, realtime);
            bear_foam(ratio * foam_mass, realtime);
        }
    }
}
