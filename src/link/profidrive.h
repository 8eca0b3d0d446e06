/* The error numbers that PROFIdrive's parameter channels share: PKW on USS, and data set 47. */
#ifndef LINK_PROFIDRIVE_H
#define LINK_PROFIDRIVE_H

#include <stdbool.h>

enum profidrive_error {
    PROFIDRIVE_NO_PARAMETER = 0x00,
    PROFIDRIVE_NO_INDEX = 0x03,
    PROFIDRIVE_NO_ARRAY = 0x04,
    PROFIDRIVE_WRONG_TYPE = 0x05,
    PROFIDRIVE_NO_DESCRIPTION = 0x09,
    PROFIDRIVE_TOO_LONG = 0x15,
    PROFIDRIVE_DEACTIVATED = 0x65,
};

/* Whether an error number says that the parameter, or that element of it, does not exist. */
static inline bool profidrive_error_is_absence(unsigned number)
{
    return number == PROFIDRIVE_NO_PARAMETER || number == PROFIDRIVE_NO_INDEX ||
           number == PROFIDRIVE_NO_ARRAY || number == PROFIDRIVE_DEACTIVATED;
}

#endif
