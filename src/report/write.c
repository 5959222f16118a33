/* A report's folder. result.json goes first, so that nothing that follows can cost the result. */
#include "report/report.h"

#include "report/gnuplot.h"
#include "report/illustrate.h"
#include "report/page.h"
#include "report/tabulate.h"

#include <inttypes.h>

enum { ANSWERS, SPREAD, LEVELS, SUMMARY, DIFFERENCES, TABLES };

static const struct {
    const char *name;
    struct table (*make)(struct arena *arena, const struct result *result);
} kinds[TABLES] = {[ANSWERS] = {"answers", tabulate_answers},
                   [SPREAD] = {"spread", tabulate_spread},
                   [LEVELS] = {"levels", tabulate_levels},
                   [SUMMARY] = {"summary", tabulate_summary},
                   [DIFFERENCES] = {"differences", tabulate_differences}};

static enum status refuse(const char *folder, const char *name, struct fault *fault)
{
    return FAIL(fault, STATUS_INPUT,
                "%s/%s is not as amlmc wrote it, and will not be overwritten; move it, or choose "
                "another folder",
                folder, name);
}

enum status report_claim_folder(struct arena *arena, const char *folder, struct fault *fault)
{
    struct folder *opened;
    TRY(folder_open(arena, folder, &opened, fault));
    const enum ownership ownership = folder_ownership(opened, "result.json");
    if (ownership == OWNERSHIP_EDITED || ownership == OWNERSHIP_FOREIGN) {
        return refuse(folder, "result.json", fault);
    }
    return folder_ownership(opened, "report.html") == OWNERSHIP_FOREIGN
               ? refuse(folder, "report.html", fault)
               : STATUS_OK;
}

/* Adds tables to the page and to the bundle, leaving out those without rows. */
static void add_tables(const struct result *result, size_t first, size_t last, struct text *page,
                       struct bundle *bundle)
{
    for (size_t i = first; i <= last && result->level_count > 0; i++) {
        const struct table table = kinds[i].make(page->arena, result);
        if (table.count > table.columns) {
            table_set_html(&table, page);
            table_bundle(&table, kinds[i].name, bundle);
        }
    }
}

static void add_verdict(const struct result *result, struct text *page)
{
    page_add(page, "p", result->verdict == VERDICT_CONVERGED ? "good" : "warning",
             tabulate_verdict(result));
    if (result->reason != NULL) {
        page_add(page, "p", "warning", result->reason);
    }
    for (size_t i = 0; i < result->warnings.count; i++) {
        page_add(page, "p", "warning", result->warnings.items[i]);
    }
}

static void add_method(const struct result *result, struct text *page)
{
    page_add(page, "h2", NULL, "How it was computed");
    page_add(page, "p", NULL,
             text_format(page->arena, "Algorithm: %s. Sampling: %s. Seed: %" PRIu64 ".",
                         result->algorithm, result->sampling, result->seed));
    for (size_t i = 0; i < result->notes.count; i++) {
        page_add(page, "p", "aside", text_format(page->arena, "Note: %s", result->notes.items[i]));
    }
}

/* Adds report.html, and the tables that it shows. */
static void add_page(const struct result *result, const struct gallery *gallery,
                     struct bundle *bundle)
{
    struct text page = {.arena = bundle->arena};
    page_begin(&page, result->title != NULL ? result->title : "Multilevel Monte Carlo report");
    add_verdict(result, &page);
    add_tables(result, ANSWERS, SPREAD, &page, bundle);
    for (const struct figure *figure = gallery->first; figure != NULL;) {
        page_add(&page, "h2", NULL, figure->section);
        figure = page_add_figures(&page, figure, bundle);
    }
    if (result->quantity_count > ILLUSTRATED_QUANTITIES) {
        page_add(&page, "p", "aside",
                 text_format(page.arena, "Only the first %d quantities have figures.",
                             ILLUSTRATED_QUANTITIES));
    }
    add_method(result, &page);
    add_tables(result, LEVELS, DIFFERENCES, &page, bundle);
    page_end(&page);
    bundle_add(bundle, "report", "html", &page);
}

static enum status store_result(struct arena *arena, const struct result *result,
                                struct folder *opened, const char *folder, struct fault *fault)
{
    struct text json = {.arena = arena};
    struct bundle bundle = {.arena = arena};
    struct notes kept = {.arena = arena};
    report_json(result, &json);
    bundle_add(&bundle, "result", "json", &json);
    TRY(folder_store(opened, &bundle, &kept, fault));
    return kept.count > 0 ? refuse(folder, "result.json", fault) : STATUS_OK;
}

static void advise_of_kept(const struct notes *kept, const char *folder, struct notes *advice)
{
    struct text names = {.arena = kept->arena};
    for (size_t i = 0; i < kept->count; i++) {
        text_add(&names, "%s%s", i > 0 ? ", " : "", kept->items[i]);
    }
    if (kept->count > 0) {
        notes_add(advice,
                  "These files in %s are not as amlmc wrote them, so they are kept and may be out "
                  "of date: %s. Remove them to have them written afresh.",
                  folder, text_string(&names));
    }
}

enum status report_write(struct arena *arena, const struct result *result, const char *folder,
                         struct notes *advice, struct fault *fault)
{
    struct folder *opened;
    TRY(folder_open(arena, folder, &opened, fault));
    TRY(store_result(arena, result, opened, folder, fault));

    struct gallery gallery = {.arena = arena, .title = result->title};
    struct bundle bundle = {.arena = arena};
    illustrate_result(&gallery, result);
    gallery_bundle(&gallery, &bundle);
    const char *trouble = gnuplot_render(&gallery, &bundle);
    if (trouble != NULL) {
        notes_add(advice, "Figures are missing because %s. To draw them, run `gnuplot *.gp` in %s.",
                  trouble, folder);
    }
    add_page(result, &gallery, &bundle);

    struct notes kept = {.arena = arena};
    TRY(folder_store(opened, &bundle, &kept, fault));
    advise_of_kept(&kept, folder, advice);
    return folder_sweep(opened, fault);
}
