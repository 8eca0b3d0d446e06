/* How explain and diagnose print a finding. */
#ifndef CLI_FINDINGS_H
#define CLI_FINDINGS_H

#include "cli/output.h"
#include "jobs/finding.h"

/* Its title and where it comes from, then its cause and remedy. */
void print_finding(const struct finding *finding, size_t indent);

/* kind, severity, code, text, source, detail, cause, remedy and doubt. */
json_t *json_finding(const struct finding *finding);

#endif
