/* `make paper`: the paper's tables and figures from runs of the product, and a page of them all.
 *
 *     paper TOP-OF-THE-SOURCES FOLDER
 */
#include "comparison.h"
#include "diagrams.h"

#include "report/gnuplot.h"
#include "report/illustrate.h"
#include "report/page.h"
#include "report/tabulate.h"

#include <stdio.h>
#include <stdlib.h>

enum { EVENT_EXAMPLE = 1, PDE_EXAMPLE = 4, TABLE_SEED = 1 };

struct paper {
    struct arena *arena;
    const char *top, *folder;
    struct example examples[EXAMPLE_COUNT];
    const struct result *runs[EXAMPLE_COUNT][MOST_REFINERS];
    struct comparison *comparisons;
    struct gallery gallery;
    struct bundle bundle;
    struct text page;
    struct text latex; /* a document of all the tables */
    struct fault fault;
};

static const char *run_name(struct arena *arena, const struct example *example, size_t refiner)
{
    return text_format(arena, "%s-%s", example->name, example_refiners[refiner].key);
}

/* Makes one run of the paper's, and draws its grids or meshes as a section of the gallery. */
static enum status run_once(struct paper *paper, size_t index, size_t refiner)
{
    struct arena *arena = paper->arena;
    struct gallery *gallery = &paper->gallery;
    const struct example *example = &paper->examples[index];
    const struct refiner_name *names = &example_refiners[refiner];
    const struct trial trial = {.example = example, .refiner = names->key, .seed = TABLE_SEED};
    TRY(example_run(arena, trial, &paper->runs[index][refiner], &paper->fault));

    const struct result *result = paper->runs[index][refiner];
    const char *name = run_name(arena, example, refiner);
    gallery->section = name;
    gallery->title = text_format(arena, "%s: %s refinement", example->title, names->prose);
    if (result->levels[0].mesh.dimension == 0) {
        illustrate_time_grids(
            figure_new(gallery, text_format(arena, "%s-grids", name), "The grid of each level."),
            "", result);
    }
    for (size_t l = 0; l < result->level_count && result->levels[l].mesh.dimension == 2; l++) {
        illustrate_mesh(gallery, text_format(arena, "%s-mesh-%zu", name, l), result, l);
    }
    return STATUS_OK;
}

/* The gallery has a section for the method, and then for each example one for its comparison and
 * one for each run. The page takes them in that order. */
static enum status compute(struct paper *paper)
{
    struct gallery *gallery = &paper->gallery;
    gallery->section = "method";
    TRY(diagrams_add_event(gallery, &paper->examples[EVENT_EXAMPLE], &paper->fault));
    diagrams_add_merge(gallery);
    TRY(diagrams_add_supports(gallery, &paper->examples[PDE_EXAMPLE], &paper->fault));
    for (size_t i = 0; i < EXAMPLE_COUNT; i++) {
        const struct example *example = &paper->examples[i];
        fprintf(stderr, "%s: %zu runs\n", example->title,
                (example->refiners + 1) * COMPARISON_SEEDS);
        TRY(comparison_run(example, &paper->comparisons[i], &paper->fault));
        gallery->section = gallery->title = example->title;
        comparison_draw(
            figure_new(
                gallery, text_format(paper->arena, "%s-comparison", example->name),
                "Bars reach two standard errors. The error is the estimate less the true mean, "
                "over the root of the tolerance. The cost of auto is in a unit of its own."),
            &paper->comparisons[i]);
        for (size_t refiner = 0; refiner < example->refiners; refiner++) {
            TRY(run_once(paper, i, refiner));
        }
    }
    return STATUS_OK;
}

static void add_table(struct paper *paper, const struct table *table, const char *name)
{
    table_set_html(table, &paper->page);
    table_bundle(table, name, &paper->bundle);
    text_add(&paper->latex, "\\input{%s}\n", name);
}

/* The paper's summaries have one quantity, and no column for its name. */
static struct table summary_of(struct arena *arena, const struct result *result)
{
    const struct table named = tabulate_summary(arena, result);
    struct table table = named;
    table.count = 0;
    table.columns--;
    for (size_t i = 0; i < named.count; i++) {
        if (i % named.columns != 0) {
            table.cells[table.count++] = named.cells[i];
        }
    }
    return table;
}

static void add_run(struct paper *paper, size_t index, size_t refiner)
{
    static const char *const kinds[2] = {"levels", "summary"};
    struct arena *arena = paper->arena;
    const struct example *example = &paper->examples[index];
    const struct result *run = paper->runs[index][refiner],
                        *published = &example->published[refiner];
    const char *heading = text_format(arena, "With %s refinement", example_refiners[refiner].prose);
    struct table ours[2] = {tabulate_levels(arena, run), summary_of(arena, run)};
    struct table theirs[2] = {tabulate_levels(arena, published), summary_of(arena, published)};

    page_add(&paper->page, "h3", NULL, heading);
    text_add(&paper->page, "<div class=\"pairs\">\n");
    for (size_t i = 0; i < 2; i++) {
        ours[i].title = example->title;
        ours[i].caption =
            text_format(arena, "%s of amlmc's run with %s refinement, to an MSE of %g.",
                        i == 0 ? "The levels" : "The estimate", example_refiners[refiner].prose,
                        example->tolerance);
        theirs[i].caption = "As published.";
        add_table(paper, &ours[i],
                  text_format(arena, "%s-%s", run_name(arena, example, refiner), kinds[i]));
        table_set_html(&theirs[i], &paper->page);
    }
    text_add(&paper->page, "</div>\n");
}

static void add_introduction(struct paper *paper)
{
    struct text *page = &paper->page;
    page_begin(page, "The paper, reproduced");
    page_add(page, "p", NULL,
             "The tables and figures of Chaudhry and Stevens, “Adjoint-based Adaptive Multi-Level "
             "Monte Carlo for Differential Equations”, as amlmc computes them. What is marked as "
             "published or true comes from plots/published.dat and plots/true.dat. Each table is "
             "also here as CSV and LaTeX, and each figure as PDF, SVG, data and a gnuplot script.");
    page_add(page, "p", NULL,
             "Cost is in solves on the first mesh. The paper's algorithm counts only the forward "
             "solves of its samples. auto also counts adjoints, retries and pilots, and chooses "
             "its own scheme, whose solves can be dearer: its costs are in another unit.");
    text_add(page, "<p>Examples:");
    for (size_t i = 0; i < EXAMPLE_COUNT; i++) {
        text_add(page, "%s <a href=\"#%s\">%s</a>", i > 0 ? " ·" : "", paper->examples[i].name,
                 paper->examples[i].title);
    }
    text_add(page, "</p>\n");
    page_add(page, "h2", NULL, "Is adaptive refinement cheaper?");
    const struct table claims = comparison_judge(paper->arena, paper->comparisons, EXAMPLE_COUNT);
    add_table(paper, &claims, "claims");
}

static void compose(struct paper *paper)
{
    struct arena *arena = paper->arena;
    struct text *page = &paper->page;
    text_add(&paper->latex,
             "\\documentclass{article}\n\\usepackage{booktabs}\n\\begin{document}\n");
    add_introduction(paper);
    page_add(page, "h2", NULL, "The method and the PDE, illustrated");
    const struct figure *figure = page_add_figures(page, paper->gallery.first, &paper->bundle);
    for (size_t i = 0; i < EXAMPLE_COUNT; i++) {
        const struct example *example = &paper->examples[i];
        const struct table table = comparison_tabulate(arena, &paper->comparisons[i]);
        text_add(page, "<h2 id=\"%s\">%s</h2>\n", example->name, example->title);
        add_table(paper, &table, text_format(arena, "%s-comparison", example->name));
        figure = page_add_figures(page, figure, &paper->bundle);
        for (size_t refiner = 0; refiner < example->refiners; refiner++) {
            add_run(paper, i, refiner);
            figure = page_add_figures(page, figure, &paper->bundle);
        }
        text_add(&paper->latex, "\\clearpage\n");
    }
    page_end(page);
    text_add(&paper->latex, "\\end{document}\n");
    bundle_add(&paper->bundle, "index", "html", page);
    bundle_add(&paper->bundle, "tables", "tex", &paper->latex);
}

static enum status reproduce(void *context)
{
    struct paper *paper = context;
    struct folder *folder;
    struct notes kept = {.arena = paper->arena};
    paper->comparisons = NEW_ARRAY(paper->arena, struct comparison, EXAMPLE_COUNT);
    TRY(folder_open(paper->arena, paper->folder, &folder, &paper->fault));
    TRY(example_load_all(paper->arena, paper->top, paper->examples, &paper->fault));
    TRY(compute(paper));
    gallery_bundle(&paper->gallery, &paper->bundle);
    const char *trouble = gnuplot_render(&paper->gallery, &paper->bundle);
    compose(paper);
    TRY(folder_store(folder, &paper->bundle, &kept, &paper->fault));
    TRY(folder_sweep(folder, &paper->fault));
    for (size_t i = 0; i < kept.count; i++) {
        fprintf(stderr, "%s/%s was edited, so it is kept as it is\n", paper->folder, kept.items[i]);
    }
    return trouble == NULL
               ? STATUS_OK
               : FAIL(&paper->fault, STATUS_SYSTEM, "figures are missing because %s", trouble);
}

int main(int count, char **words)
{
    if (count != 3) {
        fprintf(stderr, "usage: %s TOP-OF-THE-SOURCES FOLDER\n", words[0]);
        return EXIT_FAILURE;
    }
    struct arena *arena = arena_new(arena_system_limit());
    struct paper paper = {.arena = arena,
                          .top = words[1],
                          .folder = words[2],
                          .gallery = {.arena = arena},
                          .bundle = {.arena = arena},
                          .page = {.arena = arena},
                          .latex = {.arena = arena},
                          .fault = {.message = "out of memory"}};
    const bool done = arena != NULL && arena_guard(arena, reproduce, &paper) == STATUS_OK;
    if (done) {
        printf("The tables and figures are in %s/index.html\n", paper.folder);
    } else {
        fprintf(stderr, "%s: %s\n", words[0], paper.fault.message);
    }
    arena_free(arena);
    return done ? EXIT_SUCCESS : EXIT_FAILURE;
}
