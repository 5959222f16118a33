/* A report's folder. result.json goes first, so that nothing that follows can cost the result. */
#include "report/report.h"

#include "report/folder.h"

static enum status refuse(const char *path, const char *name, struct fault *fault)
{
    return FAIL(fault, STATUS_INPUT,
                "%s/%s is not as amlmc wrote it, and will not be overwritten; move it, or choose "
                "another folder",
                path, name);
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

enum status report_write(struct arena *arena, const struct result *result, const char *folder,
                         struct notes *advice, struct fault *fault)
{
    (void)advice;
    struct folder *opened;
    struct text json = {.arena = arena};
    struct bundle bundle = {.arena = arena};
    struct notes kept = {.arena = arena};
    report_json(result, &json);
    bundle_add(&bundle, "result", "json", &json);
    TRY(folder_open(arena, folder, &opened, fault));
    TRY(folder_store(opened, &bundle, &kept, fault));
    return kept.count > 0 ? refuse(folder, "result.json", fault) : folder_sweep(opened, fault);
}
