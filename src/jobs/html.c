#include "jobs/html.h"

#include <stdarg.h>

#include "jobs/svg.h"

static const char style[] =
    "body{font:14px/1.45 system-ui,sans-serif;color:#1a1a1a;background:#fff;max-width:60em;"
    "margin:2em auto;padding:0 1em;overflow-wrap:break-word}\n"
    "h1{font-size:1.7em;margin:0}\n"
    "h2{font-size:1.3em;margin:1.8em 0 .5em;border-bottom:2px solid #1a1a1a}\n"
    "h3{font-size:1.05em;margin:1.4em 0 .4em}\n"
    "h4{font-size:1em;margin:0}\n"
    "h2,h3,h4,h3+p{break-after:avoid}\n"
    "p{margin:.3em 0}\n"
    "table{border-collapse:collapse;width:100%}\n"
    "th,td{text-align:left;vertical-align:top;padding:.15em .8em .15em 0}\n"
    "tr,svg,.finding,.signatures{break-inside:avoid}\n"
    "th[scope=row]{font-weight:400;color:#555;width:9em}\n"
    ".list th,.list td{border-bottom:1px solid #ddd}\n"
    ".dim{color:#555}\n"
    ".fault{color:#b00020}.warning{color:#8a5a00}.none{color:#1b6e2a}\n"
    "td.fault,td.warning,td.none,p.fault,p.warning,p.none,.changed{font-weight:600}\n"
    ".finding{border-left:4px solid #999;padding:.2em .8em;margin:.6em 0}\n"
    ".finding.of-fault{border-color:#b00020}.finding.of-warning{border-color:#c98a00}\n"
    ".finding th[scope=row]{width:5em}\n"
    ".settings{columns:27em;column-gap:2.5em;font-size:.85em}\n"
    ".settings h4{padding-top:.7em}.settings table{table-layout:fixed}\n"
    ".settings td:first-child{width:6.2em;color:#555}.settings td:last-child{width:28%}\n"
    ".events td:first-child,.events td:nth-child(2){white-space:nowrap}\n"
    ".signatures{display:flex;gap:3em;margin-top:5em}\n"
    ".signatures p{flex:1;border-top:1px solid #1a1a1a;color:#555}\n"
    "@page{margin:16mm}\n"
    "@media print{body{font-size:10pt;margin:0;padding:0;max-width:none}"
    "section+section{break-before:page}svg{max-height:135mm}"
    ".settings{font-size:6.5pt;line-height:1.25;columns:2}}\n";

void html_element(struct buffer *out, const char *tag, const char *class_name, const char *format,
                  ...)
{
    struct buffer text = {0};
    va_list arguments;

    va_start(arguments, format);
    buffer_vprintf(&text, format, arguments);
    va_end(arguments);
    if (class_name)
        buffer_printf(out, "<%s class=\"%s\">", tag, class_name);
    else
        buffer_printf(out, "<%s>", tag);
    svg_add_text(out, buffer_text(&text));
    buffer_printf(out, "</%s>", tag);
    buffer_free(&text);
}

void html_row(struct buffer *out, const char *tag, ...)
{
    va_list cells;

    buffer_add_text(out, "<tr>");
    va_start(cells, tag);
    for (const char *text; (text = va_arg(cells, const char *));)
        html_element(out, tag, NULL, "%s", text);
    va_end(cells);
    buffer_add_text(out, "</tr>\n");
}

void html_field(struct buffer *out, const char *label, const char *text)
{
    buffer_add_text(out, "<tr><th scope=\"row\">");
    svg_add_text(out, label);
    buffer_add_text(out, "</th>");
    html_element(out, "td", NULL, "%s", text);
    buffer_add_text(out, "</tr>\n");
}

void html_begin_page(struct buffer *out, const char *title)
{
    buffer_add_text(out,
                    "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
                    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
                    "<meta http-equiv=\"Content-Security-Policy\" "
                    "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n");
    html_element(out, "title", NULL, "%s", title);
    buffer_printf(out, "\n<style>\n%s</style>\n</head>\n<body>\n", style);
}

void html_end_page(struct buffer *out)
{
    buffer_add_text(out, "</body>\n</html>\n");
}
