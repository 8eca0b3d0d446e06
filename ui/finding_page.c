#include "ui/finding_page.h"

void page_add_finding(struct page *page, const struct finding *finding)
{
    bool alarming = finding_is_alarming(finding);
    enum style calm = finding->is_part ? STYLE_NORMAL : STYLE_STRONG;
    struct finding_line lines[FINDING_LINES];
    size_t count = finding_lines(finding, lines);
    struct buffer title = {0};

    if (alarming)
        buffer_printf(&title, "%s ", mark_of_severity(finding->severity));
    else if (finding->is_part)
        buffer_add_text(&title, "· ");
    finding_add_title(finding, &title);
    page_add(page, alarming ? style_of_severity(finding->severity) : calm, "%s",
             buffer_text(&title));
    buffer_free(&title);
    for (size_t i = 0; i < count; i++)
        page_add_field(page, lines[i].label, STYLE_NORMAL, "%s", lines[i].text);
    if (finding->source)
        page_add_field(page, "Source", STYLE_DIM, "%s%s%s", finding->source,
                       finding->profiles ? " · " : "", finding->profiles ? finding->profiles : "");
}
