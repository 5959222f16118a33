AC_PREREQ([2.69])
AC_INIT([amlmc], [0.1.0])
AC_CONFIG_SRCDIR([src/base/arena.c])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_MACRO_DIRS([m4])
AC_CONFIG_HEADERS([config.h])
AM_INIT_AUTOMAKE([1.14 foreign subdir-objects tar-ustar -Wall -Wno-portability])
AM_SILENT_RULES([yes])

AC_PROG_CC
AC_PROG_CXX
AM_PROG_AR
LT_INIT([pic-only])
PKG_PROG_PKG_CONFIG

AC_OPENMP
AC_SEARCH_LIBS([cos], [m])
AC_SEARCH_LIBS([dlopen], [dl])
PKG_CHECK_MODULES([DEPS], [yaml-0.1 jansson lapacke openblas sleef])
DEPS_CFLAGS="$DEPS_CFLAGS -isystem /usr/include/suitesparse"
DEPS_LIBS="-lgsl -lumfpack -lcholmod -lamd -lsuitesparseconfig $DEPS_LIBS"
PKG_CHECK_MODULES([CHECK], [check])

AC_CONFIG_FILES([Makefile])
AC_OUTPUT
