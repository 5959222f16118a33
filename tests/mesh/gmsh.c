/** # Reading Gmsh's files
 *
 * Gmsh itself wrote the files in `tests/mesh/files`, all of one geometry. The awkward and the
 * broken files are written out here.
 */
#include "base/file.h"
#include "mesh/measure.h"
#include "support/chapter.h"

#include <string.h>

#define FORMAT_2 "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
#define FORMAT_4 "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n"
#define NODES(list) "$Nodes\n" list "\n$EndNodes\n"
#define ELEMENTS(list) "$Elements\n" list "\n$EndElements\n"
#define SQUARE FORMAT_2 NODES("4\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0")

static const char *const plates[] = {"22", "22-binary", "41", "41-binary", "41-partitioned"};

static struct mesh mesh;
static struct notes warnings;

static enum status parse(const char *bytes, size_t length)
{
    warnings = (struct notes){.arena = test_arena};
    return mesh_parse_gmsh(test_arena, "a.msh", bytes, length, &mesh, &warnings, &test_fault);
}

static void assert_read(const char *text)
{
    assert_ok(parse(text, strlen(text)));
    ck_assert(mesh_is_valid(&mesh));
}

static struct text plate_file(const char *kind)
{
    struct text file = {.arena = test_arena};
    const char *path = text_format(test_arena, "tests/mesh/files/plate-%s.msh", kind);
    assert_ok(file_read(test_source_path(path), 100000, &file, &test_fault));
    return file;
}

static void assert_part(const char *name, long number, bool is_region, double measure)
{
    size_t p = 0;
    while (p < mesh.part_count &&
           (mesh.parts[p].number != number || mesh.parts[p].is_region != is_region)) {
        p++;
    }
    ck_assert_uint_lt(p, mesh.part_count);
    ck_assert_pstr_eq(mesh.parts[p].name, name);
    ck_assert_double_eq_tol(part_measure(&mesh, &mesh.parts[p]), measure, 1e-10);
}

/** ## Every format gives the same plate
 *
 * The plate is $2 \times 1$ and lies at $z = 2$. Its right half is of clockwise quadrilaterals and
 * is in two groups, so version 2.2 lists those cells twice. The binary files are of higher order,
 * which earns a warning. The seam between the halves is a part inside the domain.
 */
START_TEST(formats_agree)
{
    for (size_t k = 0; k < COUNT_OF(plates); k++) {
        const struct text file = plate_file(plates[k]);
        assert_ok(parse(file.bytes, file.length));
        ck_assert(mesh_is_valid(&mesh));
        ck_assert(mesh.dimension == 2 && mesh.cell_count == 17 && mesh.part_count == 5);
        ck_assert_double_eq_tol(boundary_measure(&mesh), 6, 1e-10);
        assert_part("lower edge", 1, false, 2);
        assert_part("seam", 2, false, 1);
        assert_part(NULL, 3, false, 3);
        assert_part("plate", 1, true, 2);
        assert_part("right half", 2, true, 1);
        ck_assert_uint_eq(warnings.count, strstr(plates[k], "binary") != NULL);
    }
}
END_TEST

/** ## Files as people have them
 *
 * This one has a byte-order mark, CRLF, a comment, scattered and unused node numbers, an element
 * without tags, a name for a group that is empty, and one name for two groups.
 */
START_TEST(untidy_file_is_read)
{
    assert_read("\xEF\xBB\xBF$MeshFormat\r\n2.2 0 8\r\n$EndMeshFormat\r\n"
                "$Comments\r\n$Nodes come later\r\n$EndComments\r\n"
                "$PhysicalNames\r\n3\r\n1 7 \"hot wall\"\r\n1 8 \"hot wall\"\r\n2 9 \"none\"\r\n"
                "$EndPhysicalNames\r\n$Nodes\r\n5\r\n9000000000 0 0 0\r\n0 2 0 0\r\n5 9 9 9\r\n"
                "3 2 1 0\r\n77 0 1 0\r\n$EndNodes\r\n$Elements\r\n4\r\n4 2 0 9000000000 3 0\r\n"
                "4 2 2 6 1 9000000000 3 77\r\n1 1 1 7 0 3\r\n2 1 1 8 77 3\r\n$EndElements");
    ck_assert(mesh.vertex_count == 4 && mesh.part_count == 4 && warnings.count == 0);
    assert_part("hot wall", 0, false, 3);
    assert_part(NULL, 7, false, 1);
    assert_part(NULL, 8, false, 2);
    assert_part(NULL, 6, true, 1);
}
END_TEST

/** ## A dart is cut along the diagonal that lies inside it, though that is the longer */
START_TEST(dart_is_cut_inside)
{
    assert_read(FORMAT_2 NODES("4\n1 0 0 0\n2 9 -1 0\n3 8 0 0\n4 9 1 0")
                    ELEMENTS("1\n1 3 1 1 1 2 3 4"));
    assert_part(NULL, 1, true, 8);
}
END_TEST

/** ## Lines alone make a mesh in one dimension */
START_TEST(lines_make_an_interval)
{
    assert_read(FORMAT_2 NODES("3\n1 5 1 0\n2 2 1 0\n3 3 1 0")
                    ELEMENTS("3\n1 15 1 4 1\n2 1 1 1 1 3\n3 1 1 1 2 3"));
    ck_assert(mesh.dimension == 1 && mesh.low[0] == 2 && mesh.high[0] == 5);
    assert_part(NULL, 1, true, 3);
    assert_part(NULL, 4, false, 5);
}
END_TEST

/* Appends numbers, the most significant byte first: `i` is 4 bytes, and `d` a double. */
static void add_big_endian(struct text *file, const char *kinds, const double *numbers)
{
    for (; *kinds != '\0'; kinds++, numbers++) {
        uint64_t bits = (uint64_t)*numbers;
        if (*kinds == 'd') {
            memcpy(&bits, numbers, sizeof bits);
        }
        for (int shift = *kinds == 'd' ? 56 : 24; shift >= 0; shift -= 8) {
            text_append(file, &(char){(char)(bits >> shift)}, 1);
        }
    }
}

/** ## A file from a big-endian machine with 32-bit sizes is read */
START_TEST(other_byte_order_is_read)
{
    struct text file = {.arena = test_arena};
    text_add(&file, "$MeshFormat\n4.1 1 4\n");
    add_big_endian(&file, "i", (const double[]){1});
    text_add(&file, "\n$EndMeshFormat\n$Nodes\n");
    add_big_endian(&file, "iiiiiiiiiii", (const double[]){1, 3, 1, 300, 2, 1, 0, 3, 1, 2, 300});
    add_big_endian(&file, "ddddddddd", (const double[]){0, 0, 0, 3, 0, 0, 0, 0.1, 0});
    text_add(&file, "\n$EndNodes\n$Elements\n");
    add_big_endian(&file, "iiiiiiiiiiii", (const double[]){1, 1, 1, 1, 2, 1, 2, 1, 1, 1, 2, 300});
    text_add(&file, "\n$EndElements\n");
    assert_ok(parse(file.bytes, file.length));
    ck_assert_double_eq_tol(mesh_cell_size(&mesh, 0), 0.15, 1e-15);
}
END_TEST

struct example {
    const char *file, *words;
};

/** ## A mesh that is probably not what was meant gets a warning */
START_TEST(doubtful_meshes_are_pointed_out)
{
    const struct example examples[] = {
        {FORMAT_2 NODES("5\n1 0 0 0\n2 2 0 0\n3 0 2 0\n4 1 1 0\n5 2 2 0")
             ELEMENTS("3\n1 2 0 1 2 3\n2 2 0 2 5 4\n3 2 0 4 5 3"),
         "touch at (1, 1)"},
        {FORMAT_2 NODES("6\n1 0 0 0\n2 9 0 0\n3 0 9 0\n4 1 1 0\n5 2 1 0\n6 1 2 0")
             ELEMENTS("2\n1 2 0 1 2 3\n2 2 0 4 5 6"),
         "2 separate pieces"},
        {SQUARE ELEMENTS("2\n1 2 0 1 2 3\n2 1 1 5 3 4"), "physical group 5"},
        {FORMAT_4 "$Entities\n0 0 1 0\n1 0 0 0 1 1 0 0 0\n$EndEntities\n" NODES(
             "1 2 1 2\n1 1 0 2\n1 2\n0 0 0 1 0 0") ELEMENTS("1 1 1 1\n1 1 1 1\n1 1 2"),
         "Physical Surface"},
    };
    for (size_t k = 0; k < COUNT_OF(examples); k++) {
        assert_read(examples[k].file);
        ck_assert_uint_eq(warnings.count, 1);
        ck_assert_msg(strstr(warnings.items[0], examples[k].words), "%s", warnings.items[0]);
    }
}
END_TEST

static const struct example broken[] = {
    {"", "not a Gmsh mesh"},
    {"Point(1) = {0, 0, 0};", "not a Gmsh mesh"},
    {"$MeshFormat\n4 0 8\n$EndMeshFormat\n", "line 2: MSH version 4 "},
    {"$MeshFormat\n2.2 1 8\nabcd\n$EndMeshFormat\n", "byte order"},
    {SQUARE, "no lines, triangles"},
    {SQUARE "$Elements\n1\n1 2 0 1 2", "truncated"},
    {SQUARE ELEMENTS("1\n1 4 0 1 2 3 4"), "line 13: this is a 3-D mesh"},
    {SQUARE ELEMENTS("1\n1 999 0 1 2 3"), "element type 999"},
    {SQUARE ELEMENTS("1\n7 2 0 1 2 9"), "element 7 uses node 9"},
    {SQUARE ELEMENTS("1\n7 2 0 1 2 2"), "element 7 has no area"},
    {SQUARE ELEMENTS("1\n7 3 0 1 3 2 4"), "crosses itself"},
    {SQUARE ELEMENTS("2\n1 2 0 1 2 3\n2 2 0 1 2 4"), "overlaps"},
    {SQUARE ELEMENTS("2\n1 2 0 1 2 3"), "fewer entries than it announces"},
    {SQUARE ELEMENTS("1\n1 2 0 1 2 3\n2 2 0 1 3 4"), "more than it announces"},
    {SQUARE ELEMENTS("2\n1 1 0 1 2\n2 1 0 2 3"), "Physical Surface"},
    {FORMAT_2 NODES("1\n1 0,5 0 0"), "line 6: expected a number in $Nodes, but found '0,5'"},
    {FORMAT_2 NODES("2\n1 0 0 0\n1 1 0 0") ELEMENTS("1\n1 1 0 1 1"), "node 1 is listed twice"},
    {FORMAT_2 NODES("2\n1 0 0 0\n2 nan 0 0") ELEMENTS("1\n1 1 0 1 2"), "node 2 has a coordinate"},
    {FORMAT_2 NODES("3\n1 0 0 0\n2 1 0 0\n3 0 1 1") ELEMENTS("1\n1 2 0 1 2 3"), "constant z"},
    {FORMAT_2 NODES("4000000000000"), "announces 4000000000000 nodes"},
    {FORMAT_2 NODES("99999999999999999999999"), "a smaller number"},
    {FORMAT_2 NODES("-1"), "a whole number"},
    {FORMAT_4 NODES("1 1 1 1\n0 1 0 4000000000000"), "announces 4000000000000 nodes"},
    {FORMAT_4 NODES("1 2 1 2\n0 1 0 1\n1\n0 0 0"), "announces 2 entries, but its blocks hold 1"},
};

/** ## A broken file gets its cause
 *
 * The reader has half a megabyte here, so it cannot have believed a false count.
 */
START_TEST(broken_files_get_their_cause)
{
    struct arena *small = arena_new(500000);
    for (size_t k = 0; k < COUNT_OF(broken); k++) {
        const char *file = broken[k].file;
        ck_assert_int_eq(
            mesh_parse_gmsh(small, "a.msh", file, strlen(file), &mesh, &warnings, &test_fault),
            STATUS_INPUT);
        ck_assert_msg(strstr(test_fault.message, broken[k].words) &&
                          strncmp(test_fault.message, "a.msh", 5) == 0,
                      "%s", test_fault.message);
    }
    arena_free(small);
}
END_TEST

/** ## A truncated file is never taken for a smaller mesh, and damage does no harm
 *
 * We cut each of Gmsh's files at random, which must be refused. Then we change a random byte,
 * which must be refused or give a valid mesh.
 */
START_TEST(damage_is_noticed)
{
    for (size_t k = 0; k < COUNT_OF(plates); k++) {
        const struct text file = plate_file(plates[k]);
        for (int trial = 0; trial < 200; trial++) {
            const size_t at = (size_t)(test_uniform() * (double)(file.length - 2));
            ck_assert_int_eq(parse(COPY_ARRAY(test_arena, char, file.bytes, at), at), STATUS_INPUT);
            char *damaged = COPY_ARRAY(test_arena, char, file.bytes, file.length);
            damaged[at] = (char)(damaged[at] ^ 1 << trial % 7);
            ck_assert(parse(damaged, file.length) == STATUS_INPUT || mesh_is_valid(&mesh));
        }
    }
}
END_TEST

CHAPTER("Reading Gmsh's files", formats_agree, untidy_file_is_read, dart_is_cut_inside,
        lines_make_an_interval, other_byte_order_is_read, doubtful_meshes_are_pointed_out,
        broken_files_get_their_cause, damage_is_noticed)
