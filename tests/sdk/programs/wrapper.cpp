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
}
