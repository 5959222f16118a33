/** # Reading expressions
 *
 * A model is only as right as our reading of it. These claims fix what a text means, and what its
 * author is told when it means nothing. Throughout, $x = 2$ and $y = -3$.
 */
#include "expr/texts.h"
#include "support/chapter.h"

#include <math.h>
#include <string.h>

struct meaning {
    const char *text;
    double value;
};

static void check_meanings(const struct meaning *meanings, size_t count)
{
    struct texts *texts = texts_new();
    for (const struct meaning *m = meanings; m < meanings + count; m++) {
        const double value = texts_value(texts, texts_read(texts, m->text), 2, -3);
        ck_assert_msg(isnan(m->value) ? isnan(value) : fabs(value - m->value) < 1e-14,
                      "%s is %.17g", m->text, value);
    }
}

/** ## Operators bind as they do on paper
 *
 * A power binds tighter than a sign and groups from the right; comparisons chain; `not`, `and`
 * and `or` come last, in that order.
 */
START_TEST(operators_bind_as_on_paper)
{
    const struct meaning meanings[] = {
        {"-x^2", -4},       {"-2^2", -4},     {"x^3^2", 512},      {"x**-1", 0.5},
        {"8/4/x", 1},       {"1 - x - y", 2}, {"1 + x*y", -5},     {"(-1)^0", 1},
        {"x*-y", 6},        {"--+x", 2},      {"1/x*y", -1.5},     {".5e1 + 5.E-1", 5.5},
        {"1 <= x <= 2", 1}, {"3 > x > 2", 0}, {"x >= 2", 1},       {"x == 1 + 1", 1},
        {"x != 2", 0},      {"not x < y", 1}, {"1 or x and 0", 1}, {"not 0 and 0", 0},
        {"x and y", 1}};
    check_meanings(meanings, COUNT_OF(meanings));
}
END_TEST

/** ## Each function is the one that its name says, in any case
 *
 * The values are from identities. A remainder has the sign of its divisor.
 */
START_TEST(functions_are_as_named)
{
    const struct meaning meanings[] = {{"sqrt(8*x)", 4},
                                       {"EXP(x/2)", M_E},
                                       {"log(x)", M_LN2},
                                       {"log10(50*x)", 2},
                                       {"Sin(pi/3/x)", 0.5},
                                       {"cos(pi/y)", 0.5},
                                       {"tan(pi/2/x)", 1},
                                       {"asin(1/x)", M_PI / 6},
                                       {"acos(1/x)", M_PI / 3},
                                       {"atan(x/2)", M_PI_4},
                                       {"atan2(x, -2)", 3 * M_PI_4},
                                       {"sinh(log(x))", 0.75},
                                       {"cosh(log(x))", 1.25},
                                       {"tanh(log(x))", 0.6},
                                       {"erf(x/2)", 0.8427007929497149},
                                       {"abs(y)", 3},
                                       {"min(x, 0, y)", -3},
                                       {"max(y, x)", 2},
                                       {"floor(y/x)", -2},
                                       {"mod(y, x)", 1},
                                       {"if(y > 0, 1, x)", 2},
                                       {"Beta(1, x, max(1, 2))", 3}};
    check_meanings(meanings, COUNT_OF(meanings));
}
END_TEST

/** ## A NaN shows, unless a condition guards it
 *
 * Otherwise a sample that left its model's domain would pass as a good one.
 */
START_TEST(nan_is_not_hidden)
{
    const struct meaning meanings[] = {
        {"max(log(y), 0)", NAN},     {"min(0, log(y))", NAN},   {"log(y) < 1", NAN},
        {"not log(y)", NAN},         {"if(log(y), 1, 2)", NAN}, {"sqrt(y)^2", NAN},
        {"sqrt(y)^4", NAN},          {"log(y) - log(y)", NAN},  {"if(y > 0, log(y), 7)", 7},
        {"y > 0 and log(y) < 1", 0}, {"y < 0 or log(y) < 1", 1}};
    check_meanings(meanings, COUNT_OF(meanings));
}
END_TEST

/** ## Text pasted from a paper reads as it looks */
START_TEST(typeset_text_is_read)
{
    const struct meaning meanings[] = {
        {"−x × θ₁", 6},  {"x·y ÷ 2", -3}, {"-x² + y³", -31}, {"x⁻¹", 0.5},
        {"x¹⁰", 1024},   {"1e−3", 1e-3},  {"y ≤ x ≠ 3", 1},  {"2\u00a0*\u2009π", 2 * M_PI},
        {"x +\n\ty", -1}};
    check_meanings(meanings, COUNT_OF(meanings));
    ck_assert_str_eq(expr_plain_text(test_arena, "κ’ − x″ ≥ “a”"), "κ' - x'' >= \"a\"");
    const char *const names[] = {"θ", "k_1", "beta", "e", "N", "no", "max", "Δt", "x₀", "温度"};
    const char *const others[] = {"", "2x", "a b", "a-b", "x'", "x²", "pi", "and", "a×b", "\xC3"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        ck_assert_msg(expr_is_name(names[i]) && !expr_is_name(others[i]), "pair %zu", i);
    }
}
END_TEST

static const struct place START = {"model.yaml", 4, 11};

static void check_refusal(enum status status, const char *text, uint32_t column, const char *says)
{
    ck_assert_msg(status == STATUS_INPUT && test_fault.place.line == START.line &&
                      test_fault.place.column == START.column - 1 + column &&
                      strstr(test_fault.message, says) != NULL,
                  "%.80s: column %u: %s", text, test_fault.place.column - START.column + 1,
                  test_fault.message);
}

/** ## A mistake gets its column, its cause and its cure
 *
 * Columns count characters, not bytes.
 */
START_TEST(mistakes_are_explained)
{
    const struct {
        const char *text;
        uint32_t column;
        const char *says;
    } mistakes[] = {{"2x", 2, "write 2*x"},
                    {"2(x + 1)", 2, "2*(...)"},
                    {"x(1 - x)", 1, "x*(...)"},
                    {"θ₁ × (x + 1", 6, "never closed"},
                    {"x + 1)", 6, "closes no"},
                    {"x *", 3, "ends after '*'"},
                    {" ", 2, "empty"},
                    {"x + * y", 5, "should come here"},
                    {"1 + sqtr(x)", 5, "mean 'sqrt'"},
                    {"betta(1)", 1, "mean 'beta'"},
                    {"ln(x)", 1, "write log(x)"},
                    {"asinh(x)", 1, "write log(x + sqrt"},
                    {"x.^2", 2, "without its dot"},
                    {"50 +/- 2", 4, "write a law"},
                    {"5 // five", 3, "a comment starts"},
                    {"3 kg", 3, "with no unit"},
                    {"bessel(x)", 1, "atan2 sinh"},
                    {"sin x", 1, "write sin(x)"},
                    {"atan2(x)", 1, "takes 2 arguments, not 1"},
                    {"max(x,)", 7, "should come here"},
                    {"1 + beta()", 5, "needs arguments"},
                    {"if(x = 1, 2, 3)", 6, "write =="},
                    {"x && y", 3, "'and'"},
                    {"1,5", 2, "1.5"},
                    {"1.2.3", 4, "two numbers"},
                    {"[x]", 1, "round brackets"},
                    {"x' + 1", 2, "derivative"},
                    {"1e999", 1, "too large"},
                    {"x + z", 5, "unknown name 'z'"},
                    {"x + \xFF", 5, "UTF-8"}};
    struct texts *texts = texts_new();
    for (size_t i = 0; i < COUNT_OF(mistakes); i++) {
        expr_id id;
        check_refusal(
            expr_parse(texts->graph, mistakes[i].text, START, &texts->scope, &id, &test_fault),
            mistakes[i].text, mistakes[i].column, mistakes[i].says);
    }
}
END_TEST

/** ## An equation has two sides, and only two */
START_TEST(equations_have_two_sides)
{
    struct texts *texts = texts_new();
    expr_id sides[2];
    assert_ok(
        expr_parse_equation(texts->graph, "x^2 = 1 + y", START, &texts->scope, sides, &test_fault));
    ck_assert_int_eq(sides[0], texts_read(texts, "x*x"));
    ck_assert_int_eq(sides[1], texts_read(texts, "y + 1"));
    const char *const wrong[] = {"x + y ", "x + y > 0", "x = y = 0", "x = y and y = 0"};
    for (size_t i = 0; i < COUNT_OF(wrong); i++) {
        check_refusal(
            expr_parse_equation(texts->graph, wrong[i], START, &texts->scope, sides, &test_fault),
            wrong[i], 7, "such as x = 0");
    }
}
END_TEST

static const char *repeat(const char *piece, size_t count, const char *ending)
{
    struct text text = {.arena = test_arena};
    for (size_t i = 0; i < count; i++) {
        text_append(&text, piece, strlen(piece));
    }
    text_add(&text, "%s", ending);
    return text_string(&text);
}

/** ## Length is welcome, and depth is refused before the stack ends */
START_TEST(size_is_limited)
{
    struct texts *texts = texts_new();
    ck_assert_double_eq(texts_value(texts, texts_read(texts, repeat("x + ", 50000, "y")), 2, -3),
                        99997);
    const struct {
        const char *piece, *says;
    } floods[] = {{"(", "deep"},    {"-", "deep"},
                  {"x^", "deep"},   {"not ", "deep"},
                  {"sin(", "deep"}, {"x", "at most"},
                  {"1", "at most"}, {"x + x + x + x + x + x + ", "bytes long"}};
    for (size_t i = 0; i < COUNT_OF(floods); i++) {
        expr_id id;
        ck_assert_int_eq(expr_parse(texts->graph, repeat(floods[i].piece, 50000, "x"), START,
                                    &texts->scope, &id, &test_fault),
                         STATUS_INPUT);
        ck_assert_ptr_nonnull(strstr(test_fault.message, floods[i].says));
    }
}
END_TEST

CHAPTER("Reading expressions", operators_bind_as_on_paper, functions_are_as_named,
        nan_is_not_hidden, typeset_text_is_read, mistakes_are_explained, equations_have_two_sides,
        size_is_limited)
