/* Shell completion, from the table of commands. The scripts in cli/shell/ call it. */
#ifndef CLI_COMPLETE_H
#define CLI_COMPLETE_H

#include <stddef.h>

/*
 * Prints what the last word may become, one per line, and ":files" if it may be a file's name.
 * `words` lacks the program's name, and has at least one. No link is opened.
 */
void complete_print(char *const *words, size_t count);

#endif
