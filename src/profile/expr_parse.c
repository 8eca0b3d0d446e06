/* Text to tree, by precedence climbing. A function that returns no node has set the error. */
#include "profile/expr_tree.h"

#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "base/words.h"

struct parser {
    const char *at;
    const struct profile *profile;
    struct arena *arena;
    struct error *error;
    unsigned nesting;
    unsigned call_nesting; /* within a call a comma parts arguments; elsewhere it is a decimal's */
    unsigned node_count;
};

static struct node *parse_ranked(struct parser *parser, int rank);

static struct node *expected(struct parser *parser, const char *what)
{
    if (*parser->at == '\0')
        error_set(parser->error, STATUS_INVALID, "expected %s at the end", what);
    else if (*parser->at == '=' || *parser->at == '!')
        error_set(parser->error, STATUS_INVALID, "compare with \"is\" or \"is not\", at \"%.24s\"",
                  parser->at);
    else
        error_set(parser->error, STATUS_INVALID, "expected %s at \"%.24s\"", what, parser->at);
    return NULL;
}

static struct node *new_node(struct parser *parser, struct node node)
{
    parser->at = words_skip_blanks(parser->at);
    parser->node_count++;
    return arena_copy(parser->arena, &node, sizeof(node));
}

static struct node *apply(struct parser *parser, const struct operation *operation,
                          const struct node *first, const struct node *second)
{
    return new_node(parser, (struct node){.kind = operation->kind,
                                          .unary = operation->unary,
                                          .binary = operation->binary,
                                          .operands = {first, second}});
}

/* Moves past a word or a symbol, and the blanks after it. */
static bool take(const char **text, const char *token)
{
    if (words_name_length(token) > 0)
        return words_take(text, token);
    if (strncmp(*text, token, strlen(token)) != 0)
        return false;
    *text = words_skip_blanks(*text + strlen(token));
    return true;
}

static const struct operation *take_operation(const char **text, const struct operation *table)
{
    for (; table->spelling; table++) {
        const char *at = *text;

        if (table->kind == NODE_IS_NOT ? take(&at, "is") && take(&at, "not")
                                       : take(&at, table->spelling)) {
            *text = at;
            return table;
        }
    }
    return NULL;
}

static enum status find_param(const char *name, const struct profile *profile, struct arena *arena,
                              const struct param **param, struct error *error)
{
    struct address address;

    *param = profile_find(profile, name);
    if (*param)
        return STATUS_OK;
    if (address_parse(name, &address)) {
        struct param undescribed = param_undescribed(address, TYPE_NONE);

        undescribed.name = arena_string(arena, address_format(address).text);
        *param = arena_copy(arena, &undescribed, sizeof(undescribed));
        return STATUS_OK;
    }

    const struct param *nearest = profile_suggest(profile, name);

    error_set(error, STATUS_INVALID, "there is no parameter \"%.80s\"", name);
    if (nearest)
        error_append(error, "; did you mean \"%s\"?", nearest->name);
    return STATUS_INVALID;
}

static enum status find_field(const char *name, const struct param *param, struct arena *arena,
                              const struct bit_field **field, struct error *error)
{
    size_t size = type_size(param->type);
    struct suggestion suggestion = {.typed = name};
    int64_t number;

    *field = bit_table_find(param->bits, name);
    if (*field)
        return STATUS_OK;
    if (!number_parse_integer(name, 0, size ? (int64_t)size * 8 - 1 : 63, &number, error)) {
        struct bit_field single = {.first = (unsigned)number, .width = 1, .name = name};

        *field = arena_copy(arena, &single, sizeof(single));
        return STATUS_OK;
    }
    for (size_t i = 0; param->bits && i < param->bits->count; i++)
        suggestion_offer(&suggestion, param->bits->fields[i].name);
    error_set(error, STATUS_INVALID, "%s has no bit \"%.80s\"", param->name, name);
    if (suggestion.best)
        error_append(error, "; did you mean \"%s\"?", suggestion.best);
    return STATUS_INVALID;
}

enum status expr_parse_reference(const char **text, const struct profile *profile,
                                 struct arena *arena, const struct param **param,
                                 const struct bit_field **field, struct error *error)
{
    const char *end = *text + words_name_length(*text);

    if (*end == ':')
        end += 1 + words_name_length(end + 1);
    if (*end == '[' && end[1 + words_name_length(end + 1)] == ']')
        end += 2 + words_name_length(end + 1);
    if (find_param(arena_string_span(arena, *text, (size_t)(end - *text)), profile, arena, param,
                   error))
        return STATUS_INVALID;
    *field = NULL;
    if (*end == '.') {
        size_t length = words_name_length(++end);

        if (find_field(arena_string_span(arena, end, length), *param, arena, field, error))
            return error->status;
        end += length;
    }
    *text = words_skip_blanks(end);
    return STATUS_OK;
}

static struct node *parse_number(struct parser *parser)
{
    const char *end = parser->at + words_name_length(parser->at);
    struct node node = {.kind = NODE_NUMBER};

    if ((*end == '.' || (*end == ',' && parser->call_nesting == 0)) && words_is_digit(end[1]))
        end += 1 + words_name_length(end + 1);
    if ((*end == '-' || *end == '+') && (end[-1] == 'e' || end[-1] == 'E') &&
        !text_starts_with_fold(parser->at, "0x"))
        end += 1 + words_name_length(end + 1);
    if (number_parse(arena_string_span(parser->arena, parser->at, (size_t)(end - parser->at)),
                     &node.number, parser->error))
        return NULL;
    parser->at = end;
    return new_node(parser, node);
}

static struct node *parse_text(struct parser *parser)
{
    const char *start = parser->at + 1;
    size_t length = strcspn(start, "\"");

    parser->at = start + length;
    if (*parser->at != '"')
        return expected(parser, "a closing \"");
    parser->at++;
    return new_node(parser, (struct node){.kind = NODE_TEXT,
                                          .text = arena_string_span(parser->arena, start, length)});
}

static char *take_name(struct parser *parser)
{
    size_t length = words_name_length(parser->at);
    char *name = words_lower(arena_string_span(parser->arena, parser->at, length));

    parser->at += length;
    return name;
}

static struct node *parse_name(struct parser *parser)
{
    struct node node = {.kind = NODE_PARAM};

    if (!parser->profile)
        return new_node(parser, (struct node){.kind = NODE_VARIABLE, .text = take_name(parser)});
    for (size_t i = 0; i < parser->profile->variant_count; i++) {
        const struct variant *variant = &parser->profile->variants[i];

        if (words_take(&parser->at, variant->name))
            return new_node(parser, (struct node){.kind = NODE_VARIANT, .variant = variant});
    }
    if (expr_parse_reference(&parser->at, parser->profile, parser->arena, &node.param, &node.field,
                             parser->error))
        return NULL;
    if (node.field)
        node.kind = NODE_BITS;
    return new_node(parser, node);
}

static struct node *build_call(struct parser *parser, const struct operation *function,
                               struct node **arguments, size_t count)
{
    struct node *node = arguments[0];

    if (function->rank ? count != (size_t)function->rank : count < 2) {
        error_set(parser->error, STATUS_INVALID, "%s() takes %d%s argument%s", function->spelling,
                  function->rank ? function->rank : 2, function->rank ? "" : " or more",
                  function->rank == 1 ? "" : "s");
        return NULL;
    }
    if (function->kind == NODE_UNARY)
        return apply(parser, function, node, NULL);
    if (function->kind == NODE_IF)
        return new_node(
            parser, (struct node){.kind = NODE_IF, .operands = {node, arguments[1], arguments[2]}});
    if (function->kind == NODE_BINARY) {
        for (size_t i = 1; i < count; i++)
            node = apply(parser, function, node, arguments[i]);
        return node;
    }
    if (node->kind != NODE_PARAM) {
        error_set(parser->error, STATUS_INVALID, "%s() takes a parameter", function->spelling);
        return NULL;
    }
    node->kind = function->kind;
    return node;
}

static struct node *parse_call(struct parser *parser)
{
    const struct operation *function = take_operation(&parser->at, expr_functions);
    struct node *arguments[EXPR_MOST_ARGUMENTS] = {0};
    size_t count = 0;

    if (!function || !take(&parser->at, "("))
        return expected(parser, "a function of fieldtop-profile(5)");
    parser->call_nesting++;
    do {
        arguments[count] = parse_ranked(parser, RANK_OR);
        if (!arguments[count++])
            return NULL;
    } while (count < EXPR_MOST_ARGUMENTS && take(&parser->at, ","));
    parser->call_nesting--;
    if (!take(&parser->at, ")"))
        return expected(parser, "\")\"");
    return build_call(parser, function, arguments, count);
}

static struct node *parse_operand(struct parser *parser)
{
    const struct operation *prefix = take_operation(&parser->at, expr_prefix_operators);
    size_t length = words_name_length(parser->at);
    struct node *inner;

    if (prefix) {
        inner = parse_ranked(parser, prefix->rank);
        return inner ? apply(parser, prefix, inner, NULL) : NULL;
    }
    if (take(&parser->at, "(")) {
        inner = parse_ranked(parser, RANK_OR);
        return !inner || take(&parser->at, ")") ? inner : expected(parser, "\")\"");
    }
    if (*parser->at == '"')
        return parse_text(parser);
    if (*parser->at == '$' && words_name_length(parser->at + 1) > 0) {
        parser->at++;
        return new_node(parser, (struct node){.kind = NODE_VARIABLE, .text = take_name(parser)});
    }
    if (length == 0)
        return expected(parser, "a number, a name or \"(\"");
    if (words_is_digit(*parser->at) && parser->at[length] != ':')
        return parse_number(parser);
    return *words_skip_blanks(parser->at + length) == '(' ? parse_call(parser) : parse_name(parser);
}

static struct node *parse_ranked(struct parser *parser, int rank)
{
    if (parser->nesting == EXPR_MOST_NESTING || parser->node_count > EXPR_MOST_NODES) {
        error_set(parser->error, STATUS_INVALID,
                  "the expression has more than %d terms or %d levels", EXPR_MOST_NODES,
                  EXPR_MOST_NESTING);
        return NULL;
    }
    parser->nesting++;

    struct node *left = parse_operand(parser);

    while (left) {
        const char *after = parser->at;
        const struct operation *infix = take_operation(&after, expr_infix_operators);

        if (!infix || infix->rank < rank)
            break;
        parser->at = after;

        struct node *right = parse_ranked(parser, infix->rank + 1);

        left = right ? apply(parser, infix, left, right) : NULL;
    }
    parser->nesting--;
    return left;
}

enum status expr_parse(const char *text, const struct profile *profile, struct arena *arena,
                       struct expr **expr, struct error *error)
{
    struct parser parser = {
        .at = words_skip_blanks(text), .profile = profile, .arena = arena, .error = error};
    struct node *root = parse_ranked(&parser, RANK_OR);

    if (root && *parser.at != '\0')
        root = expected(&parser, "an operator");
    if (!root)
        return STATUS_INVALID;
    *expr = arena_alloc(arena, 1, sizeof(**expr));
    (*expr)->text = arena_string(arena, text);
    (*expr)->root = root;
    return STATUS_OK;
}

enum status expr_compile(const char *text, const struct profile *profile, struct arena *arena,
                         const struct expr **expr, struct error *error)
{
    struct expr *parsed;

    if (expr_parse(text, profile, arena, &parsed, error) || expr_trace(parsed, arena, error))
        return error->status;
    *expr = parsed;
    return STATUS_OK;
}
