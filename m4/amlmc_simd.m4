# AMLMC_SIMD
# ----------
# Finds whether the tape can be built for AVX2 and AVX-512 as well as portably: the compiler must
# know both, and SLEEF must have their functions. Call it once DEPS_CFLAGS and DEPS_LIBS are set.
# Also finds TUNED_CFLAGS, which build the benchmark's rivals for this very processor.
AC_DEFUN([AMLMC_SIMD], [
AC_SUBST([AVX2_CFLAGS], ['-mavx2 -mfma'])
AC_SUBST([AVX512_CFLAGS], ['-mavx512f -mavx512dq'])
AC_CACHE_CHECK([whether to build for AVX2 and AVX-512], [amlmc_cv_x86_tapes], [
  amlmc_simd_cflags=$CFLAGS amlmc_simd_libs=$LIBS
  CFLAGS="$CFLAGS $DEPS_CFLAGS $AVX2_CFLAGS $AVX512_CFLAGS" LIBS="$DEPS_LIBS $LIBS"
  AC_LINK_IFELSE([AC_LANG_PROGRAM([[
      #include <sleef.h>
      #ifndef __x86_64__
      #error not a 64-bit x86
      #endif
      __m256d narrow;
      __m512d wide;]], [[
      narrow = Sleef_finz_sind4_u35avx2(narrow);
      wide = Sleef_finz_sind8_u35avx512f(wide);
      return __builtin_cpu_supports("avx512dq");]])],
    [amlmc_cv_x86_tapes=yes], [amlmc_cv_x86_tapes=no])
  CFLAGS=$amlmc_simd_cflags LIBS=$amlmc_simd_libs])
AS_IF([test "$amlmc_cv_x86_tapes" = yes],
  [AC_DEFINE([HAVE_X86_TAPES], [1], [Define if the tape is built for AVX2 and AVX-512.])])
AM_CONDITIONAL([HAVE_X86_TAPES], [test "$amlmc_cv_x86_tapes" = yes])

AC_CACHE_CHECK([how to tune for this processor], [amlmc_cv_tuned_cflags], [
  amlmc_simd_cflags=$CFLAGS
  for amlmc_cv_tuned_cflags in '-march=native -mprefer-vector-width=512' -mcpu=native ''; do
    CFLAGS="$amlmc_simd_cflags $amlmc_cv_tuned_cflags"
    AC_COMPILE_IFELSE([AC_LANG_PROGRAM()], [break])
  done
  CFLAGS=$amlmc_simd_cflags])
AC_SUBST([TUNED_CFLAGS], [$amlmc_cv_tuned_cflags])
])
