// Requests that cannot fit in the memory left to the process are refused, and the solver goes on.

#define _DEFAULT_SOURCE
#include <sys/mman.h>
#include <sys/resource.h>

#include "scene.h"

int main(void) {
    Scene expected = make_scene(1), scene = make_scene(1);
    finish_scene(&expected);
    const struct rlimit limit = {(rlim_t)1 << 30, (rlim_t)1 << 30};
    REQUIRE(setrlimit(RLIMIT_AS, &limit) == 0);

    // These vertices fit as floats, and not as the library's doubles.
    SuppleMeshArrays arrays;
    SuppleMesh *mesh;
    OK(supple_mesh_arrays_init(&arrays, sizeof arrays));
    const size_t count = 45000000, bytes = count * 3 * sizeof(float);
    void *zeros = mmap(NULL, bytes, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    REQUIRE(zeros != MAP_FAILED);
    arrays.vertices = (SuppleInput){zeros, count, 0, SUPPLE_SCALAR_FLOAT};
    REQUIRE(supple_mesh_create(&arrays, &mesh) == SUPPLE_TOO_LARGE && mesh == NULL);
    munmap(zeros, bytes);

    // Eight vertices that ask for millions of elements, or billions.
    SuppleBodyOptions options;
    SuppleBodyId body;
    OK(supple_body_options_init(&options, sizeof options));
    mesh = make_box();
    for (options.resolution = 80; options.resolution < 100000; options.resolution *= 2) {
        const SuppleStatus status = supple_body_add(scene.solver, mesh, NULL, &options, &body);
        REQUIRE(status == SUPPLE_TOO_LARGE || status == SUPPLE_INVALID_ARGUMENT);
    }
    supple_mesh_destroy(mesh);

    finish_scene(&scene);
    REQUIRE(agree(&scene, &expected));
    return 0;
}
