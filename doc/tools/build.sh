#!/bin/sh
# Builds the manual in doc/html. Run it in the build folder, with the tests built and `srcdir` set.

set -eu
top=$(cd "$srcdir" && pwd)
tools=$top/doc/tools
out=$PWD/doc/html

for program in pandoc gnuplot; do
    if ! command -v $program > /dev/null; then
        echo "make doc needs $program; install the package of that name" >&2
        exit 1
    fi
done

# Markdown on standard input to the page named. MathML needs no script and no network.
convert() {
    pandoc --from "gfm+tex_math_dollars+implicit_figures" --to html5 --mathml \
        --template "$tools/page.html" --lua-filter "$tools/links.lua" --output "$out/$1.html"
}

# Runs a chapter that has plots, and draws them from what it computed.
draw() {
    plots=$(sed -n 's/.*](\([^)]*\)\.gp).*/\1/p' "$top/$1.c")
    [ -n "$plots" ] || return 0
    "./$1.check" > "$1.log" 2>&1 || { cat "$1.log" >&2; exit 1; }
    for plot in $plots; do
        (cd tests/out && gnuplot -d "$tools/style.gp" "$top/${1%/*}/$plot.gp" > "$out/$plot.svg")
    done
}

# Converts a chapter, and prints its line in the table of contents.
add_chapter() {
    page=$(echo "$1" | tr / -)
    draw "$1"
    awk -f "$tools/chapter.awk" "$top/$1.c" | convert "$page"
    printf -- '- [%s](%s.md)\n' "$(sed -n '1{s|^/\*\* # ||;s| *\*/$||;p;}' "$top/$1.c")" "$page"
}

rm -rf "$out"
mkdir -p "$out"
cp -R "$top/yaml" "$top/doc/examples" "$top"/doc/*.svg "$out"
chmod -R u+w "$out"
convert index < "$top/README.md"
for page in "$top"/doc/*.md; do
    convert "$(basename "$page" .md)" < "$page"
done

{
    printf '# The tests\n\nEach chapter is a program that `make check` runs. It makes claims about '
    printf 'one part of amlmc and checks them; its plots show what it computed.\n'
    last=
    for program; do
        chapter=${program%.check*}
        if [ ! -f "$top/$chapter.c" ] || ! head -n 1 "$top/$chapter.c" | grep -q '^/\*\* # '; then
            continue
        fi
        [ "${chapter%/*}" = "$last" ] || printf '\n## `%s`\n\n' "${chapter%/*}"
        last=${chapter%/*}
        add_chapter "$chapter"
    done
} > "$out/tests.md"
convert tests < "$out/tests.md"
rm "$out/tests.md"
echo "The manual is in doc/html/index.html"
