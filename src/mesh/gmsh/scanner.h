/* The words and numbers of a Gmsh file, as text or binary.
 *
 * The first failure is recorded, and from then on every number reads as 0. So a section is read
 * as plainly as the format describes it, and only its loops need to look at `failed`.
 */
#ifndef AMLMC_MESH_GMSH_SCANNER_H
#define AMLMC_MESH_GMSH_SCANNER_H

#include "base/text.h"

#include <stdbool.h>

enum { GMSH_WORD_LENGTH = 96 };

struct gmsh_scanner {
    const char *name; /* of the file */
    const char *bytes;
    size_t length, position;
    bool file_is_binary, is_big_endian;
    size_t size_width; /* the bytes of a binary size */
    bool in_binary;    /* whether the numbers ahead are */
    char section[GMSH_WORD_LENGTH];
    char word[GMSH_WORD_LENGTH]; /* the last one read, made printable */
    bool failed;
    struct fault *fault;
};

/* Records the cause with the file's name and the position, unless one is recorded already. */
void gmsh_fail(struct gmsh_scanner *scanner, const char *format, ...) PRINTF_LIKE(2, 3);

/* The next word, which is empty at the end of the file. */
const char *gmsh_scan_word(struct gmsh_scanner *scanner);

/* The rest of the line, without blanks or quotes around it. */
const char *gmsh_scan_name(struct gmsh_scanner *scanner, struct arena *arena);

/* In a binary file, passes the end of the line; the numbers after it are binary. */
void gmsh_begin_data(struct gmsh_scanner *scanner);

int32_t gmsh_scan_int(struct gmsh_scanner *scanner);
uint64_t gmsh_scan_size(struct gmsh_scanner *scanner);
double gmsh_scan_double(struct gmsh_scanner *scanner);

/* A number of items, refused if the rest of the file is too short to hold them. */
size_t gmsh_scan_count(struct gmsh_scanner *scanner, const char *items);

/* Moves to the word that ends the section. */
void gmsh_skip_section(struct gmsh_scanner *scanner);

/* Reads the word that ends the section. */
void gmsh_end_section(struct gmsh_scanner *scanner);

#endif
