# Runs the examples of one Markdown page in the current folder, and prints the page with today's
# output. Complaints go to standard error, and make the exit status 1; with `refresh` set, output
# that has gone stale is not one.
#
# A `yaml` block that opens with `# NAME.yaml` is saved under that name, and must pass
# `amlmc check` unless a command names it. In a `console` block, each `$ COMMAND` must succeed, and
# the lines under it must be among those that it prints, in the same order.

function complain(line, message) {
    printf "%s:%d: %s\n", FILENAME, line, message | "cat 1>&2"
    failed = 1
}

function size(x) {
    return x < 0 ? -x : x
}

# An answer is printed to the second digit of its error, so its last digit and a half are noise.
# Counts, costs and variances depend on pilots, and may be off by a third; a lone digit is exact.
function near(shown, actual,    unit, gap, larger) {
    gap = size(shown - actual)
    larger = size(shown + 0) > size(actual + 0) ? size(shown + 0) : size(actual + 0)
    if (shown ~ /^-?[0-9]*\.[0-9]+$/) {
        unit = 10 ^ (index(shown, ".") - length(shown))
        return gap < 1.5 * unit || (gap <= 30 * unit && gap <= larger / 3) || gap <= 1e-9 * larger
    }
    return shown ~ /^[0-9]$/ ? gap < 1e-13 : gap < larger / 3 || gap < 1e-13
}

# Returns the words of a line with a # for each number, and puts the numbers in `numbers`.
function skeleton(line, numbers,    words, count) {
    while (match(line, /-?[0-9]+(\.[0-9]+)?(e[-+]?[0-9]+)?/)) {
        words = words substr(line, 1, RSTART - 1) "#"
        numbers[++count] = substr(line, RSTART, RLENGTH)
        line = substr(line, RSTART + RLENGTH)
    }
    words = words line
    gsub(/[ \t]/, "", words)
    return words
}

function alike(shown, actual,    a, b, i) {
    split("", a)
    split("", b)
    if (skeleton(shown, a) != skeleton(actual, b))
        return 0
    for (i in a)
        if (!near(a[i], b[i]))
            return 0
    return 1
}

# Returns the first shown line that the output lacks, or 0. Those before it take today's digits.
function first_stale(output, lines,    i, j) {
    for (i = 1; i <= shown_count; i++) {
        if (shown[i] ~ /^ *(\.\.\.)?$/)
            continue
        do j++; while (j <= lines && !alike(shown[i], output[j]))
        if (j > lines)
            return i
        shown[i] = output[j]
    }
    return 0
}

function run(script, output,    line, lines) {
    print script > ".command"
    close(".command")
    status = system("sh .command > .output 2>&1 < /dev/null")
    while ((getline line < ".output") > 0)
        output[++lines] = line
    close(".output")
    return lines + 0
}

function finish_command(    output, lines, stale, i) {
    if (command == "")
        return
    split("", output)
    lines = run(command, output)
    stale = status == 0 ? first_stale(output, lines) : 0
    if (status != 0)
        complain(command_line, "`" command "` failed: " output[1])
    if (stale && !refresh)
        complain(command_line + stale, "`" command "` no longer prints: " shown[stale])
    for (i = 1; i <= (stale ? lines : shown_count); i++)
        print (stale ? output[i] : shown[i])
    commands = commands " " command
    command = ""
}

/^```/ {
    finish_command()
    if (file != "")
        close(file)
    file = ""
    block = block == "" ? $0 : ""
    block_line = FNR
}

block == "```yaml" && FNR == block_line + 1 && /^# [-A-Za-z0-9_]+\.yaml$/ {
    file = $2
    saved[file] = FNR
}

file != "" {
    print > file
}

block == "```console" && /^\$ / {
    finish_command()
    command = substr($0, 3)
    command_line = FNR
    shown_count = 0
    print
    next
}

command != "" {
    shown[++shown_count] = $0
    next
}

{
    print
}

END {
    split("", said)
    for (file in saved) {
        if (index(commands, file) == 0) {
            run("amlmc check " file, said)
            if (status != 0)
                complain(saved[file], file " is refused: " said[1])
        }
    }
    exit failed
}
