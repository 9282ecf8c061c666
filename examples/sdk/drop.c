// Drops a jelly cube on a floor, and reads it back into a vertex buffer.

#include <stdio.h>
#include <stdlib.h>

#include <supple.h>

typedef struct Vertex {
    float position[3];
    float colour[3];
} Vertex;

static void check(SuppleStatus status) {
    if (status != SUPPLE_OK) {
        fprintf(stderr, "supple: %s\n", supple_error_message());
        exit(EXIT_FAILURE);
    }
}

int main(void) {
    // A cube of 10 cm, 30 cm above the floor. supple fills the closed surface with tetrahedra.
    const uint32_t sizes[6] = {4, 4, 4, 4, 4, 4};
    const uint32_t quads[24] = {0, 2, 3, 1, 4, 5, 7, 6, 0, 1, 5, 4, 2, 6, 7, 3, 0, 4, 6, 2, 1, 3, 7, 5};
    Vertex vertices[8] = {0};
    for (int i = 0; i < 8; i++) {
        vertices[i].position[0] = i & 1 ? 0.1f : 0.0f;
        vertices[i].position[1] = i & 2 ? 0.1f : 0.0f;
        vertices[i].position[2] = i & 4 ? 0.4f : 0.3f;
    }

    SuppleMeshArrays arrays;
    check(supple_mesh_arrays_init(&arrays, sizeof arrays));
    arrays.vertices = (SuppleInput){vertices[0].position, 8, sizeof(Vertex), SUPPLE_SCALAR_FLOAT};
    arrays.face_sizes = sizes;
    arrays.face_count = 6;
    arrays.corners = quads;
    arrays.corner_count = 24;
    SuppleMesh *mesh;
    check(supple_mesh_create(&arrays, &mesh));

    SuppleMaterial jelly;
    check(supple_material_init_preset(&jelly, sizeof jelly, "jelly"));
    SuppleBodyOptions options;
    check(supple_body_options_init(&options, sizeof options));
    options.resolution = 3;

    SuppleSolver *solver;
    SuppleBodyId cube;
    SuppleColliderId ground;
    check(supple_solver_create(NULL, &solver));
    check(supple_body_add(solver, mesh, &jelly, &options, &cube));
    check(supple_collider_add_plane(solver, (SuppleVec3){0, 0, 0}, (SuppleVec3){0, 0, 1}, NULL, &ground));
    supple_mesh_destroy(mesh);

    const SuppleOutput positions = {vertices[0].position, 8, sizeof(Vertex), SUPPLE_SCALAR_FLOAT};
    for (int frame = 1; frame <= 48; frame++) {
        check(supple_solver_step(solver, 1.0 / 24));
        check(supple_body_get_positions(solver, cube, positions));
        printf("frame %2d: a corner is at height %.4f m\n", frame, (double)vertices[0].position[2]);
    }

    supple_solver_destroy(solver);
    return EXIT_SUCCESS;
}
