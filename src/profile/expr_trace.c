/* Follows an expression through formulas, variants and scalings to what a device must give. */
#include "profile/expr_tree.h"

#include <stdlib.h>
#include <string.h>

struct tracer {
    ARRAY_OF(const struct param *) inputs;
    struct {
        const struct expr *expr;
        const char *name;
    } path[EXPR_MOST_NESTING]; /* the formulas and variants that led here */
    size_t depth;
    size_t node_count;
    struct error *error;
};

static enum status trace_node(struct tracer *tracer, const struct node *node);

static enum status trace_named(struct tracer *tracer, const char *name, const struct expr *expr)
{
    for (size_t first = 0; first < tracer->depth; first++) {
        if (tracer->path[first].expr != expr)
            continue;
        error_set(tracer->error, STATUS_INVALID, "%s depends on itself: ", name);
        for (size_t i = first; i < tracer->depth; i++)
            error_append(tracer->error, "%s -> ", tracer->path[i].name);
        return error_append(tracer->error, "%s", name);
    }
    if (tracer->depth == COUNT_OF(tracer->path))
        return error_set(tracer->error, STATUS_INVALID,
                         "formulas use each other more than %d levels deep", EXPR_MOST_NESTING);
    tracer->path[tracer->depth].expr = expr;
    tracer->path[tracer->depth++].name = name;

    enum status status = expr ? trace_node(tracer, expr->root) : STATUS_OK;

    tracer->depth--;
    return status;
}

static enum status trace_param(struct tracer *tracer, const struct param *param)
{
    if (!param)
        return STATUS_OK;
    if (param->formula)
        return trace_named(tracer, param->name, param->formula);
    for (size_t i = 0; i < tracer->inputs.count; i++) {
        if (address_key(tracer->inputs.items[i]->address) == address_key(param->address))
            return STATUS_OK;
    }
    if (param->address.space != SPACE_NONE)
        *ARRAY_PUSH(&tracer->inputs) = param;
    return STATUS_OK;
}

static enum status trace_node(struct tracer *tracer, const struct node *node)
{
    if (++tracer->node_count > EXPR_MOST_NODES)
        return error_set(tracer->error, STATUS_INVALID,
                         "with the formulas that it uses, the expression has more than %d terms",
                         EXPR_MOST_NODES);
    if (node->variant)
        return trace_named(tracer, node->variant->name, node->variant->when);
    if (trace_param(tracer, node->param))
        return STATUS_INVALID;
    if (node->kind == NODE_PARAM && (trace_param(tracer, node->param->unit_from) ||
                                     trace_param(tracer, node->param->decimals_from)))
        return STATUS_INVALID;
    for (size_t i = 0; i < COUNT_OF(node->operands) && node->operands[i]; i++) {
        if (trace_node(tracer, node->operands[i]))
            return STATUS_INVALID;
    }
    return STATUS_OK;
}

enum status expr_trace(struct expr *expr, struct arena *arena, struct error *error)
{
    struct tracer tracer = {.error = error};
    enum status status = trace_node(&tracer, expr->root);

    expr->input_count = tracer.inputs.count;
    if (tracer.inputs.count > 0)
        expr->inputs = arena_copy(arena, tracer.inputs.items,
                                  tracer.inputs.count * sizeof(const struct param *));
    free(tracer.inputs.items);
    return status;
}

const char *expr_text(const struct expr *expr)
{
    return expr->text;
}

const struct param *const *expr_inputs(const struct expr *expr, size_t *count)
{
    *count = expr->input_count;
    return expr->inputs;
}
