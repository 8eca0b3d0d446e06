#include "cli/findings.h"

enum {
    STEP = 2
};

void print_finding(const struct finding *finding, size_t indent)
{
    struct finding_line lines[FINDING_LINES];
    size_t count = finding_lines(finding, lines);
    struct buffer text = {0};

    indent += finding->is_part ? STEP : 0;
    finding_add_title(finding, &text);
    if (finding_is_alarming(finding))
        buffer_printf(&text, "  [%s]", severity_name(finding->severity));
    output_paragraph(indent, "%s", buffer_text(&text));
    buffer_clear(&text);
    if (finding->source)
        buffer_add_text(&text, finding->source);
    if (finding->profiles)
        buffer_printf(&text, "%s(%s)", finding->source ? " " : "", finding->profiles);
    if (text.length > 0)
        output_paragraph(indent + STEP, "%s", buffer_text(&text));
    buffer_free(&text);
    for (size_t i = 0; i < count; i++)
        output_paragraph(indent + STEP, "%s: %s", lines[i].label, lines[i].text);
}

json_t *json_finding(const struct finding *finding)
{
    const struct finding_line fields[] = {
        {"kind", finding_kind_name(finding->kind)},
        {"severity", severity_name(finding->severity)},
        {"code", finding->code},
        {"text", finding->text},
        {"source", finding->source},
        {"detail", finding->detail},
        {"cause", finding->cause},
        {"remedy", finding->remedy},
        {"doubt", finding->doubt},
    };
    json_t *object = json_object();

    for (size_t i = 0; i < COUNT_OF(fields); i++)
        json_object_set_new(object, fields[i].label, json_text(fields[i].text));
    return object;
}
