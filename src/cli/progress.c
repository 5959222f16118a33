#include "cli/progress.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* In seconds. The lines of a log thin out as the run goes on, to one every ten minutes. */
static const double long_run = 1, redraw_period = 0.2, least_log_period = 10, most_log_period = 600;

struct display display_start(void)
{
    const char *terminal = getenv("TERM");
    const bool is_terminal =
        isatty(STDERR_FILENO) && (terminal == NULL || strcmp(terminal, "dumb") != 0);
    return (struct display){.is_terminal = is_terminal,
                            .due = is_terminal ? long_run : least_log_period};
}

static void print_duration(double seconds)
{
    static const struct {
        const char *name;
        double seconds;
    } units[] = {{"years", 31557600}, {"days", 86400}, {"h", 3600}, {"min", 60}, {"s", 1}};
    size_t unit = 0;
    while (units[unit].seconds > 1 && seconds < 2 * units[unit].seconds) {
        unit++;
    }
    const double amount = seconds / units[unit].seconds;
    fprintf(stderr,
            amount < 10    ? "%.1f %s"
            : amount < 1e6 ? "%.0f %s"
                           : "%.1e %s",
            amount, units[unit].name);
}

static void erase(struct display *display)
{
    if (display->is_drawn) {
        fputs("\r\033[K", stderr);
        display->is_drawn = false;
    }
}

void display_progress(void *context, const amlmc_progress *progress)
{
    struct display *display = context;
    const double seconds = progress->seconds, remaining = progress->remaining;
    display->seconds = seconds;
    if (!display->has_warned && progress->trouble != NULL && seconds >= long_run / 4) {
        erase(display);
        fprintf(stderr, "amlmc: warning: %s; the run goes on, but will save nothing\n",
                progress->trouble);
        display->has_warned = true;
    }
    if (!display->has_forecast && seconds >= long_run / 4 && remaining > 2 * long_run) {
        erase(display);
        fputs("amlmc: at this rate the rest will take about ", stderr);
        print_duration(remaining);
        fputc('\n', stderr);
        display->has_forecast = true;
    }
    if (seconds < display->due) {
        return;
    }
    erase(display);
    fprintf(stderr, "amlmc: %zu level%s, %.4g samples in ", progress->levels,
            progress->levels == 1 ? "" : "s", (double)progress->samples);
    print_duration(seconds);
    if (isfinite(remaining)) {
        fputs(", about ", stderr);
        print_duration(remaining);
        fputs(" remaining", stderr);
    }
    if (display->is_terminal) {
        display->is_drawn = true;
        display->due = seconds + redraw_period;
    } else {
        fputc('\n', stderr);
        display->due = seconds + fmin(fmax(seconds / 2, least_log_period), most_log_period);
    }
}

void display_finish(struct display *display)
{
    erase(display);
    if (display->seconds >= long_run) {
        fputs("amlmc: ran for ", stderr);
        print_duration(display->seconds);
        fputc('\n', stderr);
    }
}
