/** # A result in words, in JSON and in other languages
 *
 * What is printed must say what was computed, to the digits that mean something, and a user's
 * text must stay text wherever it goes.
 */
#include "report/digits.h"
#include "report/escape.h"
#include "report/report.h"
#include "report/specimen.h"
#include "report/tabulate.h"
#include "support/chapter.h"

#include <jansson.h>
#include <math.h>
#include <string.h>

static const char *in_words(const struct result *result)
{
    struct text text = {.arena = test_arena};
    report_text(result, &text);
    return text_string(&text);
}

#define assert_holds(text, part)                                                                   \
    ck_assert_msg(strstr(text, part) != NULL, "no %s in %s", part, text)

/** ## The error chooses the digits
 *
 * A number is printed down to the second digit of its error, so a mean of $10^9$ that is known to
 * $0.01$ keeps its decimals. Over many random sizes, what is printed reads back to within a
 * twentieth of the error.
 */
START_TEST(the_error_chooses_the_digits)
{
    ck_assert_str_eq(digits_to_error(test_arena, 1e9 + 0.12345, 0.01), "1000000000.123");
    ck_assert_str_eq(digits_to_error(test_arena, -0.431233, 0.03), "-0.431");
    ck_assert_str_eq(digits_to_error(test_arena, -1e-7, 0.03), "0.000");
    ck_assert_str_eq(digits_to_error(test_arena, 6.02214e23, 2e20), "6.0221e+23");
    ck_assert_str_eq(digits_to_error(test_arena, NAN, 1), "-");
    ck_assert_str_eq(digits_typeset(test_arena, -9.996e-13), "−1.00×10⁻¹²");
    for (int trial = 0; trial < 2000; trial++) {
        const double number = (test_uniform() - 0.5) * pow(10, 60 * test_uniform() - 30);
        const double error = fabs(number) * pow(10, 2 - 14 * test_uniform());
        const double read = text_to_number(digits_to_error(test_arena, number, error), NULL);
        ck_assert_double_le(fabs(read - number), error / 19.9);
    }
}
END_TEST

/** ## The text has the paper's tables, the answer and the verdict */
START_TEST(text_states_the_answer)
{
    struct result result = specimen_result(
        test_arena, (struct specimen){.levels = 2, .quantities = 1, .steps = 27, .mean = 1e9});
    const char *text = in_words(&result);
    assert_holds(text, SPECIMEN_TITLE);
    assert_holds(text, "level  elements  cost per sample  samples  variance per level\n"
                       "    0        27                1     5020            1.99e-05\n");
    assert_holds(text, "6.40e-05      3.60e-05  1.00e-04  1000000000.000       12346\n");
    assert_holds(text, "q1: mean 1000000000.000, 95% interval [999999999.980, 1000000000.020]");
    assert_holds(text, "probability above 0.3: 0.200 (standard error 0.013)");
    assert_holds(text, "The tolerance is met.");
    for (result.verdict = VERDICT_BUDGET; result.verdict <= VERDICT_UNMET; result.verdict++) {
        assert_holds(in_words(&result), "The tolerance is NOT");
    }
    result = specimen_result(test_arena, (struct specimen){.quantities = 1});
    assert_holds(in_words(&result), "There is no estimate.");
}
END_TEST

/** ## Neither a loose tolerance nor an unknown bias spoils the digits */
START_TEST(digits_follow_what_is_known)
{
    struct quantity_result quantity = {
        .estimate = 1.6487212, .variance = 4e-4, .mse = 4e-4, .tolerance = 1e12};
    ck_assert_str_eq(tabulate_mean(test_arena, &quantity, quantity.estimate), "1.649");
    quantity.mse = 1e-30;
    ck_assert_str_eq(tabulate_mean(test_arena, &quantity, quantity.estimate), "1.6487");
    quantity.tolerance = 1e-12;
    for (int i = 0; i < 2; i++) {
        quantity.mse = i == 0 ? NAN : INFINITY;
        ck_assert_str_eq(tabulate_mean(test_arena, &quantity, quantity.estimate), "1.649");
    }
}
END_TEST

/** ## JSON keeps every bit, and has null for what is not known */
START_TEST(json_keeps_every_bit)
{
    const double mean = 1e9 + M_PI;
    struct result result =
        specimen_result(test_arena, (struct specimen){.levels = 1, .quantities = 1, .mean = mean});
    result.verdict = VERDICT_BUDGET;
    struct text text = {.arena = test_arena};
    report_json(&result, &text);
    json_t *root = json_loads(text.bytes, JSON_REJECT_DUPLICATES, NULL);
    const char *status, *title;
    double estimate, low, high, probability;
    int format, samples;
    ck_assert_int_eq(json_unpack(root, "{si ss ss s[{sf s[ff] s[{sf}]}] s[{si s[{sn}]}]}", "format",
                                 &format, "status", &status, "title", &title, "quantities",
                                 "estimate", &estimate, "interval", &low, &high, "quantiles",
                                 "probability", &probability, "levels", "samples", &samples,
                                 "quantities", "error"),
                     0);
    ck_assert(format == 1 && samples == 5020 && probability == 0.1);
    ck_assert(estimate == mean && low == mean - 0.02 && high == mean + 0.02);
    ck_assert_str_eq(status, "budget");
    ck_assert_str_eq(title, SPECIMEN_TITLE);
    json_decref(root);
}
END_TEST

/** ## A solve has a value and an error, and samples have a mean and a variance */
START_TEST(surveys_have_their_own_forms)
{
    const struct survey_quantity quantity = {"height", 2.345678, 4, 0.0123};
    const struct survey survey = {
        .elements = 27, .samples = 400, .quantity_count = 1, .quantities = &quantity};
    struct text solve = {.arena = test_arena}, sample = solve;
    report_survey_text(&survey, true, &solve);
    report_survey_json(&survey, true, &solve);
    assert_holds(solve.bytes, "height    2.3457         1.23e-02\n");
    assert_holds(solve.bytes, "\"value\": 2.345677");
    report_survey_text(&survey, false, &sample);
    report_survey_json(&survey, false, &sample);
    assert_holds(sample.bytes, "400 samples on 27 elements.");
    assert_holds(sample.bytes, "height    2.35        1.00e-01  4.00e+00");
    assert_holds(sample.bytes, "\"variance\": 4.0");
}
END_TEST

/** ## Each language takes a user's text as text */
START_TEST(text_stays_text)
{
    struct arena *arena = test_arena;
    ck_assert_str_eq(escape_csv(arena, "plain"), "plain");
    ck_assert_str_eq(escape_csv(arena, "a, \"b\""), "\"a, \"\"b\"\"\"");
    ck_assert_str_eq(escape_csv(arena, "\t=1+1"), "\"' =1+1\"");
    ck_assert_str_eq(escape_html(arena, "<b> & \"c\""), "&lt;b&gt; &amp; &quot;c&quot;");
    ck_assert_str_eq(escape_gnuplot(arena, "`a`\"1@x\\"), "\"\\140a\\140\\00421\\100x\\134\"");
    ck_assert_str_eq(escape_latex(arena, "CO₂⁹"), "CO\\textsubscript{2}\\textsuperscript{9}");
    ck_assert_str_eq(escape_latex(arena, "\\input{θ} 5%_é"),
                     "\\textbackslash{}input\\{${\\theta}$\\} 5\\%\\_é");
}
END_TEST

/** ## No control character reaches a terminal
 *
 * We name a quantity with random bytes. Jansson refuses whatever is not UTF-8, so it serves as the
 * independent judge of the text.
 */
START_TEST(random_names_come_out_clean)
{
    for (int trial = 0; trial < 300; trial++) {
        char name[13] = "\x1b[\xC2\x9B";
        for (size_t i = 4; i + 1 < sizeof name; i++) {
            name[i] = (char)(1 + (int)(255 * test_uniform()));
        }
        const char *names[] = {name};
        const struct result result = specimen_result(
            test_arena, (struct specimen){.levels = 1, .quantities = 1, .names = names});
        struct text text = {.arena = test_arena};
        report_text(&result, &text);
        report_json(&result, &text);
        size_t controls = 0;
        for (const unsigned char *at = (unsigned char *)text.bytes; *at != '\0'; at++) {
            controls += (*at < ' ' && *at != '\n') || *at == 0x7F || (*at == 0xC2 && at[1] < 0xA0);
        }
        ck_assert_uint_eq(controls, 0);
        json_t *judged = json_string(text.bytes);
        ck_assert_ptr_nonnull(judged);
        json_decref(judged);
    }
}
END_TEST

CHAPTER("Forms of a result", the_error_chooses_the_digits, text_states_the_answer,
        digits_follow_what_is_known, json_keeps_every_bit, surveys_have_their_own_forms,
        text_stays_text, random_names_come_out_clean)
