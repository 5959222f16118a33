/* How a long action shows on standard error that it is getting on. A short one shows nothing. */
#ifndef AMLMC_CLI_PROGRESS_H
#define AMLMC_CLI_PROGRESS_H

#include "api/amlmc.h"

#include <stdbool.h>

struct display {
    bool is_terminal; /* one line is then redrawn; a log gets a new one now and then */
    bool is_drawn, has_forecast, has_warned;
    double due;     /* the time of the next line */
    double seconds; /* so far */
};

struct display display_start(void);

/* Its context is a display. */
amlmc_progress_function display_progress;

/* Erases the line, and says how long a long action took. */
void display_finish(struct display *display);

#endif
