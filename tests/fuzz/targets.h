/* The readers of untrusted bytes, each with what must hold of anything that it accepts. */
#ifndef AMLMC_TESTS_FUZZ_TARGETS_H
#define AMLMC_TESTS_FUZZ_TARGETS_H

#include "base/text.h"

enum fuzz_verdict { FUZZ_ACCEPTED, FUZZ_REFUSED, FUZZ_WRONG };

/* Runs the target "expression", "experiment", "gmsh" or "checkpoint". It is wrong to fail with
 * anything but a message about the input, or to need over 256 MiB. */
enum fuzz_verdict fuzz_try(const char *target, const char *bytes, size_t length,
                           struct fault *fault);

#endif
