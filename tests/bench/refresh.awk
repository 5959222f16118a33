# awk -f refresh.awk OUTPUT PAGE prints a page of the manual with fresh tables. What stands between
# <!-- bench: NAME --> and <!-- end --> gives way to that section's table, if OUTPUT has one.

FILENAME == ARGV[1] {
    if ($1 == "##") {
        section = $2
        sub(/:$/, "", section)
    } else if (/^\|/) {
        tables[section] = tables[section] $0 "\n"
    }
    next
}

/^<!-- end -->/ { stale = 0 }

!stale { print }

/^<!-- bench: / && $3 in tables {
    printf "\n%s\n", tables[$3]
    stale = 1
}
