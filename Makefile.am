# One Makefile for the whole tree. Each folder lists its own files in a local.am.

ACLOCAL_AMFLAGS = -I m4

# Contraction is off so that every multiply-add is fused, or not, as written.
AM_CPPFLAGS = -I$(srcdir)/src -D_XOPEN_SOURCE=700 -D_DARWIN_C_SOURCE $(DEPS_CFLAGS)
AM_CFLAGS = -std=c11 -ffp-contract=off $(OPENMP_CFLAGS) $(WARNING_CFLAGS)

# Objects are compiled once, position-independent; libamlmc's static form is made of those too.
AM_LIBTOOLFLAGS = --tag=disable-static
libamlmc_la_LIBTOOLFLAGS =

# libcore holds every layer with its symbols visible, for the program and the tests.
noinst_LTLIBRARIES = libcore.la
libcore_la_SOURCES =
libcore_la_LIBADD = $(DEPS_LIBS)

bin_PROGRAMS =
check_PROGRAMS =
check_LTLIBRARIES =
EXTRA_PROGRAMS =
TESTS = $(check_PROGRAMS)
BUILT_SOURCES =
EXTRA_DIST = bootstrap m4/packages.txt .ci/run .clang-format .clang-tidy \
	$(srcdir)/yaml/*.yaml $(srcdir)/yaml/*.msh
CLEANFILES =
PHONY_TARGETS =

include src/base/local.am
include src/expr/local.am
include src/kernel/local.am
include src/random/local.am
include src/sparse/local.am
include src/mesh/local.am
include src/refine/local.am
include src/problem/local.am
include src/ode/local.am
include src/pde/local.am
include src/mlmc/local.am
include src/experiment/local.am
include src/report/local.am
include src/api/local.am
include src/cli/local.am
include tests/local.am
include plots/local.am
include doc/local.am

# What the tests and the fuzzer write.
mostlyclean-local:
	rm -rf tests/out

PHONY_TARGETS += example
example: amlmc$(EXEEXT)
	./amlmc$(EXEEXT) run '$(srcdir)/yaml/oscillator.yaml'

.PHONY: $(PHONY_TARGETS)
