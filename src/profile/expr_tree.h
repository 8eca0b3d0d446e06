/* Private to profile/: what a compiled expression is made of. */
#ifndef PROFILE_EXPR_TREE_H
#define PROFILE_EXPR_TREE_H

#include "profile/expr.h"

enum {
    EXPR_MOST_NODES = 2000, /* with the formulas and variants that it uses */
    EXPR_MOST_NESTING = 64,
    EXPR_MOST_ARGUMENTS = 8,
};

enum node_kind {
    NODE_NUMBER,
    NODE_TEXT,
    NODE_VARIABLE,
    NODE_VARIANT,
    NODE_PARAM,
    NODE_BITS,
    NODE_RAW,
    NODE_LABEL_NUMBER,
    NODE_EXISTS,
    NODE_IF,
    NODE_AND,
    NODE_OR,
    NODE_IS,
    NODE_IS_NOT,
    NODE_CONTAINS,
    NODE_UNARY,
    NODE_BINARY,
};

struct node {
    enum node_kind kind;
    double number;
    const char *text; /* also a variable's name */
    const struct variant *variant;
    const struct param *param;
    const struct bit_field *field;
    double (*unary)(double);
    double (*binary)(double, double);
    const struct node *operands[3];
};

struct expr {
    const char *text;
    const struct node *root;
    const struct param *const *inputs;
    size_t input_count;
};

/* An operator or a function. */
struct operation {
    const char *spelling;
    int rank; /* how tightly an operator binds; a function's number of arguments, 0 for 2 or more */
    enum node_kind kind;
    double (*unary)(double);
    double (*binary)(double, double);
};

enum {
    RANK_OR = 1,
    RANK_AND,
    RANK_NOT,
    RANK_COMPARE,
    RANK_BIT_OR,
    RANK_BIT_AND,
    RANK_SHIFT,
    RANK_ADD,
    RANK_MULTIPLY,
    RANK_SIGN,
};

/* Each ends with a NULL spelling. */
extern const struct operation expr_prefix_operators[];
extern const struct operation expr_infix_operators[];
extern const struct operation expr_functions[];

/*
 * The two halves of expr_compile(). A profile's formulas may use each other, so its loader parses
 * them all before it traces any. Without a profile, a bare name is a variable.
 */
enum status expr_parse(const char *text, const struct profile *profile, struct arena *arena,
                       struct expr **expr, struct error *error);
/* Finds the inputs, and refuses an expression that depends on itself. */
enum status expr_trace(struct expr *expr, struct arena *arena, struct error *error);

/* Reads PARAM or PARAM.BIT at `*text` and moves past it. `field` is NULL without a bit. */
enum status expr_parse_reference(const char **text, const struct profile *profile,
                                 struct arena *arena, const struct param **param,
                                 const struct bit_field **field, struct error *error);

/* A parameter's wire value from the source, or a computed signal's number. The caller clears it. */
enum status expr_fetch(const struct param *param, const struct value_source *source,
                       struct value *value, struct error *error);

#endif
