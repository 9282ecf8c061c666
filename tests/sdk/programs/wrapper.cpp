// The C++ wrapper owns its handles, and refuses calls when it has none.

#include <utility>

#include <supple.hpp>

#include "scene.h"

int main() {
    supple::Solver solver;
    REQUIRE(!solver && solver.step(STEP).code() == SUPPLE_INVALID_ARGUMENT);
    supple::Settings settings;
    settings.threads = 1;
    REQUIRE(solver.create(settings) && solver.create(settings));
    settings.tolerance = -1;
    const supple::Status refused = solver.create(settings);
    REQUIRE(!refused && strstr(refused.message(), "tolerance") && solver);

    const std::uint32_t tetrahedron[] = {0, 1, 2, 4};
    supple::MeshArrays arrays;
    arrays.vertices = supple::input(corners[0], 8);
    arrays.tetrahedra = tetrahedron;
    arrays.tetrahedron_count = 1;
    supple::Mesh mesh, elements;
    SuppleBodyId body;
    REQUIRE(mesh.create(arrays) && !mesh.read("missing.obj"));
    REQUIRE(solver.add_body(mesh, supple::Material(), supple::BodyOptions(), body));
    REQUIRE(solver.copy_elements(body, elements) && elements.get_arrays(arrays) && arrays.tetrahedron_count == 1);

    supple::Solver moved = std::move(solver);
    std::vector<std::byte> saved;
    float positions[8][3];
    REQUIRE(!solver && moved.snapshot(saved) && moved.step(STEP) && moved.restore(saved));
    REQUIRE(moved.get_positions(body, supple::output(positions[0], 8)) && positions[4][2] == 1.125f);
    REQUIRE(!solver.snapshot(saved) && saved.empty());

    // It falls through the plane that it ignores, and lands on both margins above the other.
    SuppleColliderId shelf, ground;
    REQUIRE(moved.add_plane({0, 0, 0}, {0, 0, 1}, supple::ColliderOptions(), shelf));
    REQUIRE(moved.add_plane({0, 0, -0.25}, {0, 0, 1}, supple::ColliderOptions(), ground));
    REQUIRE(moved.set_ignored(body, &shelf, 1) && moved.set_margin(body, 0.02));
    REQUIRE(moved.set_collider_margin(ground, 0.03));
    for (int step = 0; step < 48; ++step) REQUIRE(moved.step(1.0 / 24));
    REQUIRE(moved.get_positions(body, supple::output(positions[0], 8)));
    REQUIRE(positions[0][2] > -0.202f && positions[0][2] < -0.198f);

    // A copy lands on a box in realtime, and passes through the shapes that it has filtered out.
    const SuppleTransform aside = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {5, 0, 0.5}};
    SuppleBodyId copy;
    SuppleColliderId box, capsule, convex;
    SuppleObjectHit hit;
    SuppleTouch touch;
    SuppleVec3 low, high;
    std::uint64_t data = 0;
    settings.tolerance = 1e-4;
    settings.realtime = 1;
    REQUIRE(moved.set_settings(settings) && moved.set_memory_limit(1 << 20));
    REQUIRE(moved.set_enabled(body, false) && moved.copy_body(body, aside, copy) && moved.set_user_data(copy, 7));
    REQUIRE(moved.add_box({5.5, 0.5, -0.5}, {4, 4, 1}, supple::ColliderOptions(), box));
    REQUIRE(moved.add_capsule({4, 0, 0.1}, {7, 0, 0.1}, 0.1, supple::ColliderOptions(), capsule));
    REQUIRE(moved.add_convex(supple::input(corners[0], 8), supple::ColliderOptions(), convex));
    REQUIRE(moved.set_filter(capsule, 2, 0) && moved.set_filter(convex, 2, 0));
    for (int step = 0; step < 24; ++step) REQUIRE(moved.step(STEP));
    REQUIRE(moved.get_touch(0, touch) && touch.other == box && moved.get_user_data(touch.body, data) && data == 7);
    REQUIRE(moved.get_bounds(copy, low, high) && moved.get_normals(copy, supple::output(positions[0], 8)));
    REQUIRE(moved.get_pin_reactions(copy, supple::output(positions[0], 8)));
    REQUIRE(moved.ray_cast_objects({6.5, 0, 1}, {0, 0, -1}, 2, 2, hit) && hit.object == capsule);
    supple::Dynamics dynamics;
    SuppleLoad load;
    REQUIRE(moved.set_collider_dynamics(capsule, &dynamics) && moved.step(STEP) && moved.snapshot(saved));
    REQUIRE(moved.restore(saved) && moved.get_collider_load(capsule, load) && load.impulse.z == 0);
    settings.realtime = 0;
    REQUIRE(moved.set_settings(settings) && moved.remove_body(copy) && moved.set_enabled(body, true));

    // Jobs that come too late do nothing, and a solver may be destroyed in the middle of a step.
    std::vector<SuppleJob *> late;
    const auto queue = [](void *jobs, SuppleJob *job) { static_cast<decltype(late) *>(jobs)->push_back(job); };
    bool done = true;
    REQUIRE(moved.set_job_system(2, queue, &late) && moved.start_step(STEP) && moved.poll_step(0, done) && !done);
    REQUIRE(moved.wait_step() && late.size() == 2 && moved.set_job_system(0, nullptr));
    for (SuppleJob *job : late) supple_job_run(job);
    REQUIRE(solver.create(settings) && solver.add_body(mesh, supple::Material(), supple::BodyOptions(), shelf));
    REQUIRE(solver.start_step(STEP));

    const std::uint32_t corner = 1;
    SuppleWarning warning;
    settings.tolerance = 1e-14;
    settings.max_iterations = 1;
    REQUIRE(moved.set_settings(settings) && moved.remove_collider(ground) && moved.pin(body, &corner, 1));
    REQUIRE(moved.step(STEP) && moved.get_warning(0, warning));
    REQUIRE(warning.kind == SUPPLE_WARNING_KIND_UNCONVERGED && warning.body == body && warning.vertex_count > 0);
}
