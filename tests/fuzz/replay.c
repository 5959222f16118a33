/** # What the fuzzer starts from, and what it found
 *
 * `make fuzz` mutates the files in `tests/fuzz/inputs`, which has a folder for each reader.
 * An input that once broke a reader is kept there too, and this chapter replays them all.
 *
 * | Target | What must hold, besides silence from the sanitizers |
 * |---|---|
 * | `expression` | It parses to the same node twice, and its derivative can be evaluated |
 * | `experiment` | A small model is described and solved: finite values, or a message |
 * | `gmsh` | The mesh is valid, and can be bisected |
 * | `checkpoint` | With its checksum put right, it is written again as it was read |
 *
 * Fuzzing needs clang with libFuzzer, whichever compiler was configured. Each target runs for
 * five minutes, or for `FUZZ_SECONDS`; `make fuzz-gmsh` runs one.
 */
#include "base/file.h"
#include "fuzz/targets.h"
#include "support/chapter.h"

#include <glob.h>
#include <stdbool.h>
#include <string.h>

static void replay(const char *target, const char *path)
{
    struct text file = {.arena = test_arena};
    assert_ok(file_read(path, 100000, &file, &test_fault));
    const bool is_bad = strncmp(strrchr(path, '/'), "/bad-", 5) == 0;
    const char *exact = COPY_ARRAY(test_arena, char, text_string(&file), file.length);
    ck_assert_msg(fuzz_try(target, exact, file.length, &test_fault) ==
                      (is_bad ? FUZZ_REFUSED : FUZZ_ACCEPTED),
                  "%s: %s", path, test_fault.message);
}

/** ## Inputs named `bad-` are refused with a message, and the others are read */
START_TEST(inputs_get_their_verdicts)
{
    const char *targets[] = {"expression", "experiment", "gmsh", "checkpoint"};
    for (size_t k = 0; k < COUNT_OF(targets); k++) {
        const char *pattern = text_format(test_arena, "tests/fuzz/inputs/%s/*", targets[k]);
        glob_t paths;
        ck_assert_int_eq(glob(test_source_path(pattern), 0, NULL, &paths), 0);
        for (size_t i = 0; i < paths.gl_pathc; i++) {
            replay(targets[k], paths.gl_pathv[i]);
        }
        globfree(&paths);
    }
}
END_TEST

CHAPTER("What the fuzzer starts from, and what it found", inputs_get_their_verdicts)
