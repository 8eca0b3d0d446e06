#include "profile/source.h"

#include <string.h>

bool source_place_variable(enum fieldbus fieldbus, unsigned address, const char *name,
                           struct operand *operand)
{
    *operand = (struct operand){.number = address};
    if (strcmp(name, "bus") == 0) {
        operand->is_text = true;
        text_copy(operand->text, sizeof operand->text, fieldbus_name(fieldbus));
    }
    return operand->is_text || strcmp(name, "node_id") == 0;
}
