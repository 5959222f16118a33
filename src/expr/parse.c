/* Recursive descent over this grammar, the loosest binding first:
 *
 *     either     = both {"or" both}
 *     both       = denial {"and" denial}
 *     denial     = "not" denial | comparison
 *     comparison = sum {("<" | "<=" | ">" | ">=" | "==" | "!=") sum}
 *     sum        = product {("+" | "-") product}
 *     product    = factor {("*" | "/") factor}
 *     factor     = ("+" | "-") factor | atom [superscript | ("^" | "**") factor]
 *     atom       = number | name | name "(" [either {"," either}] ")" | "(" either ")"
 */
#include "expr/parse.h"

#include "expr/functions.h"
#include "expr/token.h"

#include <math.h>
#include <string.h>

enum { DEEPEST = 200, MOST_ARGUMENTS = 64, LONGEST_TEXT = 1 << 20 };

struct parser {
    struct expr_graph *graph;
    const struct expr_scope *scope;
    struct fault *fault;
    struct token_reader reader;
    struct token token, previous;
    size_t depth;
};

typedef enum status rule(struct parser *parser, expr_id *id);

static rule parse_either, parse_factor;

static enum status advance(struct parser *parser)
{
    parser->previous = parser->token;
    return token_read(&parser->reader, &parser->token, parser->fault);
}

static bool sees(const struct parser *parser, const char *text)
{
    return strcmp(parser->token.text, text) == 0;
}

/* What to write instead of a sign from another language, or NULL. */
static const char *remedy_for(const struct parser *parser)
{
    static const struct {
        const char *signs[4], *remedy;
    } remedies[] = {
        {{"="}, "write == to compare"},
        {{"&&", "&", "AND"}, "write 'and'"},
        {{"||", "OR"}, "write 'or'"},
        {{"|"}, "write abs(x) for a size, or 'or' between conditions"},
        {{"!", "~"}, "write 'not', or != for unequal"},
        {{"<>"}, "write != for unequal"},
        {{"=<"}, "write <="},
        {{"=>"}, "write >="},
        {{"%", "mod"}, "write mod(a, b) for a remainder, 0.05 for 5%, or # before a comment"},
        {{"#", "//"}, "a comment starts with a space and then #"},
        {{";"}, "nothing ends an expression, and commas part a function's arguments"},
        {{".*", "./", ".^"}, "write the operator without its dot"},
        {{"[", "]", "{", "}"}, "only round brackets group"},
        {{"?", ":", "if", "else"}, "write if(condition, a, b) to choose"},
        {{","}, "commas only part a function's arguments, and a decimal takes a point, as in 1.5"},
        {{"'"}, "a derivative cannot stand in an expression; make it a state of its own"},
        {{"√"}, "write sqrt(x)"},
        {{"\\"}, "neither a name nor a line that goes on takes a backslash"},
        {{"°"}, "angles are in radians, as in 30*pi/180"},
        {{"±", "+/-"}, "write a law, such as normal(mean, sd) or uniform(low, high)"}};
    for (size_t i = 0; i < COUNT_OF(remedies); i++) {
        for (size_t k = 0; k < COUNT_OF(remedies[i].signs) && remedies[i].signs[k] != NULL; k++) {
            if (sees(parser, remedies[i].signs[k])) {
                return remedies[i].remedy;
            }
        }
    }
    return NULL;
}

static enum status refuse_token(struct parser *parser, const char *expectation)
{
    const char *remedy = remedy_for(parser);
    return REFUSE(parser->fault, parser->token.place, "unexpected '%s'; %s", parser->token.text,
                  remedy != NULL ? remedy : expectation);
}

static enum status refuse_missing_value(struct parser *parser)
{
    if (parser->token.kind != TOKEN_END) {
        return refuse_token(parser, "a number, a name or '(' should come here");
    }
    return parser->previous.kind == TOKEN_END
               ? REFUSE(parser->fault, parser->token.place,
                        "the expression is empty; write a number or a formula")
               : REFUSE(parser->fault, parser->previous.place,
                        "the expression ends after '%s'; a number, a name or '(' should follow",
                        parser->previous.text);
}

/* For a token that follows a complete value and does not continue it. */
static enum status refuse_leftover(struct parser *parser)
{
    const struct token *token = &parser->token;
    const char *before = parser->previous.text;
    if (sees(parser, ")")) {
        return refuse_token(parser, "it closes no '('");
    }
    if (token->kind == TOKEN_NUMBER && parser->previous.kind == TOKEN_NUMBER) {
        return REFUSE(
            parser->fault, token->place,
            "two numbers in a row, %s and %s; write one number, or put an operator between", before,
            token->text);
    }
    if (remedy_for(parser) == NULL &&
        (token->kind == TOKEN_NAME || token->kind == TOKEN_NUMBER || sees(parser, "("))) {
        return REFUSE(parser->fault, token->place,
                      "an operator is missing before '%s'; for a product write %s*%s%s",
                      token->text, strcmp(before, ")") == 0 ? "(...)" : before,
                      sees(parser, "(") ? "(...)" : token->text,
                      parser->previous.kind == TOKEN_NUMBER && token->kind == TOKEN_NAME
                          ? ", and a number as 1500 or 1.5e3, with no unit"
                          : "");
    }
    return refuse_token(parser, "an operator such as + - * / ^ should come here");
}

/* Steps over the present token and applies a rule. All recursion passes through here. */
static enum status descend(struct parser *parser, rule *inner, expr_id *id)
{
    if (parser->depth == DEEPEST) {
        return REFUSE(parser->fault, parser->token.place,
                      "the expression nests more than %d deep; name its parts under 'let'",
                      DEEPEST);
    }
    TRY(advance(parser));
    parser->depth++;
    const enum status status = inner(parser, id);
    parser->depth--;
    return status;
}

static enum status close_bracket(struct parser *parser, struct place opening)
{
    if (parser->token.kind == TOKEN_END) {
        return REFUSE(parser->fault, opening, "this '(' is never closed; add a ')'");
    }
    return sees(parser, ")") ? advance(parser) : refuse_leftover(parser);
}

static enum status locate(struct parser *parser, struct place place, enum status status)
{
    if (status != STATUS_OK) {
        parser->fault->place = place;
    }
    return status;
}

static enum status parse_argument(struct parser *parser, expr_id *id)
{
    if (sees(parser, ")") && strcmp(parser->previous.text, "(") == 0) {
        *id = EXPR_NONE;
        return STATUS_OK;
    }
    return parse_either(parser, id);
}

/* The name is the previous token. */
static enum status parse_call(struct parser *parser, expr_id *id)
{
    const struct place place = parser->previous.place, opening = parser->token.place;
    size_t function, count = 0;
    TRY(locate(parser, place,
               expr_find_function(parser->scope, parser->previous.text, &function, parser->fault)));
    expr_id arguments[MOST_ARGUMENTS];
    do {
        if (count == MOST_ARGUMENTS) {
            return REFUSE(parser->fault, place, "a function takes %d arguments at most",
                          MOST_ARGUMENTS);
        }
        TRY(descend(parser, parse_argument, &arguments[count]));
        count += arguments[count] != EXPR_NONE;
    } while (sees(parser, ","));
    if (sees(parser, "=")) {
        return REFUSE(parser->fault, parser->token.place,
                      "unexpected '='; write == to compare, and give arguments without names");
    }
    TRY(close_bracket(parser, opening));
    return locate(parser, place,
                  expr_call_function(parser->graph, parser->scope, function, arguments, count, id,
                                     parser->fault));
}

/* The name is the previous token. */
static enum status resolve_name(struct parser *parser, expr_id *id)
{
    const struct token *name = &parser->previous;
    if (token_is_reserved(name->text)) {
        *id = expr_constant(parser->graph, M_PI);
        return STATUS_OK;
    }
    const enum status status =
        parser->scope->name(parser->scope->context, name->text, id, parser->fault);
    const char *usage = status == STATUS_INPUT ? expr_function_usage(name->text) : NULL;
    if (usage != NULL) {
        return REFUSE(parser->fault, name->place, "'%s' is a function; write %s", name->text,
                      usage);
    }
    return locate(parser, name->place, status);
}

static enum status parse_atom(struct parser *parser, expr_id *id)
{
    if (parser->token.kind == TOKEN_NUMBER) {
        *id = expr_constant(parser->graph, parser->token.value);
        return advance(parser);
    }
    if (sees(parser, "(")) {
        const struct place opening = parser->token.place;
        TRY(descend(parser, parse_either, id));
        return close_bracket(parser, opening);
    }
    if (sees(parser, "not")) {
        return refuse_token(parser, "put it in brackets, as in 2*(not a)");
    }
    if (parser->token.kind != TOKEN_NAME || sees(parser, "and") || sees(parser, "or")) {
        return refuse_missing_value(parser);
    }
    TRY(advance(parser));
    return sees(parser, "(") ? parse_call(parser, id) : resolve_name(parser, id);
}

static enum status parse_factor(struct parser *parser, expr_id *id)
{
    if (sees(parser, "-") || sees(parser, "+")) {
        const bool negative = sees(parser, "-");
        TRY(descend(parser, parse_factor, id));
        *id = negative ? expr_unary(parser->graph, EXPR_NEGATE, *id) : *id;
        return STATUS_OK;
    }
    TRY(parse_atom(parser, id));
    expr_id exponent = EXPR_NONE;
    if (parser->token.kind == TOKEN_SUPERSCRIPT) {
        exponent = expr_constant(parser->graph, parser->token.value);
        TRY(advance(parser));
    } else if (sees(parser, "^") || sees(parser, "**")) {
        TRY(descend(parser, parse_factor, &exponent));
    } else {
        return STATUS_OK;
    }
    *id = expr_binary(parser->graph, EXPR_POWER, *id, exponent);
    return STATUS_OK;
}

struct infix {
    const char *sign;
    enum expr_op op;
};

/* operand {sign operand}, grouped from the left, for either of two signs. */
static enum status parse_chain(struct parser *parser, rule *operand, struct infix one,
                               struct infix other, expr_id *id)
{
    TRY(operand(parser, id));
    while (sees(parser, one.sign) || sees(parser, other.sign)) {
        const enum expr_op op = sees(parser, one.sign) ? one.op : other.op;
        expr_id right = EXPR_NONE;
        TRY(advance(parser));
        TRY(operand(parser, &right));
        *id = expr_binary(parser->graph, op, *id, right);
    }
    return STATUS_OK;
}

static enum status parse_product(struct parser *parser, expr_id *id)
{
    return parse_chain(parser, parse_factor, (struct infix){"*", EXPR_MULTIPLY},
                       (struct infix){"/", EXPR_DIVIDE}, id);
}

static enum status parse_sum(struct parser *parser, expr_id *id)
{
    return parse_chain(parser, parse_product, (struct infix){"+", EXPR_ADD},
                       (struct infix){"-", EXPR_SUBTRACT}, id);
}

struct relation {
    const char *sign;
    enum expr_op op;
    bool swapped, denied;
};

static const struct relation *seen_relation(const struct parser *parser)
{
    static const struct relation relations[] = {
        {"<", EXPR_LESS, false, false},   {"<=", EXPR_LESS_EQUAL, false, false},
        {">", EXPR_LESS, true, false},    {">=", EXPR_LESS_EQUAL, true, false},
        {"==", EXPR_EQUAL, false, false}, {"!=", EXPR_EQUAL, false, true}};
    for (size_t i = 0; i < COUNT_OF(relations); i++) {
        if (sees(parser, relations[i].sign)) {
            return &relations[i];
        }
    }
    return NULL;
}

static enum status parse_comparison(struct parser *parser, expr_id *id)
{
    TRY(parse_sum(parser, id));
    expr_id left = *id, right, all = EXPR_NONE;
    for (const struct relation *relation; (relation = seen_relation(parser)) != NULL;
         left = right) {
        TRY(advance(parser));
        TRY(parse_sum(parser, &right));
        expr_id link = expr_binary(parser->graph, relation->op, relation->swapped ? right : left,
                                   relation->swapped ? left : right);
        link = relation->denied ? expr_unary(parser->graph, EXPR_NOT, link) : link;
        *id = all = all == EXPR_NONE ? link : expr_binary(parser->graph, EXPR_AND, all, link);
    }
    return STATUS_OK;
}

static enum status parse_denial(struct parser *parser, expr_id *id)
{
    if (!sees(parser, "not")) {
        return parse_comparison(parser, id);
    }
    TRY(descend(parser, parse_denial, id));
    *id = expr_unary(parser->graph, EXPR_NOT, *id);
    return STATUS_OK;
}

static enum status parse_both(struct parser *parser, expr_id *id)
{
    return parse_chain(parser, parse_denial, (struct infix){"and", EXPR_AND},
                       (struct infix){"∧", EXPR_AND}, id);
}

static enum status parse_either(struct parser *parser, expr_id *id)
{
    return parse_chain(parser, parse_both, (struct infix){"or", EXPR_OR},
                       (struct infix){"∨", EXPR_OR}, id);
}

static enum status start(struct parser *parser, const char *text, struct place place)
{
    if (strlen(text) > LONGEST_TEXT) {
        return REFUSE(parser->fault, place,
                      "the expression is over %d bytes long; name its parts under 'let'",
                      LONGEST_TEXT);
    }
    parser->reader = (struct token_reader){text, place, place.column};
    return advance(parser);
}

static enum status finish(struct parser *parser)
{
    return parser->token.kind == TOKEN_END ? STATUS_OK : refuse_leftover(parser);
}

enum status expr_parse(struct expr_graph *graph, const char *text, struct place place,
                       const struct expr_scope *scope, expr_id *id, struct fault *fault)
{
    struct parser parser = {.graph = graph, .scope = scope, .fault = fault};
    TRY(start(&parser, text, place));
    TRY(parse_either(&parser, id));
    return finish(&parser);
}

enum status expr_parse_equation(struct expr_graph *graph, const char *text, struct place place,
                                const struct expr_scope *scope, expr_id sides[2],
                                struct fault *fault)
{
    struct parser parser = {.graph = graph, .scope = scope, .fault = fault};
    TRY(start(&parser, text, place));
    TRY(parse_sum(&parser, &sides[0]));
    if (!sees(&parser, "=") && !sees(&parser, "==")) {
        if (parser.token.kind == TOKEN_END || seen_relation(&parser) != NULL) {
            return REFUSE(fault, parser.token.place,
                          "an equation is needed here, such as x = 0; 'direction' says from which "
                          "side it is met");
        }
        return refuse_leftover(&parser);
    }
    TRY(advance(&parser));
    TRY(parse_sum(&parser, &sides[1]));
    if (sees(&parser, "=") || seen_relation(&parser) != NULL || sees(&parser, "and") ||
        sees(&parser, "or")) {
        return REFUSE(fault, parser.token.place,
                      "unexpected '%s'; only one equation may stand here, such as x = 0",
                      parser.token.text);
    }
    return finish(&parser);
}
