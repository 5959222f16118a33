#!/bin/sh
# Runs the examples in the README and the manual, each page in a fresh folder; examples.awk has the
# rules. Their links must lead to files, which shows that a distribution has the whole manual.
# With --refresh, the output that the pages show is rewritten from these runs.
# Further arguments name the pages, relative to the top of the source tree.

set -u
refresh=
top=$(cd "${srcdir:-.}" && pwd)
PATH=$PWD:$PATH
LC_ALL=C
export PATH LC_ALL
scratch=$(mktemp -d) || exit 1
trap 'chmod -R u+w "$scratch"; rm -rf "$scratch"' EXIT
trap 'exit 1' HUP INT TERM

# Checks one page, and leaves its refreshed text in $scratch/page.
try() {
    folder=$(mktemp -d "$scratch/XXXXXX") && mkdir "$folder/doc" &&
        cp -R "$top/yaml" "$folder" && cp -R "$top/doc/examples" "$folder/doc" &&
        (cd "$folder" && awk -v refresh="$refresh" -f "$top/tests/report/examples.awk" "$1") \
            > "$scratch/page"
}

# Prints each file that a page links to and that is not there.
lost_links() {
    tr '[' '\n' < "$1" | sed -n 's/^[^]]*](\([-A-Za-z0-9_./]*\)[#)].*/\1/p' | while read -r target; do
        [ -e "$(dirname "$1")/$target" ] || echo "$1: the link to $target leads nowhere"
    done
}

# Succeeds if a page that shows $2 under the command $1 passes.
accepts() {
    printf '```console\n$ %s\n%s\n```\n' "$1" "$2" > "$scratch/trial.md"
    try "$scratch/trial.md" 2> /dev/null
}

if ! accepts 'echo mean -0.4312 of 1000' 'mean -0.4319 of 1100' ||
    accepts 'echo mean -0.4312' 'mean -0.4412' || accepts 'echo mean 1' 'median 1' ||
    accepts 'echo 1000' '2000' || accepts false ''; then
    echo 'the check cannot tell a right example from a wrong one' >&2
    exit 1
fi

if [ "${1:-}" = --refresh ]; then
    refresh=1
    shift
fi
cd "$top" || exit 1
[ $# -gt 0 ] || set -- README.md doc/*.md
status=0
for page; do
    if [ -z "$refresh" ] && lost_links "$page" | grep . >&2; then
        status=1
    fi
    if ! try "$top/$page"; then
        status=1
    elif [ -n "$refresh" ] && ! cmp -s "$scratch/page" "$page"; then
        cp "$scratch/page" "$page"
    fi
done
if [ $status != 0 ] && [ -z "$refresh" ]; then
    echo 'If the program is right and the pages are stale, run: make refresh-examples' >&2
fi
exit $status
