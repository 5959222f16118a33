/* The sections of MSH 2.2 and 4.1, as the Gmsh reference manual describes them. Lists grow with
 * what is actually read, so a false count costs neither time nor memory. */
#include "mesh/gmsh/contents.h"
#include "mesh/gmsh/scanner.h"

#include <stdlib.h>
#include <string.h>

/* Corners come first among an element's nodes. */
struct element_type {
    uint8_t number, dimension, corners, nodes;
};

/* Triangles, quadrilaterals and lines of orders 1 to 5, with and without inner nodes; points. */
static const struct element_type element_types[] = {
    {2, 2, 3, 3},   {9, 2, 3, 6},   {20, 2, 3, 9},  {21, 2, 3, 10}, {22, 2, 3, 12}, {23, 2, 3, 15},
    {24, 2, 3, 15}, {25, 2, 3, 21}, {3, 2, 4, 4},   {16, 2, 4, 8},  {10, 2, 4, 9},  {39, 2, 4, 12},
    {36, 2, 4, 16}, {40, 2, 4, 16}, {37, 2, 4, 25}, {41, 2, 4, 20}, {38, 2, 4, 36}, {1, 1, 2, 2},
    {8, 1, 2, 3},   {26, 1, 2, 4},  {27, 1, 2, 5},  {28, 1, 2, 6},  {15, 0, 1, 1},
};

static bool is_solid(int32_t type)
{
    return (type >= 4 && type <= 7) || (type >= 11 && type <= 14) || (type >= 17 && type <= 19) ||
           (type >= 29 && type <= 33) || (type >= 90 && type <= 93);
}

static struct element_type scan_element_type(struct gmsh_scanner *scanner)
{
    const int32_t type = gmsh_scan_int(scanner);
    for (size_t i = 0; i < COUNT_OF(element_types); i++) {
        if (element_types[i].number == type) {
            return element_types[i];
        }
    }
    if (is_solid(type)) {
        gmsh_fail(scanner,
                  "this is a 3-D mesh (element type %d), but PDEs are solved in one or "
                  "two dimensions; mesh a plane surface with gmsh -2",
                  type);
    }
    gmsh_fail(scanner,
              "element type %d is not a point, or a line, triangle or quadrilateral of "
              "order 5 or less; save the mesh with gmsh -2 -order 1",
              type);
    return (struct element_type){0};
}

/* A negative physical tag only reverses the group's elements. */
static int32_t scan_group(struct gmsh_scanner *scanner)
{
    const int32_t tag = gmsh_scan_int(scanner);
    return tag == INT32_MIN ? 0 : abs(tag);
}

static void skip_ints(struct gmsh_scanner *scanner, size_t count)
{
    for (size_t i = 0; i < count && !scanner->failed; i++) {
        gmsh_scan_int(scanner);
    }
}

static void skip_doubles(struct gmsh_scanner *scanner, int32_t count)
{
    for (int32_t i = 0; i < count && !scanner->failed; i++) {
        gmsh_scan_double(scanner);
    }
}

static void read_byte_order(struct gmsh_scanner *scanner)
{
    gmsh_begin_data(scanner);
    scanner->is_big_endian = false;
    const int32_t one = gmsh_scan_int(scanner);
    scanner->is_big_endian = one == INT32_C(1) << 24;
    if (one != 1 && !scanner->is_big_endian) {
        gmsh_fail(scanner, "the binary file's mark of byte order is damaged");
    }
}

static void read_format(struct gmsh_scanner *scanner, struct gmsh_contents *contents)
{
    const double version = gmsh_scan_double(scanner);
    const int major = version >= 2 && version <= 2.2 ? 2 : version == 4.1 ? 4 : 0;
    if (major == 0 || (contents->version != 0 && contents->version != major)) {
        gmsh_fail(scanner,
                  "MSH version %g cannot be read here; save the mesh with gmsh -format "
                  "msh41 or msh22",
                  version);
    }
    contents->version = major;
    const uint64_t file_type = gmsh_scan_size(scanner);
    const uint64_t width = gmsh_scan_size(scanner);
    if (file_type > 1 || (file_type == 1 && width != 8 && !(width == 4 && major == 4))) {
        gmsh_fail(scanner, "the file type must be 0 (text) or 1 (binary), and the data size 8");
    }
    scanner->file_is_binary = file_type == 1;
    scanner->size_width = major == 4 && width == 8 ? 8 : 4;
    if (scanner->file_is_binary) {
        read_byte_order(scanner);
    }
}

static void read_names(struct gmsh_scanner *scanner, struct gmsh_contents *contents)
{
    for (size_t left = gmsh_scan_count(scanner, "names"); left > 0 && !scanner->failed; left--) {
        contents->names = GROW_ARRAY(contents->arena, struct gmsh_name, contents->names,
                                     contents->name_count, &contents->name_capacity);
        struct gmsh_name *name = &contents->names[contents->name_count++];
        name->dimension = gmsh_scan_int(scanner);
        name->group = scan_group(scanner);
        name->text = gmsh_scan_name(scanner, contents->arena);
    }
}

static void read_entity(struct gmsh_scanner *scanner, struct gmsh_contents *contents,
                        int32_t dimension, bool partitioned)
{
    const int32_t entity = gmsh_scan_int(scanner);
    /* The seam between two partitions repeats the groups of the entity that it cuts. */
    const bool is_seam = partitioned && gmsh_scan_int(scanner) != dimension;
    if (partitioned) {
        skip_ints(scanner, 1);
        skip_ints(scanner, gmsh_scan_count(scanner, "partitions"));
    }
    skip_doubles(scanner, dimension == 0 ? 3 : 6);
    for (size_t left = gmsh_scan_count(scanner, "groups"); left > 0 && !scanner->failed; left--) {
        contents->links = GROW_ARRAY(contents->arena, struct gmsh_link, contents->links,
                                     contents->link_count, &contents->link_capacity);
        contents->links[contents->link_count] =
            (struct gmsh_link){dimension, entity, scan_group(scanner)};
        contents->link_count += !is_seam;
    }
    if (dimension > 0) {
        skip_ints(scanner, gmsh_scan_count(scanner, "bounding entities"));
    }
}

static void read_entities(struct gmsh_scanner *scanner, struct gmsh_contents *contents,
                          bool partitioned)
{
    gmsh_begin_data(scanner);
    if (partitioned) {
        gmsh_scan_size(scanner);
        skip_ints(scanner, 2 * gmsh_scan_count(scanner, "ghost entities"));
    }
    size_t counts[4];
    for (size_t dimension = 0; dimension < 4; dimension++) {
        counts[dimension] = gmsh_scan_count(scanner, "entities");
    }
    contents->has_surfaces = contents->has_surfaces || counts[2] > 0;
    for (int32_t dimension = 0; dimension < 4; dimension++) {
        for (size_t i = 0; i < counts[dimension] && !scanner->failed; i++) {
            read_entity(scanner, contents, dimension, partitioned);
        }
    }
}

static void read_node_tag(struct gmsh_scanner *scanner, struct gmsh_contents *contents)
{
    contents->nodes = GROW_ARRAY(contents->arena, struct gmsh_node, contents->nodes,
                                 contents->node_count, &contents->node_capacity);
    contents->nodes[contents->node_count++] =
        (struct gmsh_node){.tag = gmsh_scan_size(scanner), .vertex = MESH_NONE};
}

static void read_point(struct gmsh_scanner *scanner, struct gmsh_node *node)
{
    for (size_t axis = 0; axis < 3; axis++) {
        node->point[axis] = gmsh_scan_double(scanner);
    }
}

static void read_nodes_2(struct gmsh_scanner *scanner, struct gmsh_contents *contents,
                         bool parametric)
{
    const size_t count = gmsh_scan_count(scanner, "nodes");
    gmsh_begin_data(scanner);
    for (size_t i = 0; i < count && !scanner->failed; i++) {
        read_node_tag(scanner, contents);
        read_point(scanner, &contents->nodes[contents->node_count - 1]);
        if (parametric) {
            const int32_t dimension = gmsh_scan_int(scanner);
            skip_ints(scanner, 1);
            skip_doubles(scanner, dimension < 3 ? dimension : 0);
        }
    }
}

static size_t read_node_block(struct gmsh_scanner *scanner, struct gmsh_contents *contents)
{
    const int32_t dimension = gmsh_scan_int(scanner);
    skip_ints(scanner, 1);
    const bool parametric = gmsh_scan_int(scanner) != 0;
    const size_t count = gmsh_scan_count(scanner, "nodes");
    const size_t first = contents->node_count;
    for (size_t i = 0; i < count && !scanner->failed; i++) {
        read_node_tag(scanner, contents);
    }
    for (size_t i = first; i < contents->node_count && !scanner->failed; i++) {
        read_point(scanner, &contents->nodes[i]);
        skip_doubles(scanner, parametric ? dimension : 0);
    }
    return count;
}

/* Reads the nodes of an element whose tag and owner are known. */
static void read_element(struct gmsh_scanner *scanner, struct gmsh_contents *contents,
                         struct element_type type, uint64_t tag, int32_t owner)
{
    struct gmsh_element element = {
        .tag = tag, .owner = owner, .dimension = type.dimension, .corner_count = type.corners};
    for (size_t k = 0; k < type.nodes; k++) {
        const uint64_t node = gmsh_scan_size(scanner);
        if (k < type.corners) {
            element.corners[k] = node;
        }
    }
    contents->is_curved = contents->is_curved || type.nodes > type.corners;
    contents->elements = GROW_ARRAY(contents->arena, struct gmsh_element, contents->elements,
                                    contents->element_count, &contents->element_capacity);
    contents->elements[contents->element_count++] = element;
}

/* The first of an element's tags is its physical group. */
static int32_t scan_tags_2(struct gmsh_scanner *scanner, size_t count)
{
    const int32_t group = count > 0 ? scan_group(scanner) : 0;
    skip_ints(scanner, count > 0 ? count - 1 : 0);
    return group;
}

/* A binary file gives the type and the number of tags once for a run of elements. */
static size_t read_element_run_2(struct gmsh_scanner *scanner, struct gmsh_contents *contents)
{
    const bool binary = scanner->in_binary;
    uint64_t tag = binary ? 0 : gmsh_scan_size(scanner);
    const struct element_type type = scan_element_type(scanner);
    const size_t count = binary ? gmsh_scan_count(scanner, "elements") : 1;
    const size_t tags = gmsh_scan_count(scanner, "tags");
    for (size_t i = 0; i < count && !scanner->failed; i++) {
        tag = binary ? gmsh_scan_size(scanner) : tag;
        read_element(scanner, contents, type, tag, scan_tags_2(scanner, tags));
    }
    return count;
}

static void check_total(struct gmsh_scanner *scanner, size_t announced, size_t found)
{
    if (found != announced) {
        gmsh_fail(scanner, "$%s announces %zu entries, but its blocks hold %zu", scanner->section,
                  announced, found);
    }
}

static void read_elements_2(struct gmsh_scanner *scanner, struct gmsh_contents *contents)
{
    const size_t count = gmsh_scan_count(scanner, "elements");
    gmsh_begin_data(scanner);
    size_t found = 0;
    while (found < count && !scanner->failed) {
        found += read_element_run_2(scanner, contents);
    }
    check_total(scanner, count, found);
}

static size_t read_element_block(struct gmsh_scanner *scanner, struct gmsh_contents *contents)
{
    skip_ints(scanner, 1);
    const int32_t entity = gmsh_scan_int(scanner);
    const struct element_type type = scan_element_type(scanner);
    const size_t count = gmsh_scan_count(scanner, "elements");
    for (size_t i = 0; i < count && !scanner->failed; i++) {
        read_element(scanner, contents, type, gmsh_scan_size(scanner), entity);
    }
    return count;
}

/* Version 4 lists nodes and elements in blocks, after the totals and the range of the tags. */
static void read_blocks(struct gmsh_scanner *scanner, struct gmsh_contents *contents,
                        size_t (*read_block)(struct gmsh_scanner *, struct gmsh_contents *))
{
    gmsh_begin_data(scanner);
    const size_t blocks = gmsh_scan_count(scanner, "blocks");
    const size_t count = gmsh_scan_count(scanner, "entries");
    gmsh_scan_size(scanner);
    gmsh_scan_size(scanner);
    size_t found = 0;
    for (size_t block = 0; block < blocks && !scanner->failed; block++) {
        found += read_block(scanner, contents);
    }
    check_total(scanner, count, found);
}

static bool is_in(const struct gmsh_scanner *scanner, const char *section)
{
    return strcmp(scanner->section, section) == 0;
}

static void read_section(struct gmsh_scanner *scanner, struct gmsh_contents *contents)
{
    const int version = contents->version;
    if (is_in(scanner, "MeshFormat")) {
        read_format(scanner, contents);
    } else if (is_in(scanner, "PhysicalNames")) {
        read_names(scanner, contents);
    } else if (version == 2 && (is_in(scanner, "Nodes") || is_in(scanner, "ParametricNodes"))) {
        read_nodes_2(scanner, contents, !is_in(scanner, "Nodes"));
    } else if (version == 2 && is_in(scanner, "Elements")) {
        read_elements_2(scanner, contents);
    } else if (version == 4 &&
               (is_in(scanner, "Entities") || is_in(scanner, "PartitionedEntities"))) {
        read_entities(scanner, contents, !is_in(scanner, "Entities"));
    } else if (version == 4 && (is_in(scanner, "Nodes") || is_in(scanner, "Elements"))) {
        read_blocks(scanner, contents,
                    is_in(scanner, "Nodes") ? read_node_block : read_element_block);
    } else {
        gmsh_skip_section(scanner);
    }
    gmsh_end_section(scanner);
}

enum status gmsh_read_sections(struct gmsh_contents *contents, const char *bytes, size_t length)
{
    const bool has_mark = length >= 3 && memcmp(bytes, "\xEF\xBB\xBF", 3) == 0;
    struct gmsh_scanner scanner = {.name = contents->file,
                                   .bytes = bytes,
                                   .length = length,
                                   .position = has_mark ? 3 : 0,
                                   .fault = contents->fault};
    const char *word;
    while (*(word = gmsh_scan_word(&scanner)) == '$' && strncmp(word, "$End", 4) != 0 &&
           (contents->version != 0 || strcmp(word, "$MeshFormat") == 0 ||
            strcmp(word, "$Comments") == 0)) {
        memcpy(scanner.section, word + 1, strlen(word));
        read_section(&scanner, contents);
    }
    if (contents->version == 0) {
        gmsh_fail(&scanner, "this is not a Gmsh mesh of version 2.2 or 4.1, which starts with "
                            "$MeshFormat; make one with gmsh -2 -format msh41");
    } else if (*word != '\0') {
        gmsh_fail(&scanner, "expected the start of a section, such as $Nodes, but found '%s'",
                  word);
    }
    return scanner.failed ? STATUS_INPUT : STATUS_OK;
}
