#include "cli/help.h"

#include <stdio.h>
#include <string.h>

#include "cli/arguments.h"
#include "cli/commands.h"
#include "cli/output.h"

static const char device_help[] =
    "DEVICE is -l LINK -a ADDRESS [-p PROFILE], or -m MACHINE [-d NAME].\n";

static const char link_help[] = "LINK is one of:\n"
                                "  can0  can0,250k                 SocketCAN\n"
                                "  slcan:/dev/ttyACM0,250k         a serial CAN adapter\n"
                                "  modbus:/dev/ttyUSB0,19200,8E1   Modbus RTU\n"
                                "  modbus-tcp:HOST[:PORT]          Modbus TCP, or a gateway\n"
                                "  uss:/dev/ttyUSB0,38400          USS\n"
                                "  replay:FILE                     a recording or a trace\n"
                                "  sim:PROFILE@ADDRESS,...         simulated devices\n";

static void print_commands(void)
{
    const struct command *command;
    struct table table = {0};

    puts("\nCommands:");
    for (size_t i = 0; (command = command_at(i)) != NULL; i++) {
        table_cell(&table, "  %s", command->name);
        table_cell(&table, "%s", command->summary);
        table_end_row(&table);
    }
    table_print(&table);
}

static void print_options(const struct command *command)
{
    const struct cli_option *option;
    struct table table = {0};

    puts("\nOptions:");
    for (size_t i = 0; (option = command_option_at(command, i)) != NULL; i++) {
        char letter[] = {'-', option->letter, ',', '\0'};

        table_cell(&table, "  %3s --%s %s", option->letter ? letter : "", option->name,
                   option->argument ? option->argument : "");
        table_cell(&table, "%s", option->help);
        table_end_row(&table);
    }
    table_print(&table);
}

static void print_examples(const char *examples)
{
    puts("\nExamples:");
    while (*examples) {
        size_t length = strcspn(examples, "\n");

        printf("  %.*s\n", (int)length, examples);
        examples += length + (examples[length] == '\n');
    }
}

void help_print(const struct command *command)
{
    bool is_screen = command == &command_screen;
    const char *description = command->description ? command->description : command->summary;

    printf("Usage: fieldtop %s%s%s\n", command->name, is_screen ? "" : " ", command->usage);
    if (is_screen)
        puts("       fieldtop COMMAND [OPTION]... [OPERAND]...");
    printf("\n%s%s", description, description[strlen(description) - 1] == '\n' ? "" : "\n");
    if (is_screen)
        print_commands();
    print_options(command);
    if (strstr(command->usage, "DEVICE"))
        printf("\n%s", device_help);
    if (command->takes & TAKES_LINK)
        printf("\n%s", link_help);
    print_examples(command->examples);
    if (is_screen)
        puts("\nEach command has its own --help. The manual is fieldtop(1).");
}
