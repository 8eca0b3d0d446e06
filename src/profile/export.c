#include "profile/export.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/file.h"
#include "base/ini.h"
#include "base/number.h"
#include "profile/action.h"
#include "profile/expr.h"

struct writer {
    struct buffer *out;
    struct buffer text;
    struct map written; /* the tables and gates, by their place in memory */
};

static void put(struct writer *writer, const char *key, const char *text)
{
    if (text)
        ini_write_entry(writer->out, key, text, NULL);
}

static void put_detail(struct writer *writer, const char *key, const char *detail, const char *text)
{
    char *full = string_printf("%s.%s", key, detail);

    put(writer, full, text);
    free(full);
}

static void put_number(struct writer *writer, const char *key, int64_t number, int64_t usual)
{
    put(writer, key, number == usual ? NULL : number_format((double)number).text);
}

static void put_expr(struct writer *writer, const char *key, const struct expr *expr)
{
    put(writer, key, expr ? expr_text(expr) : NULL);
}

static void put_label(struct writer *writer, const char *key, const struct label *label)
{
    put(writer, key, label->text[LANGUAGE_EN]);
    put_detail(writer, key, "de", label->text[LANGUAGE_DE]);
}

static void put_params(struct writer *writer, const char *key, const struct param *const *params,
                       size_t count)
{
    buffer_clear(&writer->text);
    for (size_t i = 0; i < count && params[i]; i++) {
        buffer_separate(&writer->text, ", ");
        buffer_add_text(&writer->text, params[i]->name);
    }
    put(writer, key, writer->text.length > 0 ? writer->text.data : NULL);
}

static void put_value(struct writer *writer, const char *key, const struct param *param,
                      const struct value *value, bool adds_node_id)
{
    buffer_clear(&writer->text);
    if (param->notation == NOTATION_HEX && type_is_integer(value->type))
        buffer_printf(&writer->text, "0x%" PRIX64, value->bits);
    else
        value_format(value, &writer->text);
    if (adds_node_id)
        buffer_add_text(&writer->text, " + $node_id");
    put(writer, key,
        value->type != TYPE_NONE && writer->text.length > 0 ? writer->text.data : NULL);
}

/* True the first time, when it has also begun the section. */
static bool begin_once(struct writer *writer, const void *thing, const char *kind, const char *name)
{
    if (map_get(&writer->written, &thing, sizeof(thing)))
        return false;
    map_put(&writer->written, &thing, sizeof(thing), writer);
    ini_write_section(writer->out, kind, name);
    return true;
}

static void write_enumeration(struct writer *writer, const struct enumeration *enumeration)
{
    if (!enumeration || !begin_once(writer, enumeration, "enum", enumeration->name))
        return;
    put(writer, "open", enumeration->open ? "yes" : NULL);
    for (size_t i = 0; i < enumeration->count; i++) {
        const struct code *code = &enumeration->codes[i];
        struct number_text key = number_format((double)code->number);

        put_label(writer, key.text, &code->label);
        put_detail(writer, key.text, "also", code->also);
        put_detail(writer, key.text, "read_only", code->read_only ? "yes" : NULL);
    }
}

static void write_bits(struct writer *writer, const struct bit_table *table)
{
    for (size_t i = 0; table && i < table->count; i++)
        write_enumeration(writer, table->fields[i].enumeration);
    if (!table || !begin_once(writer, table, "bits", table->name))
        return;
    for (size_t i = 0; i < table->count; i++) {
        const struct bit_field *field = &table->fields[i];
        char *key = field->width == 1
                        ? string_printf("%u", field->first)
                        : string_printf("%u-%u", field->first, field->first + field->width - 1);

        put_label(writer, key, &field->label);
        put_detail(writer, key, "name", field->name);
        put_detail(writer, key, "healthy", field->healthy_when_set ? "set" : NULL);
        put_detail(writer, key, "severity",
                   field->severity ? severity_name(field->severity) : NULL);
        put_detail(writer, key, "enum", field->enumeration ? field->enumeration->name : NULL);
        put_detail(writer, key, "errors", field->errors ? field->errors->name : NULL);
        put_detail(writer, key, "cause", field->cause);
        put_detail(writer, key, "remedy", field->remedy);
        free(key);
    }
}

static void write_errors(struct writer *writer, const struct error_table *table)
{
    ini_write_section(writer->out, "errors", table->name);
    put(writer, "label", table->label);
    for (size_t i = 0; i < table->count; i++) {
        const struct error_entry *entry = &table->entries[i];

        put(writer, entry->key, entry->meaning);
        put_detail(writer, entry->key, "severity",
                   entry->severity == SEVERITY_FAULT ? NULL : severity_name(entry->severity));
        put_detail(writer, entry->key, "cause", entry->cause);
        put_detail(writer, entry->key, "remedy", entry->remedy);
        put_detail(writer, entry->key, "doubt", entry->doubt);
    }
}

static void write_gate(struct writer *writer, const struct gate *gate)
{
    for (; gate && begin_once(writer, gate, "gate", gate->name); gate = gate->within) {
        put(writer, "param", gate->param->name);
        put_number(writer, "mask", (int64_t)gate->mask, -1);
        put_number(writer, "open", (int64_t)gate->open, -1);
        put(writer, "within", gate->within ? gate->within->name : NULL);
        put(writer, "help", gate->help);
    }
}

static void write_param(struct writer *writer, const struct param *param)
{
    ini_write_section(writer->out, "param", param->name);
    put_label(writer, "label", &param->label);
    put(writer, "group", param->group);
    put(writer, "help", param->help);
    put_expr(writer, "formula", param->formula);
    put(writer, "address", param->formula ? NULL : address_format(param->address).text);
    put(writer, "type", param->formula ? NULL : type_name(param->type));
    put(writer, "role", role_name(param->role));
    put(writer, "access", access_name(param->access));
    put(writer, "mappable", param->mappable ? "yes" : NULL);
    put(writer, "unit", param->unit);
    put_number(writer, "decimals", param->decimals, -1);
    put(writer, "notation", param->notation ? notation_names[param->notation] : NULL);
    put(writer, "enum", param->enumeration ? param->enumeration->name : NULL);
    put(writer, "special", param->special ? param->special->name : NULL);
    put(writer, "bits", param->bits ? param->bits->name : NULL);
    put(writer, "errors", param->errors ? param->errors->name : NULL);
    put_value(writer, "min", param, &param->minimum, param->minimum_adds_node_id);
    put_value(writer, "max", param, &param->maximum, param->maximum_adds_node_id);
    put_value(writer, "default", param, &param->factory, false);
    put(writer, "follows_node_id", param->follows_node_id ? "yes" : NULL);
    put_number(writer, "order", param->order, RESTORE_ORDER_USUAL);
    put(writer, "gate", param->gate ? param->gate->name : NULL);
    put(writer, "changes", param->changes_all ? "all" : NULL);
    put_params(writer, "changes", param->changes, param->change_count);
    put(writer, "may_round", param->may_round ? "yes" : NULL);
    put(writer, "confirm", param->confirm);
    put_number(writer, "timeout_ms", param->timeout_ms, 0);
    put(writer, "fault_list", param->fault_list ? fault_list_names[param->fault_list] : NULL);
}

static void write_action(struct writer *writer, const struct action *action)
{
    ini_write_section(writer->out, action->is_procedure ? "procedure" : "action", action->name);
    put_label(writer, "label", &action->label);
    put(writer, "help", action->help);
    put(writer, "confirm", action->confirm);
    put_expr(writer, "when", action->when);
    put_params(writer, "show", action->show, action->show_count);
    for (size_t i = 0; i < action->step_count; i++)
        put_detail(writer, "step", number_format((double)i + 1).text, action->steps[i].source);
    for (size_t i = 0; i < action->undo_count; i++)
        put_detail(writer, "undo", number_format((double)i + 1).text, action->undo[i].source);
}

static void write_heading(struct writer *writer, const struct profile *profile)
{
    char *origin = string_printf("Made from %s. fieldtop-profile(5) describes the keys. Check each "
                                 "role: it decides what a restore writes.",
                                 file_base_name(profile->path));

    ini_write_comment(writer->out, origin);
    free(origin);
    ini_write_section(writer->out, "profile", NULL);
    put(writer, "format", "1");
    put(writer, "name", profile->name);
    put(writer, "driver", profile->driver);
    put_expr(writer, "identify", profile->identify[FIELDBUS_CANOPEN]);
    put_expr(writer, "running", profile->running);
    put_params(writer, "main", profile->main, profile->main_count);
    put_params(writer, "product", &profile->product, 1);
    put_params(writer, "serial", &profile->serial, 1);
    put_params(writer, "firmware", &profile->firmware, 1);
    put_params(writer, "state", &profile->state, 1);
}

void export_profile(const struct profile *profile, struct buffer *out)
{
    struct writer writer = {.out = out};

    write_heading(&writer, profile);
    for (size_t i = 0; i < profile->param_count; i++)
        write_param(&writer, &profile->params[i]);
    for (size_t i = 0; i < profile->param_count; i++) {
        write_gate(&writer, profile->params[i].gate);
        write_enumeration(&writer, profile->params[i].enumeration);
        write_enumeration(&writer, profile->params[i].special);
        write_bits(&writer, profile->params[i].bits);
    }
    for (size_t i = 0; i < profile->action_count; i++)
        write_action(&writer, &profile->actions[i]);
    for (size_t i = 0; i < profile->rule_count; i++) {
        const struct rule *rule = &profile->rules[i];

        ini_write_section(out, "rule", rule->name);
        put_expr(&writer, "when", rule->when);
        put(&writer, "severity", severity_name(rule->severity));
        put(&writer, "text", rule->text);
        put(&writer, "remedy", rule->remedy);
    }
    for (size_t i = 0; i < profile->error_table_count; i++)
        write_errors(&writer, &profile->error_tables[i]);
    buffer_free(&writer.text);
    map_free(&writer.written);
}
