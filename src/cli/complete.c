#include "cli/complete.h"

#include <stdio.h>
#include <string.h>

#include "base/words.h"
#include "cli/arguments.h"
#include "cli/commands.h"
#include "jobs/machine.h"
#include "profile/action.h"

struct completion {
    char *const *words;
    size_t count; /* without the one that is being typed */
    const char *typed;
    const struct command *command;
    struct catalog *catalog;
    struct machine *machine;
    struct map offered;
};

static void offer(struct completion *completion, const char *format, ...) PRINTF_LIKE(2, 3);

static void offer(struct completion *completion, const char *format, ...)
{
    struct buffer word = {0};
    va_list arguments;

    va_start(arguments, format);
    buffer_vprintf(&word, format, arguments);
    va_end(arguments);
    if (word.data && strncmp(word.data, completion->typed, strlen(completion->typed)) == 0 &&
        !map_get_text(&completion->offered, word.data)) {
        map_put_text(&completion->offered, word.data, completion);
        puts(word.data);
    }
    buffer_free(&word);
}

/* Each of "start|stop|preop". */
static void offer_each(struct completion *completion, const char *list)
{
    for (size_t length; (length = strcspn(list, "| ]")) > 0; list += length + 1) {
        offer(completion, "%.*s", (int)length, list);
        if (list[length] != '|')
            break;
    }
}

static const struct cli_option *option_of(const struct completion *completion, size_t index)
{
    const char *word = completion->words[index];
    const struct cli_option *option;

    for (size_t i = 0; *word == '-' && (option = command_option_at(completion->command, i)); i++) {
        if (word[1] == '-' ? strcmp(word + 2, option->name) == 0
                           : option->letter && word[1] == option->letter && word[2] == '\0')
            return option;
    }
    return NULL;
}

/* The value of an option at its last use, or NULL. */
static const char *given(const struct completion *completion, const char *name)
{
    const char *value = NULL;

    for (size_t i = 1; i < completion->count; i++) {
        const struct cli_option *option = option_of(completion, i - 1);

        if (option && strcmp(option->name, name) == 0)
            value = completion->words[i];
    }
    return value;
}

static void offer_profiles(struct completion *completion, const char *ending)
{
    size_t count;
    const struct profile *const *profiles = catalog_all(completion->catalog, NULL, &count);

    for (size_t i = 0; i < count; i++)
        offer(completion, "%s%s", profiles[i]->id, ending);
}

static void offer_argument(struct completion *completion, const struct cli_option *option)
{
    static const char *const lists[][2] = {
        {"link", "can0|slcan:|modbus:|modbus-tcp:|uss:|replay:|sim:"},
        {"lang", "en|de"},
        {"type", "u8|u16|u32|u64|i8|i16|i32|i64|f32|f64|bool|string|bytes"},
    };
    const struct machine *machine = completion->machine;

    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        if (strcmp(option->name, lists[i][0]) == 0)
            offer_each(completion, lists[i][1]);
    }
    if (strcmp(option->name, "profile") == 0)
        offer_profiles(completion, "");
    for (size_t i = 0; machine && strcmp(option->name, "device") == 0 && i < machine->devices.count;
         i++)
        offer(completion, "%s", machine->devices.items[i].name);
    if (strstr(option->argument, "FILE") || strcmp(option->name, "machine") == 0 ||
        (strcmp(option->name, "profile") == 0 && completion->offered.count == 0))
        puts(":files");
}

static void offer_of_profile(struct completion *completion, const struct profile *profile)
{
    const char *usage = completion->command->usage;
    bool assigns = strstr(usage, "PARAM=") && !strstr(usage, "|");

    for (size_t i = 0; strstr(usage, "ACTION") && i < profile->action_count; i++) {
        const struct action *action = &profile->actions[i];
        bool chosen = false;

        for (size_t k = 0; k < completion->count; k++)
            chosen |= strcmp(completion->words[k], action->name) == 0;
        for (size_t k = 0; chosen && k < action->question_count; k++)
            offer(completion, "%s=", action->questions[k].variable);
        offer(completion, "%s", action->name);
    }
    for (size_t i = 0; strstr(usage, "PARAM") && i < profile->param_count; i++) {
        const struct param *param = &profile->params[i];
        const struct enumeration *codes =
            strchr(completion->typed, '=') ? param->enumeration : NULL;

        if (assigns && !param_is_writable(param))
            continue;
        for (size_t k = 0; codes && k < codes->count; k++)
            offer(completion, "%s=%s", param->name,
                  label_text(&codes->codes[k].label, LANGUAGE_EN));
        if (!codes)
            offer(completion, "%s%s", param->name, assigns ? "=" : "");
    }
}

/* Where the options name no profile, the device could be any. */
static void offer_of_device(struct completion *completion)
{
    const char *name = given(completion, "profile");
    const struct machine_device *entry;
    const struct profile *profile = NULL;
    struct error ignored;
    size_t count;

    if (name)
        catalog_get(completion->catalog, name, &profile, &ignored);
    else if (completion->machine &&
             !machine_find_device(completion->machine, given(completion, "device"), &entry,
                                  &ignored))
        machine_get_profile(completion->machine, entry, completion->catalog, &profile, &ignored);
    if (profile) {
        offer_of_profile(completion, profile);
        return;
    }
    const struct profile *const *profiles = catalog_all(completion->catalog, NULL, &count);
    for (size_t i = 0; i < count; i++)
        offer_of_profile(completion, profiles[i]);
}

/* A command's usage says what its operands are. */
static void offer_operand(struct completion *completion)
{
    const char *usage = completion->command->usage;
    const struct command *command;

    for (size_t i = 0; completion->command == &command_screen && (command = command_at(i)); i++)
        offer(completion, "%s", command->name);
    if (strstr(usage, "PARAM") || strstr(usage, "ACTION"))
        offer_of_device(completion);
    else if (strstr(usage, "PROFILE@"))
        offer_profiles(completion, "@");
    else if (strstr(usage, "FILE") && completion->command->max_operands > 0 &&
             !strstr(usage, "PROFILE"))
        puts(":files");
    for (const char *word = usage; (word = strchr(word, ' '));) {
        word += strspn(word, " [");
        if (*word >= 'a' && *word <= 'z')
            offer_each(completion, word);
    }
}

void complete_print(char *const *words, size_t count)
{
    struct completion completion = {
        .words = words,
        .count = count - 1,
        .typed = words[count - 1],
        .command = &command_screen,
        .catalog = catalog_new(),
    };
    const struct cli_option *option = NULL;
    const struct command *command;
    struct error ignored;

    for (size_t i = 0; i < completion.count; i++) {
        if (!option && completion.command == &command_screen &&
            !command_find(words[i], &command, &ignored))
            completion.command = command;
        option = option ? NULL : option_of(&completion, i);
        option = option && option->argument ? option : NULL;
    }
    const char *machine = given(&completion, "machine");
    if (machine && machine_load(machine, &completion.machine, &ignored))
        completion.machine = NULL;
    if (option)
        offer_argument(&completion, option);
    else if (*completion.typed != '-')
        offer_operand(&completion);
    else
        for (size_t i = 0; (option = command_option_at(completion.command, i)); i++)
            offer(&completion, "--%s", option->name);
    if (completion.machine)
        machine_free(completion.machine);
    map_free(&completion.offered);
    catalog_free(completion.catalog);
}
