#include "base/status.h"

#include "base/text.h"

void fault_record(struct fault *fault, struct place place, const char *format, ...)
{
    /* Built apart, since an argument may be the fault's own earlier message. */
    struct fault next = {.place = place};
    va_list arguments;
    va_start(arguments, format);
    text_vprint(next.message, sizeof next.message, format, arguments);
    va_end(arguments);
    *fault = next;
}
