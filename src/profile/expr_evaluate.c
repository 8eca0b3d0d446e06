#include "profile/expr_tree.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "profile/display.h"

static enum status evaluate(const struct node *node, const struct value_source *source,
                            struct operand *result, struct error *error);

static bool is_true(const struct operand *operand)
{
    return operand->is_text ? operand->text[0] != '\0'
                            : operand->number != 0 && !isnan(operand->number);
}

static enum status yield(struct operand *result, double number)
{
    result->is_text = false;
    result->number = number;
    result->text[0] = '\0';
    return STATUS_OK;
}

enum status expr_fetch(const struct param *param, const struct value_source *source,
                       struct value *value, struct error *error)
{
    struct operand result;

    *value = (struct value){0};
    if (!param->formula && source && source->get)
        return source->get(source->context, param, value, error);
    if (!param->formula)
        return error_set(error, STATUS_ABSENT, "the value of %s is not known", param->name);
    if (evaluate(param->formula->root, source, &result, error))
        return error->status;
    value->type = TYPE_F64;
    memcpy(&value->bits, &result.number, sizeof(value->bits));
    return STATUS_OK;
}

/* Bytes of no known type may be meant as text or as a number, so they are both. */
static void yield_data(const struct value *value, struct operand *result)
{
    struct buffer text = {0};

    yield(result, NAN);
    if (value->size > 0)
        text_add_printable(&text, value->data, strlen((const char *)value->data));
    result->is_text = true;
    text_copy(result->text, sizeof(result->text), text.data ? text_trim(text.data) : "");
    if (value->type == TYPE_BYTES && value->size > 0 && value->size <= sizeof(uint64_t))
        result->number = (double)value_from_bytes(TYPE_U64, value->data, value->size).bits;
    buffer_free(&text);
}

static double label_number(const struct code *code)
{
    struct decimal number;
    struct error ignored;
    const char *rest;

    if (!code || number_scan(label_text(&code->label, LANGUAGE_EN), &number, &rest, &ignored))
        return NAN;
    return number.nearest;
}

static enum status interpret(const struct node *node, const struct value *value,
                             const struct value_source *source, struct operand *result,
                             struct error *error)
{
    const struct param *param = node->param;
    const struct code *code = enumeration_find_value(param->enumeration, value);
    struct scaling scaling;

    if (node->kind == NODE_BITS) {
        struct value word = *value;

        if (value->type == TYPE_BYTES)
            word = value_from_bytes(TYPE_U64, value->data, value->size);
        if (!type_is_integer(word.type) && !value_from_double(TYPE_I64, value_double(value), &word))
            return yield(result, NAN);
        return yield(result, (double)bit_field_get(node->field, word.bits));
    }
    if (node->kind == NODE_LABEL_NUMBER)
        return yield(result, label_number(code));
    if (!type_is_number(value->type)) {
        yield_data(value, result);
        return STATUS_OK;
    }
    if (node->kind == NODE_RAW)
        return yield(result, value_double(value));
    if (param_scaling(param, source, &scaling, error))
        return error->status;
    yield(result, param_number(param, value, &scaling));
    if (code)
        text_copy(result->text, sizeof(result->text), label_text(&code->label, LANGUAGE_EN));
    return STATUS_OK;
}

static enum status evaluate_param(const struct node *node, const struct value_source *source,
                                  struct operand *result, struct error *error)
{
    struct value value;
    enum status status = expr_fetch(node->param, source, &value, error);

    if (node->kind == NODE_EXISTS &&
        (status == STATUS_OK || status == STATUS_ABSENT || status == STATUS_REFUSED))
        status = yield(result, status == STATUS_OK);
    else if (status == STATUS_OK)
        status = interpret(node, &value, source, result, error);
    value_clear(&value);
    return status;
}

/* A code's label counts where the other side is text. */
static double equality(const struct operand *left, const struct operand *right)
{
    if ((left->is_text || right->is_text) && (left->is_text || left->text[0]) &&
        (right->is_text || right->text[0]))
        return text_equal_fold(left->text, right->text);
    if (isnan(left->number) || isnan(right->number))
        return left->is_text || right->is_text ? 0 : NAN;
    if (left->number == floor(left->number) && right->number == floor(right->number))
        return left->number == right->number;
    /* A device's float 12.15 is not the double 12.15, but is meant to be. */
    return fabs(left->number - right->number) <= fabs(left->number) * 0x1p-23;
}

static enum status evaluate_operation(const struct node *node, const struct value_source *source,
                                      struct operand *result, struct error *error)
{
    struct operand right;

    if (evaluate(node->operands[0], source, result, error))
        return error->status;
    if (node->kind == NODE_UNARY)
        return yield(result, node->unary(result->number));
    if (node->kind == NODE_IF && !result->is_text && isnan(result->number))
        return STATUS_OK;
    if (node->kind == NODE_IF)
        return evaluate(node->operands[is_true(result) ? 1 : 2], source, result, error);
    if ((node->kind == NODE_AND && !is_true(result)) || (node->kind == NODE_OR && is_true(result)))
        return yield(result, is_true(result));
    if (evaluate(node->operands[1], source, &right, error))
        return error->status;
    switch (node->kind) {
    case NODE_IS:
        return yield(result, equality(result, &right) == 1);
    case NODE_IS_NOT:
        return yield(result, equality(result, &right) == 0);
    case NODE_CONTAINS:
        return yield(result, right.is_text && text_contains_fold(result->text, right.text));
    case NODE_BINARY:
        return yield(result, node->binary(result->number, right.number));
    default:
        return yield(result, is_true(&right));
    }
}

static enum status evaluate(const struct node *node, const struct value_source *source,
                            struct operand *result, struct error *error)
{
    yield(result, NAN);
    switch (node->kind) {
    case NODE_NUMBER:
        return yield(result, node->number);
    case NODE_TEXT:
        result->is_text = true;
        text_copy(result->text, sizeof(result->text), node->text);
        return STATUS_OK;
    case NODE_VARIABLE:
        if (source && source->variable && source->variable(source->context, node->text, result))
            return STATUS_OK;
        return error_set(error, STATUS_INVALID, "$%s has no value here", node->text);
    case NODE_VARIANT:
        return evaluate(node->variant->when->root, source, result, error);
    default:
        return node->param ? evaluate_param(node, source, result, error)
                           : evaluate_operation(node, source, result, error);
    }
}

enum status expr_evaluate(const struct expr *expr, const struct value_source *source,
                          struct operand *result, struct error *error)
{
    return evaluate(expr->root, source, result, error);
}

enum status expr_holds(const struct expr *expr, const struct value_source *source, bool *holds,
                       struct error *error)
{
    struct operand result;
    enum status status = evaluate(expr->root, source, &result, error);

    *holds = status == STATUS_OK && is_true(&result);
    return status;
}

const char *expr_find_placeholder(const char *text, const char **end)
{
    const char *start = strstr(text, "${");

    *end = start ? strchr(start, '}') : NULL;
    return *end ? start : NULL;
}

static void add_param(const struct param *param, const struct value_source *source,
                      enum language language, struct buffer *out)
{
    struct value value;
    struct scaling scaling;
    struct error ignored;

    if (expr_fetch(param, source, &value, &ignored) == STATUS_OK) {
        param_scaling(param, source, &scaling, &ignored);
        param_format(param, &value, &scaling, language, DISPLAY_FULL, out);
    } else {
        buffer_add_char(out, '?');
    }
    value_clear(&value);
}

static void add_result(const struct operand *result, struct buffer *out)
{
    double number = result->number;

    if (result->is_text) {
        text_add_printable(out, result->text, strlen(result->text));
        return;
    }
    if (!isfinite(number)) {
        buffer_add_char(out, '?');
        return;
    }
    /* A sentence has no use for the seventeen digits of a quotient. */
    buffer_add_text(out,
                    number_format(number_round_digits(number, fabs(number) < 1e6 ? 7 : 15)).text);
}

void expr_expand(const char *text, const struct profile *profile, const struct value_source *source,
                 enum language language, struct buffer *out)
{
    struct arena arena = {0};
    const char *end;

    for (const char *start; (start = expr_find_placeholder(text, &end)); text = end + 1) {
        const char *inner = arena_string_span(&arena, start + 2, (size_t)(end - start - 2));
        const struct expr *expr;
        struct operand result;
        struct error ignored;
        bool compiled = expr_compile(inner, profile, &arena, &expr, &ignored) == STATUS_OK;

        buffer_add(out, text, (size_t)(start - text));
        if (compiled && expr->root->kind == NODE_PARAM)
            add_param(expr->root->param, source, language, out);
        else if (compiled && evaluate(expr->root, source, &result, &ignored) == STATUS_OK)
            add_result(&result, out);
        else
            buffer_add_char(out, '?');
    }
    buffer_add_text(out, text);
    arena_free(&arena);
}

bool param_has_gone(const struct param *param, const struct value_source *source)
{
    struct error unknown;
    bool stands = true;

    return param->active_when &&
           expr_holds(param->active_when, source, &stands, &unknown) == STATUS_OK && !stands;
}
