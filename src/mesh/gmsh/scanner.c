#include "mesh/gmsh/scanner.h"

#include <inttypes.h>
#include <string.h>

static size_t line_number(const struct gmsh_scanner *scanner)
{
    size_t line = 1;
    for (size_t i = 0; i < scanner->position; i++) {
        line += scanner->bytes[i] == '\n';
    }
    return line;
}

void gmsh_fail(struct gmsh_scanner *scanner, const char *format, ...)
{
    if (scanner->failed) {
        return;
    }
    char cause[FAULT_LENGTH];
    va_list arguments;
    va_start(arguments, format);
    text_vprint(cause, sizeof cause, format, arguments);
    va_end(arguments);
    const bool by_byte = scanner->file_is_binary;
    fault_record(scanner->fault, NOWHERE, "%s, %s %zu: %s", scanner->name,
                 by_byte ? "byte" : "line", by_byte ? scanner->position : line_number(scanner),
                 cause);
    scanner->failed = true;
}

static void fail_at_end(struct gmsh_scanner *scanner)
{
    gmsh_fail(scanner, "the file ends inside $%s, so it is truncated; save or copy it again",
              scanner->section);
}

/* For when the last word is not the one wanted. */
static void fail_expecting(struct gmsh_scanner *scanner, const char *wanted)
{
    if (scanner->position == scanner->length) {
        fail_at_end(scanner);
    } else if (scanner->word[0] == '$') {
        gmsh_fail(scanner, "$%s has fewer entries than it announces: %s comes too soon",
                  scanner->section, scanner->word);
    } else {
        gmsh_fail(scanner, "expected %s in $%s, but found '%s'", wanted, scanner->section,
                  scanner->word);
    }
}

static bool is_blank(char c)
{
    return c == ' ' || c == '\t' || c == '\r' || c == '\n';
}

const char *gmsh_scan_word(struct gmsh_scanner *scanner)
{
    const char *next = scanner->bytes + scanner->position;
    const char *end = scanner->failed ? next : scanner->bytes + scanner->length;
    while (next < end && is_blank(*next)) {
        next++;
    }
    size_t length = 0;
    for (; next < end && !is_blank(*next); next++) {
        /* A word that is cut short ends in a question mark, and so is never taken for a number. */
        const bool fits = length + 1 < GMSH_WORD_LENGTH;
        length += fits;
        scanner->word[length - 1] = (char)(fits && *next > ' ' && *next <= '~' ? *next : '?');
    }
    scanner->word[length] = '\0';
    scanner->position = (size_t)(next - scanner->bytes);
    return scanner->word;
}

static void pass_to_line_end(struct gmsh_scanner *scanner)
{
    while (scanner->position < scanner->length && scanner->bytes[scanner->position] != '\n') {
        scanner->position++;
    }
}

const char *gmsh_scan_name(struct gmsh_scanner *scanner, struct arena *arena)
{
    const char *start = scanner->bytes + scanner->position;
    pass_to_line_end(scanner);
    const char *end = scanner->bytes + scanner->position;
    while (start < end && is_blank(*start)) {
        start++;
    }
    while (start < end && is_blank(end[-1])) {
        end--;
    }
    if (end - start >= 2 && *start == '"' && end[-1] == '"') {
        start++;
        end--;
    }
    char *name = NEW_ARRAY(arena, char, (size_t)(end - start) + 1);
    for (size_t i = 0; start + i < end; i++) {
        name[i] = (char)((unsigned char)start[i] < ' ' ? ' ' : start[i]);
    }
    return name;
}

void gmsh_begin_data(struct gmsh_scanner *scanner)
{
    if (scanner->file_is_binary) {
        pass_to_line_end(scanner);
        scanner->position += scanner->position < scanner->length;
        scanner->in_binary = true;
    }
}

static uint64_t scan_bits(struct gmsh_scanner *scanner, size_t width)
{
    if (width > scanner->length - scanner->position) {
        fail_at_end(scanner);
    }
    if (scanner->failed) {
        return 0;
    }
    const unsigned char *bytes = (const unsigned char *)scanner->bytes + scanner->position;
    uint64_t bits = 0;
    for (size_t i = 0; i < width; i++) {
        bits = bits << 8 | bytes[scanner->is_big_endian ? i : width - 1 - i];
    }
    scanner->position += width;
    return bits;
}

/* The value of the last word from `digits` on. */
static uint64_t whole_number(struct gmsh_scanner *scanner, const char *digits, uint64_t most)
{
    uint64_t value = 0;
    const char *next = digits;
    for (; *next >= '0' && *next <= '9' && value <= (most - (uint64_t)(*next - '0')) / 10; next++) {
        value = 10 * value + (uint64_t)(*next - '0');
    }
    if (next == digits || *next != '\0') {
        fail_expecting(scanner,
                       *next >= '0' && *next <= '9' ? "a smaller number" : "a whole number");
    }
    return scanner->failed ? 0 : value;
}

int32_t gmsh_scan_int(struct gmsh_scanner *scanner)
{
    if (scanner->in_binary) {
        return (int32_t)(uint32_t)scan_bits(scanner, 4);
    }
    const char *word = gmsh_scan_word(scanner);
    const int32_t size = (int32_t)whole_number(scanner, word + (*word == '-'), INT32_MAX);
    return *word == '-' ? -size : size;
}

uint64_t gmsh_scan_size(struct gmsh_scanner *scanner)
{
    return scanner->in_binary ? scan_bits(scanner, scanner->size_width)
                              : whole_number(scanner, gmsh_scan_word(scanner), UINT64_MAX);
}

double gmsh_scan_double(struct gmsh_scanner *scanner)
{
    double value;
    if (scanner->in_binary) {
        const uint64_t bits = scan_bits(scanner, sizeof value);
        memcpy(&value, &bits, sizeof value);
        return value;
    }
    const char *end;
    value = text_to_number(gmsh_scan_word(scanner), &end);
    if (end == scanner->word || *end != '\0') {
        fail_expecting(scanner, "a number");
    }
    return scanner->failed ? 0 : value;
}

size_t gmsh_scan_count(struct gmsh_scanner *scanner, const char *items)
{
    const uint64_t count = gmsh_scan_size(scanner);
    if (count > (scanner->length - scanner->position) / 2) {
        gmsh_fail(scanner,
                  "$%s announces %" PRIu64 " %s, but only %zu bytes follow, so the file is "
                  "truncated or damaged",
                  scanner->section, count, items, scanner->length - scanner->position);
    }
    return scanner->failed ? 0 : (size_t)count;
}

void gmsh_skip_section(struct gmsh_scanner *scanner)
{
    const size_t length = strlen(scanner->section);
    for (; scanner->length - scanner->position >= 4 + length; scanner->position++) {
        const char *here = scanner->bytes + scanner->position;
        if (memcmp(here, "$End", 4) == 0 && memcmp(here + 4, scanner->section, length) == 0) {
            return;
        }
    }
    scanner->position = scanner->length;
}

void gmsh_end_section(struct gmsh_scanner *scanner)
{
    scanner->in_binary = false;
    const char *word = gmsh_scan_word(scanner);
    if (strncmp(word, "$End", 4) == 0 && strcmp(word + 4, scanner->section) == 0) {
        return;
    }
    if (scanner->position == scanner->length) {
        fail_at_end(scanner);
    }
    gmsh_fail(scanner, "expected $End%s, but found '%s'%s", scanner->section, word,
              *word == '$' ? "" : "; the section holds more than it announces");
}
