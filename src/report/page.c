/* A picture is embedded as an image, not as markup, so nothing in it can act on the page. */
#include "report/page.h"

#include "report/escape.h"

static const char style_sheet[] =
    "body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff;\n"
    "       max-width: 60rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }\n"
    "h1 { font-size: 1.7rem; line-height: 1.25; white-space: pre-wrap }\n"
    "h2 { font-size: 1.25rem; margin-top: 2.5rem; border-bottom: 1px solid #c8c8c8 }\n"
    "h3 { font-size: 1.05rem; margin: 2rem 0 0 }\n"
    "a { color: #0060a0 }\n"
    ".good, .warning { padding: .5rem .9rem; border-left: 4px solid; white-space: pre-wrap }\n"
    ".good { background: #eaf3f9; border-color: #0072b2 }\n"
    ".warning { background: #fdf3dc; border-color: #e69f00 }\n"
    ".aside, figcaption { color: #555; font-size: .9rem }\n"
    ".table { overflow-x: auto; margin: 1.5rem 0 }\n"
    "table { border-collapse: collapse; border-block: 2px solid; min-width: min(100%, 36rem);\n"
    "        font-variant-numeric: tabular-nums; font-size: .95rem }\n"
    "caption { text-align: left; padding-bottom: .4rem; color: #555 }\n"
    "th { border-bottom: 1px solid; font-weight: 600 }\n"
    "th, td { padding: .2rem .7rem; text-align: left }\n"
    ".number { text-align: right }\n"
    "td.number { white-space: nowrap }\n"
    "sup { line-height: 0 }\n"
    ".figures { display: grid; gap: 1.5rem 2rem; margin-top: 1.5rem;\n"
    "           grid-template-columns: repeat(auto-fill, minmax(min(100%, 22rem), 1fr)) }\n"
    ".pairs { display: grid; gap: 0 2rem;\n"
    "         grid-template-columns: repeat(auto-fit, minmax(min(100%, 26rem), 1fr)) }\n"
    ".pairs table { width: 100%; font-size: .85rem }\n"
    ".pairs th, .pairs td { padding: .2rem .45rem }\n"
    ".pairs .table { margin: .7rem 0 }\n"
    "figcaption code { display: block; font-size: .8rem }\n"
    "figure { margin: 0; break-inside: avoid }\n"
    "img { width: 100%; max-width: 32rem }\n";

void page_begin(struct text *page, const char *title)
{
    const char *shown = escape_html(page->arena, title);
    text_add(page,
             "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
             "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
             "<title>%s</title>\n<style>\n%s</style>\n</head>\n<body>\n<h1>%s</h1>\n",
             shown, style_sheet, shown);
}

void page_end(struct text *page)
{
    text_add(page, "</body>\n</html>\n");
}

void page_add(struct text *page, const char *tag, const char *style, const char *words)
{
    text_add(page, "<%s", tag);
    if (style != NULL) {
        text_add(page, " class=\"%s\"", style);
    }
    text_add(page, ">%s</%s>\n", escape_html(page->arena, words), tag);
}

static void add_base64(struct text *page, const struct named_file *file)
{
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (size_t start = 0; start < file->length; start += 3) {
        uint32_t bits = 0;
        char group[4] = {'=', '=', '=', '='};
        for (size_t i = start; i < start + 3; i++) {
            bits = bits << 8 | (i < file->length ? (unsigned char)file->bytes[i] : 0U);
        }
        for (size_t i = 0; i < 4 && start + i <= file->length; i++) {
            group[i] = digits[bits >> (18 - 6 * i) & 63];
        }
        text_append(page, group, sizeof group);
    }
}

static void add_figure(struct text *page, const struct figure *figure, const struct bundle *bundle)
{
    const char *caption = escape_html(page->arena, figure->caption);
    const struct named_file *picture =
        bundle_find(bundle, text_format(page->arena, "%s.svg", figure->name));
    text_add(page, "<figure>");
    if (picture != NULL) {
        text_add(page, "<img alt=\"%s\" src=\"data:image/svg+xml;base64,", caption);
        add_base64(page, picture);
        text_add(page, "\">");
    } else {
        text_add(page, "<p class=\"warning\">Not drawn: run gnuplot %s.gp</p>", figure->name);
    }
    text_add(page, "\n<figcaption>%s <code>%s.%s</code></figcaption></figure>\n", caption,
             figure->name, picture != NULL ? "pdf" : "gp");
}

const struct figure *page_add_figures(struct text *page, const struct figure *figure,
                                      const struct bundle *bundle)
{
    const char *section = figure->section;
    text_add(page, "<div class=\"figures\">\n");
    for (; figure != NULL && figure->section == section; figure = figure->next) {
        add_figure(page, figure, bundle);
    }
    text_add(page, "</div>\n");
    return figure;
}
