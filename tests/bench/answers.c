/* Time to an answer: whole runs of amlmc against what its peers would take. */
#include "base/file.h"
#include "bench/peers.h"

enum { MOST_SEEDS = 8 };
static const double ENOUGH_SECONDS = 0.5;

/* The mean time and the root mean square error over a few seeds, fewer if runs are long. */
static enum status typical_answer(const struct bench *bench, struct question question, bool cached,
                                  struct answer *typical)
{
    double seconds = 0, squares = 0;
    for (question.seed = 0; question.seed < MOST_SEEDS && seconds < ENOUGH_SECONDS;) {
        if (!cached) {
            bench_empty_cache(bench);
        }
        struct answer answer;
        question.seed++;
        TRY(example_answer(bench, question, &answer));
        seconds += answer.seconds;
        squares += answer.error * answer.error;
    }
    *typical =
        (struct answer){seconds / (double)question.seed, sqrt(squares / (double)question.seed)};
    return STATUS_OK;
}

struct rival {
    const char *name;
    enum peer peer;
    enum peer_points points;
    double target; /* for the geometric mean, or 0 */
};

static const struct contest {
    const char *name;
    enum sampling sampling;
    double rmse;
    struct rival rivals[2];
} contests[] = {{"rmse 1e-4, random points",
                 SAMPLING_RANDOM,
                 1e-4,
                 {{"Monte Carlo over odeint", PEER_ODEINT, PEER_RANDOM, 8},
                  {"Monte Carlo over CVODE", PEER_CVODE, PEER_RANDOM, 100}}},
                {"rmse 1e-5, defaults",
                 SAMPLING_SOBOL,
                 1e-5,
                 {{"Monte Carlo over odeint", PEER_ODEINT, PEER_RANDOM, 1000}}},
                {"rmse 1e-6, defaults",
                 SAMPLING_SOBOL,
                 1e-6,
                 {{"Sobol over odeint", PEER_ODEINT, PEER_SOBOL, 3},
                  {"the same with no error bar", PEER_ODEINT, PEER_SOBOL_ALONE, 0}}}};

static void print_rival(const struct bench *bench, const struct contest *contest,
                        const struct rival *rival, struct peers **peers, const struct answer *ours)
{
    struct text cells = {.arena = bench->arena};
    double product = 1;
    for (enum model model = 0; model < MODELS; model++) {
        const double theirs =
            peers_time_to(peers[model], rival->peer, rival->points, contest->rmse);
        product *= theirs / ours[model].seconds;
        text_add(&cells, "%s (%s×) | ", bench_time(bench, theirs),
                 bench_number(bench, theirs / ours[model].seconds));
    }
    if (!isnan(product)) {
        bench_row("%s | %s%s | %s", rival->name, text_string(&cells),
                  bench_at_least(bench, pow(product, 1.0 / MODELS), rival->target),
                  bench_number(bench, rival->target > 0 ? rival->target : NAN));
    }
}

static enum status hold_contest(const struct bench *bench, const struct contest *contest,
                                struct peers **peers)
{
    struct answer ours[MODELS];
    struct text times = {.arena = bench->arena}, errors = {.arena = bench->arena};
    for (enum model model = 0; model < MODELS; model++) {
        const struct question question = {&examples[model], contest->sampling, contest->rmse,
                                          .threads = 1};
        TRY(typical_answer(bench, question, false, &ours[model]));
        text_add(&times, "%s | ", bench_time(bench, ours[model].seconds));
        text_add(&errors, "%.2f | ", ours[model].error);
    }
    bench_row("**amlmc: %s** | %s|", contest->name, text_string(&times));
    bench_row("its true error over the rmse | %s|", text_string(&errors));
    for (size_t i = 0; i < COUNT_OF(contest->rivals) && contest->rivals[i].name != NULL; i++) {
        print_rival(bench, contest, &contest->rivals[i], peers, ours);
    }
    return STATUS_OK;
}

enum status bench_answers(const struct bench *bench)
{
    struct peers *peers[MODELS];
    for (enum model model = 0; model < MODELS; model++) {
        peers[model] = peers_new(bench, model);
    }
    peers_name_missing();
    bench_heading(
        "Run; peers extrapolated | Oscillator | Lorenz | Two-body | Geometric mean | Target");
    for (size_t i = 0; i < COUNT_OF(contests); i++) {
        TRY(hold_contest(bench, &contests[i], peers));
    }
    return STATUS_OK;
}

/* A curve has a point every half decade, for three decades. Its slope is over the last. */
enum { CURVE_POINTS = 7, SLOPE_POINTS = 3 };

/* Where the curves start, with random and with Sobol points, so as to end within seconds. */
static const double loosest_rmse[MODELS][2] = {{2e-2, 1e-4}, {4e-2, 1e-3}, {0.15, 1e-4}};

/* Adds a block of lines "rmse amlmc odeint CVODE" for gnuplot, and prints the curve's row. The
 * longest run comes first, and leaves its native code in the cache for the rest. */
static enum status trace_curve(const struct bench *bench, enum model model, enum sampling sampling,
                               struct peers *peers, struct text *data)
{
    const bool sobol = sampling == SAMPLING_SOBOL;
    const double loosest = loosest_rmse[model][sobol];
    struct question question = {&examples[model], sampling, .threads = 1};
    double seconds[CURVE_POINTS];
    for (size_t count = CURVE_POINTS; count-- > 0;) {
        question.rmse = loosest * pow(10, -(double)count / 2);
        struct answer answer;
        TRY(typical_answer(bench, question, true, &answer));
        seconds[count] = answer.seconds;
        text_add(data, "%.3g %.3g %.3g %.3g\n", question.rmse, answer.seconds,
                 peers_time_to(peers, PEER_ODEINT, sobol ? PEER_SOBOL : PEER_RANDOM, question.rmse),
                 sobol ? NAN : peers_time_to(peers, PEER_CVODE, PEER_RANDOM, question.rmse));
    }
    text_add(data, "\n\n");
    bench_row("%s, %s | %.1e | %s | %.1e | %s | %.2f | %s", examples[model].name,
              sobol ? "Sobol" : "random", loosest, bench_time(bench, seconds[0]), loosest / 1000,
              bench_time(bench, seconds[CURVE_POINTS - 1]),
              log10(seconds[CURVE_POINTS - SLOPE_POINTS] / seconds[CURVE_POINTS - 1]),
              sobol ? "-1" : "-2");
    return STATUS_OK;
}

enum status bench_slopes(const struct bench *bench)
{
    struct text data = {.arena = bench->arena};
    peers_name_missing();
    bench_heading(
        "Problem and points | From rmse | Time | To rmse | Time | Slope, last decade | Expected");
    for (enum model model = 0; model < MODELS; model++) {
        struct peers *peers = peers_new(bench, model);
        TRY(trace_curve(bench, model, SAMPLING_RANDOM, peers, &data));
        TRY(trace_curve(bench, model, SAMPLING_SOBOL, peers, &data));
    }
    TRY(file_make_folder("tests/out", bench->fault));
    return file_replace("tests/out/tolerance.dat", data.bytes, data.length, bench->fault);
}
