/* A finding as the Faults and Explain views show it. */
#ifndef UI_FINDING_PAGE_H
#define UI_FINDING_PAGE_H

#include "jobs/finding.h"
#include "ui/widgets/page.h"

/* Its title and where it comes from, then its cause and remedy. */
void page_add_finding(struct page *page, const struct finding *finding);

#endif
