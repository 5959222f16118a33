/* libFuzzer's entry. FUZZ_TARGET in the environment names the reader. */
#include "fuzz/targets.h"
#include "mesh/mesh.h"

#include <stdio.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length);

/* The experiment reader is compiled to call this for mesh_read_gmsh, so that no path which the
 * fuzzer makes up is ever opened. */
enum status fuzz_read_gmsh(struct arena *arena, const char *path, struct mesh *mesh,
                           struct notes *warnings, struct fault *fault);

enum status fuzz_read_gmsh(struct arena *arena, const char *path, struct mesh *mesh,
                           struct notes *warnings, struct fault *fault)
{
    static const char file[] =
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
        "$PhysicalNames\n2\n1 1 \"wall\"\n2 2 \"plate\"\n$EndPhysicalNames\n"
        "$Nodes\n3\n1 0 0 0\n2 2 0 0\n3 0 2 0\n$EndNodes\n"
        "$Elements\n3\n1 1 1 1 1 2\n2 1 1 3 2 3\n3 2 1 2 1 2 3\n$EndElements\n";
    return mesh_parse_gmsh(arena, path, file, sizeof file - 1, mesh, warnings, fault);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
    const char *target = getenv("FUZZ_TARGET");
    struct fault fault = {.message = "FUZZ_TARGET is not set"};
    if (target == NULL || fuzz_try(target, (const char *)bytes, length, &fault) == FUZZ_WRONG) {
        fprintf(stderr, "wrong outcome: %s\n", fault.message);
        abort();
    }
    return 0;
}
