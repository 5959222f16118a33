/* The words of an expression. Typeset signs are read as their plain forms. */
#ifndef AMLMC_EXPR_TOKEN_H
#define AMLMC_EXPR_TOKEN_H

#include "base/status.h"

#include <stdbool.h>

enum { TOKEN_LONGEST = 255 }; /* bytes */

enum token_kind { TOKEN_END, TOKEN_NUMBER, TOKEN_SUPERSCRIPT, TOKEN_NAME, TOKEN_SIGN };

struct token {
    enum token_kind kind;
    struct place place;
    double value; /* of a number or a superscript */
    char text[TOKEN_LONGEST + 1];
};

struct token_reader {
    const char *cursor;
    struct place place; /* of the cursor */
    uint32_t margin;    /* the column at which a new line starts */
};

/* Any character that starts no other token is a sign, for the parser to accept or explain. */
enum status token_read(struct token_reader *reader, struct token *token, struct fault *fault);

/* True for the names that the language keeps for itself. */
bool token_is_reserved(const char *name);

#endif
