/** # Reading an experiment
 *
 * A file means the same however it was saved or laid out, and every key reaches the model.
 */
#include "base/file.h"
#include "experiment/support.h"

#include <math.h>

/* The first state's rate, where it is `state` and every draw is one quarter. */
static double first_rate(const struct experiment *experiment, double state)
{
    const struct ode_model *model = experiment->ode;
    const expr_id variables[] = {model->states[0].variable, model->parameters.draws.ids[0]};
    return expr_evaluate(model->graph, model->states[0].rate, (struct expr_list){2, variables},
                         (const double[]){state, 0.25});
}

static double constant(struct expr_graph *graph, expr_id id)
{
    double value = NAN;
    ck_assert(expr_is_constant(graph, id, &value));
    return value;
}

/* With k = 1.25, the decay's rate at y = 2 is -2.5. */
static void assert_is_decay(struct experiment experiment)
{
    ck_assert_double_eq(first_rate(&experiment, 2), -2.5);
    ck_assert_double_eq(constant(experiment.ode->graph, experiment.ode->states[0].initial), 1);
    ck_assert_uint_eq(experiment.ode->elements, 4);
    ck_assert_double_eq(experiment.settings.goals[0].rmse, 1e-3);
}

/** ## Every key of an ODE reaches the model */
START_TEST(every_key_of_an_ode_is_read)
{
    const struct experiment experiment = ACCEPTED(
            .text =
                "title: Two springs\n"
                "parameters: {T: 1 + 2, k: uniform(1, 2), m: k + normal(0, 1) + normal(0, 1)}\n"
                "ode:\n"
                "  time: [1, T]\n"
                "  let: {pull: -twice/2, twice: 2*k*x}\n"
                "  equations: {x': pull, v': m}\n"
                "  initial: {v: 0, x: 5*t}\n"
                "  elements: 3/0.1\n"
                "  scheme: DG1\n"
                "quantities:\n"
                "  a: {value: x, at: 2, quantiles: [0.05, 0.95], exceeds: 0.3}\n"
                "  b: {when: x + v = 1, occurrence: 3, after: 1.5, direction: down, otherwise: T}\n"
                "  c: {integral: x > 0, tolerance: {relative: 0.01}}\n"
                "  d: {minimum: v}\n"
                "tolerance: {mse: 4e-6}\n"
                "refiner: {name: dwr, fraction: 0.3, factor: 4}\n"
                "sampling: random\n"
                "pilot: [100, 50]\n"
                "budget: {seconds: 2.5, levels: 7, samples: 1e10}\n"
                "seed: 9007199254740993\n");
    const struct ode_model *model = experiment.ode;
    const struct settings *settings = &experiment.settings;
    ck_assert_str_eq(settings->title, "Two springs");
    ck_assert_uint_eq(model->parameters.draws.count, 3);
    ck_assert(model->start == 1 && model->end == 3 && model->elements == 30);
    ck_assert_double_eq(first_rate(&experiment, 2), -2.5);
    ck_assert_double_eq(constant(model->graph, model->states[0].initial), 5);
    ck_assert_int_eq(model->scheme, SCHEME_DG1);
    ck_assert(model->quantities[0].kind == ODE_VALUE && model->quantities[0].at == 2);
    ck_assert_str_eq(model->quantities[1].label, "x + v");
    const struct crossing crossing = model->quantities[1].crossing;
    ck_assert(crossing.occurrence == 3 && crossing.after == 1.5 &&
              crossing.direction == DIRECTION_DOWN);
    ck_assert_double_eq(constant(model->graph, crossing.otherwise), 3);
    ck_assert(model->quantities[2].kind == ODE_INTEGRAL &&
              model->quantities[3].kind == ODE_MINIMUM);
    ck_assert(model->refiner.kind == REFINER_DWR && model->refiner.fraction == 0.3 &&
              model->refiner.factor == 4);

    const struct goal *goals = settings->goals;
    ck_assert_double_eq_tol(goals[0].rmse, 2e-3, 1e-18);
    ck_assert(goals[0].quantile_count == 2 && goals[0].quantiles[1] == 0.95);
    ck_assert(goals[0].exceeds_count == 1 && goals[0].exceeds[0] == 0.3);
    ck_assert(!goals[0].relative && !goals[0].may_jump);
    ck_assert(goals[2].relative && goals[2].rmse == 0.01 && !goals[2].may_jump);
    ck_assert(settings->sampling == SAMPLING_RANDOM && settings->algorithm == ALGORITHM_AUTO);
    ck_assert(settings->pilot_count == 2 && settings->pilots[1] == 50);
    ck_assert(settings->budget.seconds == 2.5 && settings->budget.levels == 7);
    ck_assert_uint_eq(settings->budget.samples, 10000000000);
    ck_assert_uint_eq(settings->seed, 9007199254740993); /* which no double can hold */
}
END_TEST

/** ## Every key of a PDE reaches the model */
START_TEST(every_key_of_a_pde_is_read)
{
    const struct experiment experiment = ACCEPTED(
            .text =
                "fields: {g: {covariance: matern, smoothness: 1.5, length: 0.3, sd: 2, terms: 9}}\n"
                "pde:\n"
                "  domain: {rectangle: [[0, 3], [0, 1]], cells: [6, 2]}\n"
                "  diffusion: exp(g)\n"
                "  velocity: [- 4, max(1, 2)]\n"
                "  reaction: 7\n"
                "  source: u*x*y*t\n"
                "  boundary: {all: {value: 0}, Top: {flux: 1}, right: {transfer: 750, ambient: "
                "20}}\n"
                "  degree: 2\n"
                "  stabilisation: supg\n"
                "  time: [0, 2]\n"
                "  initial: 3\n"
                "  steps: 8\n"
                "  scheme: dG0\n"
                "quantities:\n"
                "  mass: {integral: u, over: [[1, 1.5], [1/4, 3/4]], at: 1}\n"
                "  probe: {value: u, point: [0.75, 1]}\n"
                "  discharge: {outflow: right}\n"
                "  full: {when: 2*integral(u) = 1, over: left}\n"
                "tolerance: {rmse: 1}\n");
    const struct pde_model *model = experiment.pde;
    const struct field_law law = model->fields[0].law;
    ck_assert(law.covariance == COVARIANCE_MATERN && law.smoothness == 1.5 && law.length == 0.3);
    ck_assert(law.sd == 2 && law.terms == 9);
    ck_assert(model->mesh.cell_count == 24 && model->mesh.high[0] == 3 && model->box_cells[1] == 2);
    ck_assert_uint_eq(expr_kinds(model->graph, model->diffusion), EXPR_FIELD);
    ck_assert_uint_eq(expr_kinds(model->graph, model->source), EXPR_STATE | EXPR_SPACE | EXPR_TIME);
    ck_assert_double_eq(constant(model->graph, model->velocity[0]), -4);
    ck_assert_double_eq(constant(model->graph, model->velocity[1]), 2);
    ck_assert_double_eq(constant(model->graph, model->reaction), 7);
    ck_assert(model->conditions[0].part == PDE_ALL && model->conditions[1].kind == PDE_FLUX);
    ck_assert_str_eq(model->mesh.parts[model->conditions[1].part].name, "top");
    ck_assert_double_eq(constant(model->graph, model->conditions[2].data), 750);
    ck_assert_double_eq(constant(model->graph, model->conditions[2].ambient), 20);
    ck_assert(model->degree == 2 && model->stabilisation == STABILISATION_SUPG);
    ck_assert(model->is_parabolic && model->end == 2 && model->steps == 8 &&
              model->scheme == SCHEME_DG0);

    const struct pde_quantity *quantities = model->quantities, *full = &quantities[3];
    ck_assert(quantities[0].support.kind == PDE_BOX && quantities[0].at == 1);
    ck_assert(quantities[0].support.high[0] == 1.5 && quantities[0].support.low[1] == 0.25);
    ck_assert(quantities[1].support.kind == PDE_POINT && quantities[1].at == 2);
    ck_assert(quantities[2].is_outflow && quantities[2].support.part == model->conditions[2].part);
    ck_assert(full->is_event && full->expression == model->solution &&
              full->support.kind == PDE_PART);
    ck_assert_double_eq(expr_evaluate(model->graph, full->condition,
                                      (struct expr_list){1, &full->functional},
                                      (const double[]){3}),
                        5);
}
END_TEST

/** ## The estimator is told of a step in a quantity
 *
 * It may be so rare that no pilot sample crosses it. A step in time or space is smoothed by an
 * integral, and the pieces of the triangular law join up, so those do not count.
 */
#define TWO_LAWS                                                                                   \
    "parameters: {j: triangular(1, 1.2, 2), k: uniform(1, 2)}\n"                                   \
    "ode: {time: [0, 1], equations: {y': -j*k*y}, initial: {y: 1}}\n"                              \
    "tolerance: {rmse: 1}\n"

START_TEST(a_step_in_a_quantity_is_noticed)
{
    static const struct {
        const char *model, *quantity;
        bool may_jump;
    } cases[] = {{TWO_LAWS, "{value: y < 0.2}", true},
                 {TWO_LAWS, "{maximum: mod(y, 0.5)}", true},
                 {TWO_LAWS, "{value: (y - 0.2)/abs(y - 0.2)}", true},
                 {TWO_LAWS, "{value: 3*(y - 0.2)/abs(y - 0.2)}", true},
                 {TWO_LAWS, "{value: abs(y - 0.2)/(y - 0.2)}", true},
                 {TWO_LAWS, "{value: abs(y - 0.2)/k}", false},
                 {TWO_LAWS, "{value: if(k > j, y, 0)}", true},
                 {TWO_LAWS, "{when: t = 0.5 + (y > 0.5)}", true},
                 {TWO_LAWS, "{value: j*k*max(y, 0)}", false},
                 {TWO_LAWS, "{integral: y*(t > k - 1)}", false},
                 {TWO_LAWS, "{integral: y > 0.5}", false},
                 {TWO_LAWS, "{when: y = 0.5}", false},
                 {PLATE, "{integral: u > 0}", true},
                 {PLATE, "{integral: u*(x < w)}", false}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct experiment experiment =
            ACCEPTED(.text = cases[i].model,
                     .overrides = OVERRIDES(
                         text_format(test_arena, "quantities={q: %s}", cases[i].quantity)));
        ck_assert_msg(experiment.settings.goals[0].may_jump == cases[i].may_jump, "%s",
                      cases[i].quantity);
    }
}
END_TEST

static double reach_of(const char *parameter, const char *quantity)
{
    const struct experiment experiment =
        ACCEPTED(.text = TWO_LAWS,
                 .overrides = OVERRIDES(text_format(test_arena, "parameters.k=%s", parameter),
                                        text_format(test_arena, "quantities={q: %s}", quantity)));
    return experiment.settings.goals[0].reach;
}

/** The text also says how far off a rare outcome may be: anywhere if the model is
 * piecewise, and as far as `otherwise` for an event that may not happen. The pieces within a law
 * are not the model's, but those that the user puts around one are. */
START_TEST(the_reach_of_a_rare_outcome_is_read)
{
    ck_assert_double_eq(reach_of("normal(1, 0.1)", "{value: y}"), 0);
    ck_assert_double_eq(reach_of("normal(1, 0.1)", "{when: y = 0.5, otherwise: 7}"), 7);
    ck_assert_double_infinite(reach_of("normal(1, 0.1)", "{value: max(y - 0.5, 0)}"));
    ck_assert_double_eq(reach_of("truncnormal(1, 0.1*j, 0, 2)", "{value: y}"), 0);
    ck_assert_double_infinite(reach_of("max(normal(1, 0.1), 0)", "{value: y}"));
    ck_assert_double_infinite(reach_of("normal(1 + (j > 1.9), 0.1)", "{value: y}"));
    ck_assert_double_infinite(reach_of("uniform(0, 1) < 0.001", "{value: y}"));
}
END_TEST

/** ## Typing and layout do not matter
 *
 * Each change below is one that people or their editors make, and none alters the model.
 */
START_TEST(typing_and_layout_do_not_matter)
{
    static const char *const changes[][2] = {
        {"\n", "\r\n"},
        {"\n", "\r"},
        {"\n", " \t\n\t\n\t# note\n"},
        {"  ", "\xC2\xA0\xC2\xA0"},
        {"parameters", "\xEF\xBB\xBF---\nPARAMETERS"},
        {"ode:", "ode: # temp\xE9rature, in Latin-1 (\x85"},
        {"y': -k*y", "y\xE2\x80\x99: \xE2\x88\x92k \xC3\x97 y"},
        {"-k*y", "- k*y"},
        {"y':", "y ':"},
        {"-k*y", ">\n      -k\n      *y"},
        {"k", "\xCE\xBA"},
        {DECAY, "```yaml\n" DECAY "title:\n```\n"},
        {"k", "no"},
        {"k", "gamma"},
        {"uniform", "Uniform"},
        {"{y: 1}", "{y: max(min(1, 2), - 1)}"},
        {"{y: 1}", "{y: if(1 < 2,\n    1, 0)}"},
        {"{y: 1}", "{<<: [{y: 1}, {y: 2}]}"},
        {"{y: 1}", "{y: 1, <<: {y: 2}}"},
        {"[0, 1]\n  equations:\n    y': -k*y\n  initial: {y: 1}",
         "[0, &one 1]\n  equations:\n    y': -k*y\n  initial: {y: *one}"},
        {"[0, 1]", "\n    - 0\n    - !!float 1"},
        {"elements: 4", "elements: '4e0'"},
        {"1e-3}\n", "\"1.0E-03\"}\n...\n\x1A"},
    };
    for (size_t i = 0; i < COUNT_OF(changes); i++) {
        assert_is_decay(ACCEPTED(.text = replaced(DECAY, changes[i][0], changes[i][1])));
    }
}
END_TEST

/** ## Nor does the encoding
 *
 * The same file in UTF-16 and UTF-32, in both byte orders, with and without a mark. Its title is a
 * character that UTF-16 writes as a pair.
 */
START_TEST(nor_does_the_encoding)
{
    static const char ascii[] = DECAY "title: ";
    for (unsigned form = 0; form < 8; form++) {
        const size_t width = form & 1 ? 4 : 2;
        uint32_t units[sizeof ascii + 2] = {0xFEFF};
        size_t count = form & 2 ? 1 : 0;
        for (const char *letter = ascii; *letter != '\0'; letter++) {
            units[count++] = (uint32_t)*letter;
        }
        units[count++] = width == 4 ? 0x1D703 : 0xD835;
        units[count++] = width == 4 ? '\n' : 0xDF03;
        char *bytes = NEW_ARRAY(test_arena, char, count *width);
        for (size_t i = 0; i < count * width; i++) {
            bytes[i] =
                (char)(units[i / width] >> 8 * (form & 4 ? width - 1 - i % width : i % width));
        }
        const struct experiment experiment = ACCEPTED(.text = bytes, .length = count * width);
        assert_is_decay(experiment);
        ck_assert_str_eq(experiment.settings.title, "\xF0\x9D\x9C\x83");
    }
}
END_TEST

/** ## A title stays as it was typed */
START_TEST(a_title_stays_as_typed)
{
    static const char title[] = "u'' `a` (b, c): - $HOME <b> 50% & {d} \\input{e}";
    const char *text =
        text_format(test_arena, DECAY "title: \"%s\"", replaced(title, "\\", "\\\\"));
    ck_assert_str_eq(ACCEPTED(.text = text).settings.title, title);
}
END_TEST

/** ## An override replaces what stands at its path, and nothing else
 *
 * That holds where an alias shares the value with another key, too.
 */
START_TEST(an_override_replaces_what_stands_at_its_path)
{
    const char *text =
        replaced(DECAY, "{value: y}\ntolerance: {rmse: 1e-3}",
                 "{value: y, tolerance: &t {rmse: 1e-3}}\n  other: {value: y}\ntolerance: *t");
    struct experiment experiment =
        ACCEPTED(.text = text,
                 .overrides =
                     OVERRIDES("TOLERANCE.rmse=0.5", "ode.elements=9", "ode.elements = 54",
                               "ode.time.1=2", "budget.levels=3", "ode.equations.y'=min(k, 7)*y"));
    ck_assert(experiment.settings.goals[0].rmse == 1e-3 &&
              experiment.settings.goals[1].rmse == 0.5);
    ck_assert(experiment.ode->elements == 54 && experiment.ode->end == 2);
    ck_assert_uint_eq(experiment.settings.budget.levels, 3);
    ck_assert_double_eq(first_rate(&experiment, 2), 2.5);

    experiment =
        ACCEPTED(.text = DECAY, .overrides = OVERRIDES("tolerance={mse: 4}", "ode.elements=null"));
    ck_assert(experiment.settings.goals[0].rmse == 2 && experiment.ode->elements == 0);
}
END_TEST

static uint64_t fingerprint(const char *text, const char *override)
{
    return ACCEPTED(.text = text, .overrides = OVERRIDES(override)).settings.fingerprint;
}

/** ## The fingerprint changes with the experiment, and only with it
 *
 * A checkpoint is matched by it, so a new comment or a larger budget must keep it.
 */
START_TEST(the_fingerprint_changes_with_the_experiment_alone)
{
    const uint64_t plain = fingerprint(DECAY, "seed=1");
    static const char *const same[] = {
        "seed=2", "title=New", "budget={seconds: 9}", "ode.equations.y'= -k * y",
        "ode={Elements: 4, initial: {y: 1}, equations: {y': -k*y}, time: [0, '1']} # again"};
    static const char *const different[] = {
        "ode.elements=5",   "tolerance={mse: 1e-3}",      "sampling=random",
        "ode.time=[-1, 0]", "parameters.k=uniform(1, 3)", "quantities={Final: {value: y}}",
        "pilot=30"};
    for (size_t i = 0; i < COUNT_OF(same); i++) {
        ck_assert_msg(fingerprint(DECAY, same[i]) == plain, "%s", same[i]);
    }
    for (size_t i = 0; i < COUNT_OF(different); i++) {
        ck_assert_msg(fingerprint(DECAY, different[i]) != plain, "%s", different[i]);
    }
    const char *two = replaced(DECAY, "-k*y", "-k*y + j");
    ck_assert_uint_ne(fingerprint(two, "parameters={k: normal(0, 1), j: normal(0, 1)}"),
                      fingerprint(two, "parameters={j: normal(0, 1), k: normal(0, 1)}"));
}
END_TEST

/** ## A Gmsh mesh is found beside the file, and its groups by name or number
 *
 * Its contents count toward the fingerprint. A number that a curve and a surface share is
 * refused where either could be meant.
 */
START_TEST(a_mesh_is_found_beside_the_file)
{
    static const char triangle[] =
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
        "$PhysicalNames\n2\n1 7 \"hot wall\"\n2 7 \"tank\"\n$EndPhysicalNames\n"
        "$Nodes\n3\n1 0 0 0\n2 1 0 0\n3 0 1 0\n$EndNodes\n"
        "$Elements\n2\n1 1 2 7 1 1 2\n2 2 2 7 1 1 2 3\n$EndElements\n";
    const char *folder = test_folder(), *mesh = text_format(test_arena, "%s/a.msh", folder);
    struct experiment_source source = {
        .path = text_format(test_arena, "%s/a.yaml", folder),
        .text = PLATE,
        .overrides = OVERRIDES("pde.domain={gmsh: a.msh}", "pde.boundary={7: {value: 0}}",
                               "quantities.mass.over=tank", "quantities.out={outflow: hot wall}")};
    refused(source, "a.msh: No such file");
    assert_ok(file_replace(mesh, triangle, strlen(triangle), &test_fault));
    const struct experiment experiment = accepted(source);
    const struct pde_model *model = experiment.pde;
    ck_assert(model->mesh.parts[model->quantities[0].support.part].is_region);
    ck_assert_uint_eq(model->quantities[1].support.part, model->conditions[0].part);

    assert_ok(file_replace(mesh, replaced(triangle, "2 1 0 0", "2 2 0 0"), strlen(triangle),
                           &test_fault));
    ck_assert_uint_ne(accepted(source).settings.fingerprint, experiment.settings.fingerprint);
    source.overrides = OVERRIDES("pde.domain={gmsh: a.msh}", "quantities.mass.over=7");
    refused(source, "'7' stands for 2 groups");
    source.overrides = OVERRIDES("pde.domain={gmsh: a.msh}", "pde.boundary={tank: {value: 0}}");
    refused(source, "'tank' is a region");
}
END_TEST

/** ## A parameter or a tolerance that nothing uses is pointed out */
START_TEST(an_unused_parameter_is_pointed_out)
{
    ck_assert_uint_eq(ACCEPTED(.text = DECAY).warnings.count, 0);
    const struct experiment experiment = ACCEPTED(.text = replaced(DECAY, "-k*y", "-y"));
    ck_assert_uint_eq(experiment.warnings.count, 1);
    ck_assert_str_eq(experiment.warnings.items[0], "'k' is a parameter that nothing uses.");
    ck_assert_uint_eq(
        ACCEPTED(.text = DECAY, .overrides = OVERRIDES("quantities.final.tolerance={mse: 1}"))
            .warnings.count,
        1);
}
END_TEST

CHAPTER("Reading an experiment", every_key_of_an_ode_is_read, every_key_of_a_pde_is_read,
        a_step_in_a_quantity_is_noticed, the_reach_of_a_rare_outcome_is_read,
        typing_and_layout_do_not_matter, nor_does_the_encoding, a_title_stays_as_typed,
        an_override_replaces_what_stands_at_its_path,
        the_fingerprint_changes_with_the_experiment_alone, a_mesh_is_found_beside_the_file,
        an_unused_parameter_is_pointed_out)
