# AMLMC_OPENMP sets OPENMP_CFLAGS. AC_OPENMP alone succeeds without OpenMP, and does not know
# that Apple's clang wants its flag passed to the preprocessor and its library named.
AC_DEFUN([AMLMC_OPENMP], [
AC_OPENMP
amlmc_saved_CFLAGS=$CFLAGS
AS_IF([test "x$enable_openmp" = xno], [
  AC_MSG_CHECKING([whether $CC vectorises loops marked omp simd])
  CFLAGS="$CFLAGS -Werror -fopenmp-simd -Wno-unknown-pragmas"
  AC_COMPILE_IFELSE([AC_LANG_SOURCE([[extern int declared;]])],
    [OPENMP_CFLAGS='-fopenmp-simd -Wno-unknown-pragmas'; AC_MSG_RESULT([yes])],
    [AC_MSG_RESULT([no])])
], [
  AS_IF([test "x$ac_cv_prog_c_openmp" = xunsupported], [OPENMP_CFLAGS='-Xpreprocessor -fopenmp'])
  CFLAGS="$CFLAGS $OPENMP_CFLAGS"
  AMLMC_NEED_LIBRARY([OpenMP (or --disable-openmp; clang needs libomp-dev)], [openmp],
    ['' "-I$amlmc_brew/opt/libomp/include -L$amlmc_brew/opt/libomp/lib -lomp"],
    [omp.h], [return omp_get_max_threads() == _OPENMP;])
])
CFLAGS=$amlmc_saved_CFLAGS
])
