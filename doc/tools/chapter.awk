# Turns a literate test into Markdown: a comment that opens with /** at the start of a line is
# prose, and the rest is code. The code before the first claim is folded away.

function flush_code(    fence) {
    sub(/^\n+/, "", code)
    sub(/\n+$/, "", code)
    if (code != "") {
        fence = "\n~~~~~~ c\n" code "\n~~~~~~\n"
        print (comments == 1 ? "\n<details><summary>Setting up</summary>\n" fence "\n</details>" : fence)
    }
    code = ""
}

/^\/\*\*( |$)/ {
    flush_code()
    comments++
    prose = 1
    print ""
    sub(/^\/\*\*/, " *")
}

prose {
    prose = !sub(/ *\*\/ *$/, "")
    sub(/^ \* ?/, "")
    print
    next
}

/^CHAPTER\(/ {
    exit
}

{
    code = code $0 "\n"
}

END {
    flush_code()
}
