# Finding libraries, and naming the packages of those that are missing.

# AMLMC_LIBRARY_SETUP defines the shell functions that the other macros call.
AC_DEFUN([AMLMC_LIBRARY_SETUP], [
amlmc_missing=

# Says how to install the dependency with the key $[1] in packages.txt.
amlmc_how_to_install () {
  awk -v key="$[1]" '$[2] == key && $[1] != "#" {
    gsub(",", " ", $[3]); gsub(",", " ", $[4]); gsub(",", " ", $[5])
    printf "apt install %s | dnf install %s", $[3], $[4]
    print $[5] == "-" ? " | not in Homebrew: see doc/building.md" : " | brew install " $[5]
  }' "$srcdir/m4/packages.txt"
}

# Sets amlmc_cflags and amlmc_libs from a candidate: pkg-config modules, or plain flags.
amlmc_read_candidate () {
  amlmc_cflags= amlmc_libs=
  case $[1] in
    '' | -*) amlmc_flags=$[1] ;;
    *) amlmc_flags=`${PKG_CONFIG:-false} --cflags --libs $[1] 2>&AS_MESSAGE_LOG_FD` || return ;;
  esac
  for amlmc_flag in $amlmc_flags; do
    case $amlmc_flag in
      -I/usr/include | -I/usr/include/*-linux-gnu*) amlmc_cflags="$amlmc_cflags $amlmc_flag" ;;
      -I*) amlmc_cflags="$amlmc_cflags -isystem ${amlmc_flag#-I}" ;;
      -D*) amlmc_cflags="$amlmc_cflags $amlmc_flag" ;;
      *) amlmc_libs="$amlmc_libs $amlmc_flag" ;;
    esac
  done
}
])

# AMLMC_TRY_LIBRARY(NAME, CANDIDATES, HEADERS, STATEMENTS, IF-FOUND, IF-NOT)
# Links a program with each candidate in turn, and with the dependencies found so far. IF-FOUND
# has the flags that worked in amlmc_cflags and amlmc_libs.
AC_DEFUN([AMLMC_TRY_LIBRARY], [
AC_REQUIRE([AMLMC_LIBRARY_SETUP])
AC_MSG_CHECKING([for $1])
amlmc_saved_CPPFLAGS=$CPPFLAGS amlmc_saved_LIBS=$LIBS amlmc_found=no
for amlmc_candidate in $2; do
  amlmc_read_candidate "$amlmc_candidate" || continue
  CPPFLAGS="$amlmc_saved_CPPFLAGS $DEPS_CFLAGS $amlmc_cflags"
  LIBS="$amlmc_libs $DEPS_LIBS $amlmc_saved_LIBS"
  AC_LINK_IFELSE([AC_LANG_PROGRAM(
    [m4_foreach_w([amlmc_header], [$3], [@%:@include <amlmc_header>
])], [[$4]])], [amlmc_found=yes; break])
done
CPPFLAGS=$amlmc_saved_CPPFLAGS LIBS=$amlmc_saved_LIBS
AC_MSG_RESULT([$amlmc_found])
AS_IF([test $amlmc_found = yes], [$5], [$6])
])

# AMLMC_MISSING(NAME, KEY) notes a dependency for AMLMC_REPORT_MISSING.
AC_DEFUN([AMLMC_MISSING], [
AC_REQUIRE([AMLMC_LIBRARY_SETUP])
amlmc_missing="$amlmc_missing
  $1: `amlmc_how_to_install $2`"
])

# AMLMC_NEED_LIBRARY(NAME, KEY, CANDIDATES, HEADERS, STATEMENTS) adds to DEPS_CFLAGS and DEPS_LIBS.
AC_DEFUN([AMLMC_NEED_LIBRARY], [
AMLMC_TRY_LIBRARY([$1], [$3], [$4], [$5],
  [DEPS_CFLAGS="$DEPS_CFLAGS$amlmc_cflags" DEPS_LIBS="$amlmc_libs$DEPS_LIBS"],
  [AMLMC_MISSING([$1], [$2])])
])

# AMLMC_REPORT_MISSING stops with everything that is missing, so that one round mends it all.
AC_DEFUN([AMLMC_REPORT_MISSING], [
AS_IF([test -n "$amlmc_missing"], [AC_MSG_ERROR([these are missing:$amlmc_missing
./bootstrap installs them. For a copy in an unusual place, set CPPFLAGS and LDFLAGS.])])
])
