/* A result is its text and its JSON. Fields are read from the JSON, so that the library and the
 * program cannot differ in what they offer. */
#include "api/handle.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static void release_json(void *json)
{
    json_decref(json);
}

amlmc_result *action_publish(const struct action *action, const struct text *text,
                             const struct text *json, const struct notes *warnings)
{
    struct arena *arena = action->handle->outcome;
    amlmc_result *result = NEW(arena, amlmc_result);
    result->text = text_format(arena, "%s", text_string(text));
    result->json = text_format(arena, "%s", text_string(json));
    result->fields = json_loads(result->json, 0, NULL);
    if (result->fields == NULL) {
        arena_exhausted(arena);
    }
    arena_defer(arena, release_json, result->fields);
    result->warnings.arena = arena;
    for (size_t i = 0; i < warnings->count; i++) {
        notes_add(&result->warnings, "%s", warnings->items[i]);
    }
    /* This one stays out of the JSON, which is the same on every back end. */
    const struct kernel_set *kernels = action->experiment.kernels;
    if (kernels != NULL && kernel_set_warning(kernels) != NULL) {
        notes_add(&result->warnings, "%s", kernel_set_warning(kernels));
    }
    action->handle->result = result;
    return result;
}

const char *amlmc_result_text(const amlmc_result *result)
{
    return result != NULL ? result->text : "";
}

const char *amlmc_result_json(const amlmc_result *result)
{
    return result != NULL ? result->json : "";
}

const char *amlmc_result_warning(const amlmc_result *result, size_t index)
{
    return result != NULL && index < result->warnings.count ? result->warnings.items[index] : NULL;
}

static bool is_called(const char *name, const char *step, size_t length)
{
    return name != NULL && strncmp(name, step, length) == 0 && name[length] == '\0';
}

/* The member or item that the first `length` bytes of the path stand for. */
static json_t *take_step(json_t *parent, const char *path, size_t length)
{
    if (json_is_array(parent) && length > 0 && strspn(path, "0123456789") == length) {
        return json_array_get(parent, strtoul(path, NULL, 10));
    }
    for (size_t i = 0; i < json_array_size(parent); i++) {
        json_t *item = json_array_get(parent, i);
        if (is_called(json_string_value(json_object_get(item, "name")), path, length)) {
            return item;
        }
    }
    for (void *at = json_object_iter(parent); at != NULL; at = json_object_iter_next(parent, at)) {
        if (is_called(json_object_iter_key(at), path, length)) {
            return json_object_iter_value(at);
        }
    }
    return NULL;
}

static const json_t *find(const amlmc_result *result, const char *path)
{
    json_t *field = result != NULL && path != NULL ? result->fields : NULL;
    while (field != NULL && *path != '\0') {
        const size_t length = strcspn(path, ".");
        field = take_step(field, path, length);
        path += length + (path[length] == '.');
    }
    return field;
}

double amlmc_result_number(const amlmc_result *result, const char *path)
{
    const json_t *field = find(result, path);
    if (json_is_array(field)) {
        return (double)json_array_size(field);
    }
    return json_is_number(field) ? json_number_value(field) : NAN;
}

const char *amlmc_result_string(const amlmc_result *result, const char *path)
{
    return json_string_value(find(result, path));
}
