/* The operators and functions of expressions. An invalid number (NaN) stays one through all. */
#include "profile/expr_tree.h"

#include <math.h>

static double negate(double number)
{
    return -number;
}

static double keep(double number)
{
    return number;
}

static double invert(double number)
{
    return isnan(number) ? number : number == 0;
}

static double add(double left, double right)
{
    return left + right;
}

static double subtract(double left, double right)
{
    return left - right;
}

static double multiply(double left, double right)
{
    return left * right;
}

static double divide(double left, double right)
{
    return right == 0 ? NAN : left / right;
}

static double less(double left, double right)
{
    return left < right;
}

static double less_or_equal(double left, double right)
{
    return left <= right;
}

static double greater(double left, double right)
{
    return left > right;
}

static double greater_or_equal(double left, double right)
{
    return left >= right;
}

static bool are_words(double left, double right)
{
    return fabs(left) < 0x1p63 && fabs(right) < 0x1p63;
}

static double bit_and(double left, double right)
{
    return are_words(left, right) ? (double)((int64_t)left & (int64_t)right) : NAN;
}

static double bit_or(double left, double right)
{
    return are_words(left, right) ? (double)((int64_t)left | (int64_t)right) : NAN;
}

static double shift_left(double left, double right)
{
    return right >= 0 && right < 64 ? ldexp(trunc(left), (int)right) : NAN;
}

static double shift_right(double left, double right)
{
    return right >= 0 && right < 64 ? floor(ldexp(left, -(int)right)) : NAN;
}

static double smaller(double left, double right)
{
    return isnan(left) || left < right ? left : right;
}

static double larger(double left, double right)
{
    return isnan(left) || left > right ? left : right;
}

const struct operation expr_prefix_operators[] = {
    {"not", RANK_NOT, NODE_UNARY, invert, NULL},
    {"-", RANK_SIGN, NODE_UNARY, negate, NULL},
    {"+", RANK_SIGN, NODE_UNARY, keep, NULL},
    {0},
};

/* The first match counts, so the longer spelling stands first. */
const struct operation expr_infix_operators[] = {
    {"or", RANK_OR, NODE_OR, NULL, NULL},
    {"and", RANK_AND, NODE_AND, NULL, NULL},
    {"is not", RANK_COMPARE, NODE_IS_NOT, NULL, NULL},
    {"is", RANK_COMPARE, NODE_IS, NULL, NULL},
    {"contains", RANK_COMPARE, NODE_CONTAINS, NULL, NULL},
    {"<<", RANK_SHIFT, NODE_BINARY, NULL, shift_left},
    {">>", RANK_SHIFT, NODE_BINARY, NULL, shift_right},
    {"<=", RANK_COMPARE, NODE_BINARY, NULL, less_or_equal},
    {">=", RANK_COMPARE, NODE_BINARY, NULL, greater_or_equal},
    {"<", RANK_COMPARE, NODE_BINARY, NULL, less},
    {">", RANK_COMPARE, NODE_BINARY, NULL, greater},
    {"|", RANK_BIT_OR, NODE_BINARY, NULL, bit_or},
    {"&", RANK_BIT_AND, NODE_BINARY, NULL, bit_and},
    {"+", RANK_ADD, NODE_BINARY, NULL, add},
    {"-", RANK_ADD, NODE_BINARY, NULL, subtract},
    {"*", RANK_MULTIPLY, NODE_BINARY, NULL, multiply},
    {"/", RANK_MULTIPLY, NODE_BINARY, NULL, divide},
    {"%", RANK_MULTIPLY, NODE_BINARY, NULL, fmod},
    {0},
};

const struct operation expr_functions[] = {
    {"abs", 1, NODE_UNARY, fabs, NULL},     {"round", 1, NODE_UNARY, round, NULL},
    {"floor", 1, NODE_UNARY, floor, NULL},  {"ceil", 1, NODE_UNARY, ceil, NULL},
    {"sqrt", 1, NODE_UNARY, sqrt, NULL},    {"log2", 1, NODE_UNARY, log2, NULL},
    {"pow", 2, NODE_BINARY, NULL, pow},     {"min", 0, NODE_BINARY, NULL, smaller},
    {"max", 0, NODE_BINARY, NULL, larger},  {"if", 3, NODE_IF, NULL, NULL},
    {"raw", 1, NODE_RAW, NULL, NULL},       {"number", 1, NODE_LABEL_NUMBER, NULL, NULL},
    {"exists", 1, NODE_EXISTS, NULL, NULL}, {0},
};
