#include "ui/views.h"

/* They start in this order, and the key bar offers their global actions in it. */
static const struct view_entry entries[] = {
    {&view_preferences, 0, false}, {&view_shell, 0, false},       {&view_recording, 0, false},
    {&view_replay, 0, false},

    {&view_overview, '1', true},   {&view_parameters, '2', true}, {&view_scope, '3', true},
    {&view_faults, '4', true},     {&view_backup, '5', true},     {&view_setup, '6', true},
    {&view_pdo, '7', true},        {&view_drive, '8', true},

    {&view_bench, 'b', false},     {&view_traffic, 't', false},   {&view_events, 'E', false},
    {&view_journal, 'J', false},   {&view_explain, 'e', false},   {&view_offline, 0, false},

    {&view_mishaps, 0, false},     {&view_connections, 0, false}, {&view_devices, 0, false},
    {&view_machine, 0, false},     {&view_node, 0, false},
};

const struct view_entry *views_at(size_t index)
{
    return index < COUNT_OF(entries) ? &entries[index] : NULL;
}

const struct view_entry *views_find(const struct view_type *type)
{
    for (size_t i = 0; i < COUNT_OF(entries); i++) {
        if (entries[i].type == type)
            return &entries[i];
    }
    return NULL;
}
