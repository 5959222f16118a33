/** # Mistakes in an experiment
 *
 * Nothing in a file is ignored or guessed at. Each mistake is refused with its line and column,
 * its cause, and what would be right.
 */
#include "experiment/support.h"

/** ## A message shows the line, with a caret under the mistake
 *
 * Columns count characters, not bytes, and hold in an expression that is folded over lines.
 */
START_TEST(a_message_shows_the_line)
{
    ck_assert_str_eq(REFUSED("", .text = replaced(DECAY, "elements", "elemnts")),
                     "f:8:3: 'ode' has no key 'elemnts'; did you mean 'elements'?\n"
                     "     8 |   elemnts: 4\n"
                     "       |   ^");
    ck_assert_str_eq(REFUSED("", .text = replaced(DECAY, "-k*y", "\"\xE2\x88\x92y \xC3\x97 kk\"")),
                     "f:6:15: unknown name 'kk'; did you mean 'k'?\n"
                     "     6 |     y': \"\xE2\x88\x92y \xC3\x97 kk\"\n"
                     "       |               ^");
    REFUSED("f:7:13: unknown name", .text = replaced(DECAY, "-k*y", "-k*y\n      + 0 * z"));
    REFUSED("f:8:9: unknown name", .text = replaced(DECAY, "-k*y", "|\n      -k*y\n      + z"));
    ck_assert_str_eq(REFUSED("", .text = DECAY, .overrides = OVERRIDES("ode.initial={y: 2*q}")),
                     "--set:1:19: unknown name 'q'; the names known here are k, t, y\n"
                     "     1 | ode.initial={y: 2*q}\n"
                     "       |                   ^");
}
END_TEST

/** ## Slips of typing are named
 *
 * Each row changes a correct file in one way, and gives the start of the message.
 */
START_TEST(slips_of_typing_are_named)
{
    static const char *const slips[][3] = {
        {"  elements", "\telements", "f:8:1: a tab cannot indent"},
        {"elements: 4", "elements:4", "f:8:3: this line is not 'key: value'"},
        {"y': -k*y", "y' = -k*y\n    z': y", "f:6:5: this line is not 'key: value'"},
        {"k: uniform(1, 2)", "k ~ uniform(1, 2)\n  j: 1", "f:2:3: this line is not 'key: value'"},
        {"  initial: {y: 1}\n  ", "initial: {y: 1}\n",
         "f:7:1: the experiment has no key 'initial'; that belongs one"},
        {"tolerance", "  tolerance", "f:11:15: 'tolerance' has no key 'rmse'; that belongs under"},
        {"y':", "y'(t):", "f:6:5: nothing follows the prime"},
        {"uniform", "gaussian", " if normal uniform lognormal"},
        {"uniform", "unif", "f:2:6: unknown function 'unif'; did you mean 'uniform'?"},
        {"uniform", "np.random.uniform", "f:2:6: unknown name 'np'; functions and laws take no"},
        {"uniform(1, 2)", "cos(t)", "f:2:10: unknown name 't'; the time exists in a model"},
        {"-k*y", "-ky", "f:6:10: unknown name 'ky'; did you mean k*y?"},
        {"  elements", " elements", "f:8:2: a key was expected"},
        {"elements: 4", "elements:", "f:8:3: 'elements' has no value"},
        {"{y: 1}", "{y:1}", "f:7:13: a colon and a space"},
        {"{y: 1}", "{y: 1", "f:7:12: this { is not closed"},
        {"{y: 1}", "{y: max(1, 2}", "f:7:16: a '(' in 'y' is never closed"},
        {"1e-3", "0,001", "f:11:19: a comma splits the number 0,001"},
        {"{y: 1}", "{y: 0,5, z: 1,5}", "f:7:16: a comma splits the number 0,5"},
        {"1e-3}", "1e-3}\nbudget: {samples: 1,000,000}", "f:12:19: a comma splits the number"},
        {"uniform(1, 2)", "50 +- 2", "f:2:6: +- is no uncertainty here"},
        {"uniform(1, 2)", "{normal: [1, 2]}", "f:2:6: 'k' takes one expression, such as"},
        {"(1, 2)", "(low=1, high=2)", "f:2:14: unknown name 'low'; a law takes its arguments"},
        {"(1, 2)", "(1, inf)", "f:2:17: unknown name 'inf'; numbers are finite"},
        {"-k*y", "e^y", "f:6:9: unknown name 'e'; Euler's number is exp(1)"},
        {"value", "max", "f:10:11: 'final' has no key 'max'; did you mean 'maximum'?"},
        {"[0, 1]", "[0, 1,5]", "f:4:9: 'time' takes a list of 2"},
        {"(1, 2)", "(1,5, 2,5)", "f:2:6: uniform"},
        {"(1, 2)", "(2, 1)", "f:2:6: in uniform(low, high)"},
        {"1e-3}", "1e-3}\ntolerance: {rmse: 1}",
         "f:12:1: 'tolerance' is given twice, first on line 11"},
        {"1e-3}", "1e-3}\nTolerance: {rmse: 1}", "f:12:1: 'Tolerance' repeats 'tolerance'"},
        {"1e-3}", "1e-3}\n---\nseed: 2", "f:12:1: a second YAML document"},
        {"1e-3}", "1e-3}\ntitle: caf\xE9", "f:12:11: this character is not readable"},
        {"1e-3}", "1e-3}\ntitle: \"\\beta\"", "f:12:9: a backslash"},
        {"1e-3}", "1e-3}\ntitle: 'open", "f:12:8: this quotation mark is never closed"},
        {"{y: 1}", "&a {y: *a}", "f:7:19: the alias *a needs a finished value"},
        {"y': -k*y", "y: -k*y", "f:6:5: 'y' is not a derivative"},
        {"y': -k*y", "y'': -k*y", "f:6:5: only first derivatives"},
        {"-k*y", "-k*y\n    z': y", "f:8:3: 'initial' gives no value for the state 'z'"},
        {"tolerance: {rmse: 1e-3}", "", "f:1:1: the experiment needs 'tolerance'"},
        {DECAY, "# nothing", "f:1:1: the experiment needs one of the keys ode, pde"},
        {DECAY, "1, 2, 3", "f:1:1: an experiment is lines of 'key: value'"},
    };
    for (size_t i = 0; i < COUNT_OF(slips); i++) {
        REFUSED(slips[i][2], .text = replaced(DECAY, slips[i][0], slips[i][1]));
    }
}
END_TEST

/** ## What makes no sense is refused, never ignored
 *
 * Values out of range, keys that do not apply, names that clash, and geometry that is random.
 */
START_TEST(what_makes_no_sense_in_an_ode_is_refused)
{
    static const char *const overrides[][2] = {
        {"tolerance={rmse: 0}", "'rmse' must be greater than 0"},
        {"tolerance=1e-3", "as in {rmse: 1e-3}"},
        {"tolerance.mse=1", "both 'rmse' and 'mse'"},
        {"ode.time=[1, 0]", "from low to high"},
        {"ode.time=[0, k]", "'time' cannot use 'k', which is random"},
        {"ode.elements=uniform(1, 9)", "cannot be random"},
        {"ode.elements=2.5", "whole number"},
        {"ode.elements=1e8", "limit of 10000000"},
        {"ode.scheme=rk4", "choose from cG1, cG2, cG3, dG0, dG1"},
        {"ode.initial.y=y", "varies with the solution"},
        {"ode.initial.y=1/0", "infinite"},
        {"ode.initial.yy=0", "no equation; did you mean 'y'?"},
        {"ode.equations.y'=normal(0, 1)", "under 'parameters'"},
        {"ode.let={k: 1}", "both a parameter and a name under 'let'"},
        {"ode.let={a: b, b: a}", "defined in terms of itself"},
        {"parameters.t=1", "both a parameter and the time"},
        {"parameters.pi=3", "cannot name a parameter"},
        {"parameters={k: j, j: 1}", "only those above it"},
        {"parameters.K=3", "nothing uses it; did you mean 'k'?"},
        {"fields={}", "only a 'pde'"},
        {"pde={}", "both 'ode' and 'pde'"},
        {"quantities={}", "needs 'quantities'"},
        {"quantities.final.at=2", "'at' is 2, outside the interval [0, 1]"},
        {"quantities.final.exceeds=[1,000]", "as if a comma had split a number"},
        {"quantities.final.after=0", "only to an event"},
        {"quantities.final.quantiles=[5, 95]", "between 0 and 1"},
        {"quantities.final={maximum: y, at: 1}", "only to a value"},
        {"quantities.final={when: k = 1}", "never cross"},
        {"quantities.final={when: y = 1, after: 1}", "leaves no time"},
        {"quantities.final={when: y = 1, otherwise: y}", "'otherwise' cannot use 'y'"},
        {"quantities.final={when: integral(y) = 1}", "only in the 'when' of a PDE"},
        {"refiner={name: meso, fraction: 0.5}", "only to the refiner dwr"},
        {"refiner={name: uniform, factor: 1}", "above 1"},
        {"refiner=poled", "did you mean 'pooled'?"},
        {"pilot=[100, 1]", "from 2"},
        {"seed=-1", "whole number"},
        {"seed", "KEY=VALUE"},
        {"seed=", "KEY=VALUE"},
        {"ode.time.2=1", "numbered from 0"},
        {"ode.elements.n=1", "single value"},
        {"ode.elemnts=null", "no 'elemnts' to remove"},
    };
    for (size_t i = 0; i < COUNT_OF(overrides); i++) {
        REFUSED(overrides[i][1], .text = DECAY, .overrides = OVERRIDES(overrides[i][0]));
    }
    REFUSED("implies 'sampling: random'", .text = DECAY,
            .overrides = OVERRIDES("algorithm=paper", "sampling=sobol"));
    REFUSED("implies 'scheme: cG1'", .text = DECAY,
            .overrides = OVERRIDES("algorithm=paper", "ode.scheme=cG2"));
}
END_TEST

START_TEST(what_makes_no_sense_in_a_pde_is_refused)
{
    static const char *const overrides[][2] = {
        {"pde.domain.cells=[w, 2]", "'cells' cannot use 'w', which is random"},
        {"pde.domain.cells=[1e5, 1e5]", "the limit is 20000000"},
        {"pde.domain.rectangle=[0, 1]", "[[0, 3], [0, 1]]"},
        {"pde.domain={gmsh: a.msh, cells: 2}", "does not apply to a Gmsh mesh"},
        {"pde.diffusion=1 + u", "'diffusion' cannot use 'u'"},
        {"pde.reaction=1 - u", "only 'source' may"},
        {"quantities.mass={value: u, at: [1, 0]}", "a place is a 'point'"},
        {"pde.source=t", "unknown name 't'"},
        {"pde.velocity=1", "a list of 2"},
        {"pde.initial=0", "a PDE that has 'time'"},
        {"pde.time=[0, 1]", "needs 'initial'"},
        {"pde.degree=3", "limit of 2"},
        {"pde.boundary.rigth={value: 0}", "did you mean 'right'?"},
        {"pde.boundary.ALL={value: 0}", "the same part"},
        {"pde.boundary.top={transfer: 1}", "needs 'ambient'"},
        {"pde.boundary.top={flux: 1, ambient: 0}", "only beside 'transfer'"},
        {"fields={g: {covariance: gaussian, length: w, terms: 4}}", "'length' cannot use 'w'"},
        {"fields={g: {covariance: gaussian, smoothness: 1}}", "only to the covariance matern"},
        {"parameters.y=1", "both a parameter and a coordinate"},
        {"refiner=meso", "this PDE is stationary"},
        {"quantities.mass.over=[[4, 5], [0, 1]]", "outside the domain"},
        {"quantities.mass={value: u}", "needs 'point'"},
        {"quantities.mass={value: u, point: [4, 0]}", "outside the domain"},
        {"quantities.mass={when: u = 1, point: [0, 0]}", "a PDE that has 'time'"},
    };
    for (size_t i = 0; i < COUNT_OF(overrides); i++) {
        REFUSED(overrides[i][1], .text = PLATE, .overrides = OVERRIDES(overrides[i][0]));
    }
    REFUSED("implies 'degree: 1'", .text = PLATE,
            .overrides = OVERRIDES("algorithm=paper", "pde.degree=2"));
    REFUSED("only inside an integral", .text = PLATE,
            .overrides = OVERRIDES("pde.time=[0, 1]", "pde.initial=0",
                                   "quantities.mass={when: integral(u) = u}"));
}
END_TEST

/** ## What is valid but may be meant otherwise is pointed out
 *
 * Each row gives the warning that its change must cause, or none where the change is plain.
 */
START_TEST(what_may_be_meant_otherwise_is_pointed_out)
{
    static const char *const changes[][3] = {
        {"-k*y", "-k*y + 9·81", "In 'y'', 9·81 is read as a product; for a decimal write 9.81."},
        {"-k*y", "-k·y + 2·10^-3 + 2·1.5 + 1.5·2 + 1e-3·2", NULL},
        {"{value: y}", "{value: max(y, 0,5)}",
         "In 'value', 0,5 is read as two arguments; for a decimal write 0.5."},
        {"{value: y}", "{value: max(y,0,5)}", NULL},
        {"uniform(1, 2)", "1–3",
         "In 'k', 1-3 is read as the difference -2, not as a range or a list."},
        {"{value: y}", "{value: y, exceeds: [3 -1]}",
         "In 'exceeds', 3 -1 is read as the difference 2, not as a range or a list."},
        {"uniform(1, 2)", "1-0.25", NULL},
        {"-k*y", "y+-k", NULL},
        {"-k*y", "-k*y + (mod(t, 0.25) == 0)",
         "In 'y'', == holds at single instants, which add nothing to a solution; for a pulse "
         "write a window such as (1 <= t < 1.1)."},
        {"-k*y", "-k*y + t*(floor(4*t) == 1) + (k == 1)", NULL},
        {"rmse: 1e-3", "relative: 5",
         "A relative tolerance of 5 is 500% of the mean; for 5% write 0.05."},
        {"  elements", "  let:\n    elements",
         "'elements' is a name under 'let' that nothing uses."},
    };
    for (size_t i = 0; i < COUNT_OF(changes); i++) {
        const struct notes warnings =
            ACCEPTED(.text = replaced(DECAY, changes[i][0], changes[i][1])).warnings;
        ck_assert_msg(warnings.count == (changes[i][2] != NULL), "%s", changes[i][1]);
        if (warnings.count > 0) {
            ck_assert_str_eq(warnings.items[0], changes[i][2]);
        }
    }
    const struct notes warnings = ACCEPTED(.text = replaced(PLATE, "u}", "u, over: all}")).warnings;
    ck_assert(warnings.count == 1 && strstr(warnings.items[0], "whole boundary") != NULL);
}
END_TEST

static const char *repeated(const char *start, const char *format, size_t count)
{
    struct text text = {.arena = test_arena};
    text_add(&text, "%s", start);
    for (size_t i = 0; i < count; i++) {
        for (const char *next = format; *next != '\0'; next++) {
            if (*next == '@' || *next == '$') { /* this number, or the next */
                text_add(&text, "%zu", i + (*next == '$'));
            } else {
                text_append(&text, next, 1);
            }
        }
    }
    return text.bytes;
}

/** ## Past a limit, the refusal needs little memory
 *
 * Thirty aliases that each hold the one before twice stand for $2^{30}$ values. That file, and
 * others past the limits on nesting and size, are refused within an arena of one megabyte. To
 * outgrow it would abort the test.
 */
START_TEST(past_a_limit_the_refusal_needs_little_memory)
{
    const char *const files[] = {repeated("a0: &a0 x\n", "a$: &a$ [*a@, *a@]\n", 30),
                                 repeated("a0: &a0 x\n", "a$: &a$ [*a@]\n", 100),
                                 repeated("a: ", "[", 100000), repeated("", "# padding\n", 500000)};
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        struct arena *small = arena_new(1 << 20);
        struct experiment experiment;
        ck_assert_int_eq(experiment_read(small, &(struct experiment_source){.text = files[i]},
                                         &experiment, &test_fault),
                         STATUS_INPUT);
        ck_assert_msg(strstr(test_fault.message, "limit") != NULL, "%s", test_fault.message);
        arena_free(small);
    }
    REFUSED("2001 states, and the limit is 2000",
            .text = repeated("ode:\n equations:\n", "  y@': 0\n", 2001));
    REFUSED("which is the limit",
            .text = text_format(test_arena, "%s  a999: 0",
                                repeated("ode:\n equations: {y': 0}\n let:\n", "  a@: a$\n", 999)));
}
END_TEST

/** ## A damaged file is read or refused, and a refusal has a place
 *
 * We change a few random bytes of each kind of file to signs that mean something to YAML.
 */
START_TEST(a_damaged_file_is_read_or_refused_at_a_place)
{
    static const char signs[] = "{}[](),:-&*!|>'\"#?\n\t =0\xE9";
    int refusals = 0;
    for (int trial = 0; trial < 2000; trial++) {
        struct arena *arena = arena_child(test_arena);
        char *text = text_format(arena, "%s", trial % 2 ? DECAY : PLATE);
        for (int change = 0; change <= trial % 3; change++) {
            text[(size_t)(test_uniform() * (double)strlen(text))] =
                signs[(size_t)(test_uniform() * (sizeof signs - 1))];
        }
        struct experiment experiment;
        const enum status status = experiment_read(arena, &(struct experiment_source){.text = text},
                                                   &experiment, &test_fault);
        const struct place place = test_fault.place;
        ck_assert_msg(status == STATUS_OK ||
                          (status == STATUS_INPUT && place.line > 0 && place.column > 0),
                      "%s", text);
        refusals += status != STATUS_OK;
        arena_free(arena);
    }
    ck_assert_int_gt(refusals, 1500);
}
END_TEST

CHAPTER("Mistakes in an experiment", a_message_shows_the_line, slips_of_typing_are_named,
        what_makes_no_sense_in_an_ode_is_refused, what_makes_no_sense_in_a_pde_is_refused,
        what_may_be_meant_otherwise_is_pointed_out, past_a_limit_the_refusal_needs_little_memory,
        a_damaged_file_is_read_or_refused_at_a_place)
