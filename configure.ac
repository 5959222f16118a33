AC_PREREQ([2.69])
AC_INIT([amlmc], [0.1.0])
AC_CONFIG_SRCDIR([src/base/arena.c])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_MACRO_DIRS([m4])
AC_CONFIG_HEADERS([config.h])
AM_INIT_AUTOMAKE([1.14 foreign subdir-objects tar-ustar -Wall -Wno-portability])
AM_SILENT_RULES([yes])

# Tools

AC_PROG_CC
AC_PROG_CXX
AM_PROG_AR
LT_INIT([pic-only])
PKG_PROG_PKG_CONFIG
AS_IF([test -z "$PKG_CONFIG"], [AMLMC_MISSING([pkg-config], [pkg-config])])

AC_ARG_VAR([WARNING_CFLAGS], [the C compiler's warnings @<:@-Wall -Wextra@:>@])
AS_IF([test "x$GCC" = xyes], [: "${WARNING_CFLAGS=-Wall -Wextra}"])

# The static library hides its inner symbols with objcopy, where that can be done.
AC_CHECK_TOOL([OBJCOPY], [objcopy], [false])
AC_CACHE_CHECK([whether objcopy can hide symbols], [amlmc_cv_objcopy], [
  amlmc_cv_objcopy=no
  AC_COMPILE_IFELSE([AC_LANG_SOURCE([[
    #ifdef __ELF__
    int amlmc_kept;
    #else
    #error not ELF
    #endif]])],
    [AS_IF([$OBJCOPY --wildcard --keep-global-symbol='amlmc_*' conftest.$OBJEXT 2>&AS_MESSAGE_LOG_FD],
           [amlmc_cv_objcopy=yes])])])
AM_CONDITIONAL([HAVE_OBJCOPY], [test $amlmc_cv_objcopy = yes])

# Homebrew lies outside the compiler's paths, and keeps OpenBLAS apart even from its own.
amlmc_brew=`brew --prefix 2>/dev/null`
AS_IF([test -n "$amlmc_brew"], [
  CPPFLAGS="$CPPFLAGS -I$amlmc_brew/include" LDFLAGS="$LDFLAGS -L$amlmc_brew/lib"
  export PKG_CONFIG_PATH="${PKG_CONFIG_PATH:+$PKG_CONFIG_PATH:}$amlmc_brew/opt/openblas/lib/pkgconfig"])

# Libraries that amlmc needs

AC_SEARCH_LIBS([cos], [m])
AC_SEARCH_LIBS([dlopen], [dl])
AC_SEARCH_LIBS([pthread_create], [pthread])
AMLMC_OPENMP

AMLMC_NEED_LIBRARY([libyaml], [libyaml], [yaml-0.1 -lyaml],
  [yaml.h], [return !yaml_get_version_string();])
AMLMC_NEED_LIBRARY([Jansson], [jansson], [jansson -ljansson],
  [jansson.h], [return !json_object();])
AMLMC_NEED_LIBRARY([SLEEF], [sleef], [sleef -lsleef],
  [sleef.h], [volatile double x = 0; return Sleef_sin_u10(x) != 0;])
AMLMC_NEED_LIBRARY([Random123], [random123], [''],
  [Random123/philox.h], [philox4x32_ctr_t counter = {{0}}; return (int)counter.v[0];])

AC_ARG_VAR([LAPACKE_LIBS], [linker flags for LAPACKE, LAPACK and BLAS, tried first])
AMLMC_NEED_LIBRARY([LAPACKE], [lapacke],
  [${LAPACKE_LIBS:+"$LAPACKE_LIBS"} 'lapacke openblas' openblas '-llapacke -lopenblas' \
   'lapacke lapack blas' '-llapacke -llapack -lblas'],
  [lapacke.h], [return LAPACKE_dgetrf(LAPACK_COL_MAJOR, 0, 0, 0, 1, 0);])

# GSL's own slow CBLAS is the last resort.
AMLMC_NEED_LIBRARY([GSL 2.5 or later], [gsl], [-lgsl gsl '-lgsl -lgslcblas'],
  [gsl/gsl_blas.h gsl/gsl_statistics_double.h],
  [double x = 0; return gsl_stats_select(&x, 1, 1, 0) != cblas_dnrm2(1, &x, 1);])

amlmc_sparse='-lumfpack -lcholmod -lamd -lsuitesparseconfig'
AMLMC_NEED_LIBRARY([SuiteSparse], [suitesparse],
  ["$amlmc_sparse" 'UMFPACK CHOLMOD AMD SuiteSparse_config' \
   "-I/usr/include/suitesparse $amlmc_sparse" "-I/usr/local/include/suitesparse $amlmc_sparse" \
   "-I$amlmc_brew/include/suitesparse $amlmc_sparse"],
  [amd.h cholmod.h umfpack.h],
  [amd_defaults(0); umfpack_dl_defaults(0); return cholmod_l_camd(0, 0, 0, 0, 0, 0);])
AC_SUBST([DEPS_CFLAGS])
AC_SUBST([DEPS_LIBS])

AMLMC_TRY_LIBRARY([Check], [check -lcheck], [check.h], [return !suite_create("");],
  [AC_SUBST([CHECK_CFLAGS], [$amlmc_cflags]) AC_SUBST([CHECK_LIBS], [$amlmc_libs])],
  [AMLMC_MISSING([Check], [check])])

# Optional: MPI. Its flags stay out of DEPS_LIBS, because only a run under mpirun loads it.

AC_ARG_WITH([mpi], [AS_HELP_STRING([--without-mpi], [build without MPI, even if it is found])])
AC_ARG_VAR([MPI_CFLAGS], [compiler flags for MPI, instead of asking pkg-config and mpicc])
AC_ARG_VAR([MPI_LIBS], [linker flags for MPI, likewise])
have_mpi=no
AS_IF([test "x$with_mpi" != xno], [
  AS_IF([test -n "$MPI_CFLAGS$MPI_LIBS"],
    [set -- "`echo $MPI_CFLAGS $MPI_LIBS`"],
    [set -- "`(mpicc --showme:compile && mpicc --showme:link) 2>/dev/null`" \
            ompi-c mpich mpi-c /usr/lib64/openmpi/lib/pkgconfig/ompi-c.pc])
  AMLMC_TRY_LIBRARY([MPI], ["$@"], [mpi.h], [return MPI_Init(0, 0);],
    [have_mpi=yes MPI_CFLAGS=$amlmc_cflags MPI_LIBS=$amlmc_libs],
    [AS_IF([test "x$with_mpi" = xyes], [AMLMC_MISSING([MPI], [mpi])])])])
AM_CONDITIONAL([HAVE_MPI], [test $have_mpi = yes])

AMLMC_REPORT_MISSING

# Optional: the solvers that `make bench` compares with.

AC_LANG_PUSH([C++])
AC_CHECK_HEADER([boost/numeric/odeint/version.hpp], [have_odeint=yes], [have_odeint=no], [ ])
AC_LANG_POP([C++])
AM_CONDITIONAL([HAVE_ODEINT], [test $have_odeint = yes])

AMLMC_TRY_LIBRARY([CVODE 6 or later],
  ['-lsundials_cvode -lsundials_nvecserial' '-lsundials_cvode -lsundials_nvecserial -lsundials_core'],
  [cvode/cvode.h nvector/nvector_serial.h],
  [SUNContext context; return SUNContext_Create(0, &context) || !CVodeCreate(CV_BDF, context);],
  [have_cvode=yes; AC_SUBST([CVODE_LIBS], [$amlmc_libs])], [have_cvode=no])
AM_CONDITIONAL([HAVE_CVODE], [test $have_cvode = yes])

AC_CHECK_PROG([have_gnuplot], [gnuplot], [yes], [no])

AMLMC_SIMD

AC_CONFIG_FILES([Makefile amlmc.pc:src/api/amlmc.pc.in])
AC_OUTPUT

AS_IF([test $have_mpi = no && test "x$with_mpi" != xno],
  [AC_MSG_NOTICE([without MPI, a run uses one machine: `amlmc_how_to_install mpi`])])
AS_IF([test $have_gnuplot = no],
  [AC_MSG_NOTICE([without gnuplot, figures are not drawn: `amlmc_how_to_install gnuplot`])])
AS_IF([test $have_odeint = no],
  [AC_MSG_NOTICE([make bench will lack Boost.odeint (and needs C++): `amlmc_how_to_install boost`])])
AS_IF([test $have_cvode = no],
  [AC_MSG_NOTICE([make bench will lack CVODE: `amlmc_how_to_install cvode`])])
