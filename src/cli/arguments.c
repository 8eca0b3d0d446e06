#include "cli/arguments.h"

#include <stdlib.h>
#include <string.h>

#include "cli/commands.h"

enum {
    NEAR_EDITS = 2
};

static const struct {
    unsigned needs; /* of enum cli_takes */
    struct cli_option option;
} shared_options[] = {
    {TAKES_LINK, {"link", 'l', "LINK", "the bus (FIELDTOP_LINK)"}},
    {TAKES_ADDRESS, {"address", 'a', "N", "the device's address on it"}},
    {TAKES_PROFILE, {"profile", 'p', "PROFILE", "a profile's name, or an .ini, .eds or .dcf file"}},
    {TAKES_ADDRESS, {"machine", 'm', "FILE", "a machine file, in place of --link"}},
    {TAKES_ADDRESS, {"device", 'd', "NAME", "one of that machine's devices"}},
    {0, {"json", 0, NULL, "one JSON object per line"}},
    {0, {"raw", 0, NULL, "wire values: no scale, unit or label"}},
    {0, {"yes", 'y', NULL, "confirm without being asked"}},
    {0, {"read-only", 0, NULL, "refuse whatever would change a device"}},
    {0, {"timeout", 0, "MS", "how long to wait for one reply"}},
    {0, {"lang", 0, "en|de", "the language of labels and codes (the locale's)"}},
    {0, {"help", 'h', NULL, "this help"}},
    {0, {"version", 0, NULL, "fieldtop's version"}},
};

static bool is_own_option(const struct command *command, const char *name)
{
    for (const struct cli_option *own = command->options; own && own->name; own++) {
        if (strcmp(own->name, name) == 0)
            return true;
    }
    return false;
}

const struct cli_option *command_option_at(const struct command *command, size_t index)
{
    for (const struct cli_option *own = command->options; own && own->name; own++) {
        if (index-- == 0)
            return own;
    }
    for (size_t i = 0; i < COUNT_OF(shared_options); i++) {
        if ((shared_options[i].needs & ~command->takes) == 0 &&
            !is_own_option(command, shared_options[i].option.name) && index-- == 0)
            return &shared_options[i].option;
    }
    return NULL;
}

/* A lone dash and a negative number are operands. */
static bool is_option(const char *word)
{
    return word[0] == '-' && word[1] != '\0' && !strchr("0123456789.", word[1]);
}

/* Also finds a value that is part of the word: -a110, --address=110. */
static const struct cli_option *find_option(const struct command *command, const char *word,
                                            const char **attached)
{
    const struct cli_option *option;
    bool is_long = word[1] == '-';
    const char *name = word + 2;
    size_t length = is_long ? strcspn(name, "=") : 0;

    *attached = name[length] == '\0' ? NULL : name + length + is_long;
    for (size_t i = 0; (option = command_option_at(command, i)) != NULL; i++) {
        if (is_long ? strlen(option->name) == length && strncmp(option->name, name, length) == 0
                    : option->letter == word[1])
            break;
    }
    return option;
}

static bool takes_next_word(const char *word)
{
    const struct command *command = &command_screen;

    for (size_t i = 0; command; command = command_at(i++)) {
        const char *attached;
        const struct cli_option *option = find_option(command, word, &attached);

        if (option)
            return option->argument && !attached;
    }
    return false;
}

/* The place of the first operand, which names the command; `count` if there is none. */
static size_t find_command_word(char *const *words, size_t count)
{
    size_t place = 0;

    while (place < count && is_option(words[place]))
        place += takes_next_word(words[place]) ? 2 : 1;
    return place < count ? place : count;
}

static enum status fail_unknown(const struct command *command, const char *word,
                                struct error *error)
{
    const struct cli_option *option;
    char *name = string_copy_span(word, strcspn(word, "="));

    error_set(error, STATUS_INVALID, "%s has no option %s",
              *command->name ? command->name : "the screen", name);
    for (size_t i = 0; (option = command_option_at(command, i)) != NULL; i++) {
        if (name[1] == '-' && text_distance(name + 2, option->name) <= NEAR_EDITS)
            break;
    }
    free(name);
    if (option)
        return error_append(error, ": did you mean --%s?", option->name);
    return error_append(error, ": see `fieldtop %s%s--help`", command->name,
                        *command->name ? " " : "");
}

/* Moves `place` on if the option takes the next word. */
static enum status add_option(struct arguments *arguments, char *const *words, size_t count,
                              size_t *place, struct error *error)
{
    const char *text;
    const struct cli_option *option = find_option(arguments->command, words[*place], &text);

    if (!option)
        return fail_unknown(arguments->command, words[*place], error);
    if (text && !option->argument)
        return error_set(error, STATUS_INVALID, "--%s takes no value", option->name);
    if (!text && option->argument) {
        if (++*place == count)
            return error_set(error, STATUS_INVALID, "--%s needs %s: %s", option->name,
                             option->argument, option->help);
        text = words[*place];
    }
    *ARRAY_PUSH(&arguments->options) = (struct given_option){option, text ? text : ""};
    return STATUS_OK;
}

enum status arguments_parse(char *const *words, size_t count, struct arguments *arguments,
                            struct error *error)
{
    size_t command_place = find_command_word(words, count);
    bool options_ended = false;

    *arguments = (struct arguments){.command = &command_screen};
    if (command_place < count &&
        command_find(words[command_place], &arguments->command, error) != STATUS_OK)
        return error->status;
    for (size_t place = 0; place < count; place++) {
        if (place == command_place)
            continue;
        if (options_ended || !is_option(words[place]))
            *ARRAY_PUSH(&arguments->operands) = words[place];
        else if (strcmp(words[place], "--") == 0)
            options_ended = true;
        else if (add_option(arguments, words, count, &place, error) != STATUS_OK)
            return error->status;
    }
    return STATUS_OK;
}

void arguments_free(struct arguments *arguments)
{
    free(arguments->options.items);
    free(arguments->operands.items);
}

const char *arguments_value(const struct arguments *arguments, const char *name, size_t index)
{
    for (size_t i = 0; i < arguments->options.count; i++) {
        const struct given_option *given = &arguments->options.items[i];

        if (strcmp(given->option->name, name) == 0 && index-- == 0)
            return given->text;
    }
    return NULL;
}
