/* One run of explain(), as its files share it. */
#ifndef JOBS_EXPLAIN_SEARCH_H
#define JOBS_EXPLAIN_SEARCH_H

#include "jobs/explain.h"

struct lookup {
    const struct explain_request *request;
    const char *query; /* trimmed, and not empty */
    struct findings *findings;
    const struct profile *profile; /* the one that is being searched */
    size_t settled;                /* the findings from here on make up the match in hand */
    size_t match_count;
    bool cut_short;
    struct error problem; /* why there is no answer, or why it is only part of one */
};

/* Ends the match in hand: a finding and its parts. One that is there already is only labelled. */
void lookup_end_match(struct lookup *lookup);

/* Each of these adds the matches that `lookup->profile` has. */
void lookup_code_as_written(struct lookup *lookup);
void lookup_code_by_number(struct lookup *lookup);
void lookup_class(struct lookup *lookup);
void lookup_parameter(struct lookup *lookup);
void lookup_value(struct lookup *lookup);
void lookup_words_in_errors(struct lookup *lookup);
void lookup_words_in_remedies(struct lookup *lookup);
void lookup_words_in_bits(struct lookup *lookup);
void lookup_words_in_parameters(struct lookup *lookup);

/* Adds a match that describes a parameter in one line. */
struct finding *lookup_add_parameter(struct lookup *lookup, const struct param *param);

enum code_notation {
    CODE_BARE,     /* 8130: in whichever base a table is written */
    CODE_HEX,      /* 0x8130, 8130h, 16#8130 */
    CODE_LETTERED, /* F01910, which may also be hex, as F001 is */
};

/* A number as people type it, also in groups: 0609 0031h. */
struct typed_code {
    enum code_notation notation;
    char letter; /* in upper case */
    size_t digit_count;
    int64_t as_hex; /* -1 where it cannot be read so */
    int64_t as_decimal;
};

bool typed_code_parse(const char *text, struct typed_code *code);

#endif
