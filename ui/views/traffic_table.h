/* How the Traffic view draws its lines. */
#ifndef UI_VIEWS_TRAFFIC_TABLE_H
#define UI_VIEWS_TRAFFIC_TABLE_H

#include "ui/views/traffic_desk.h"
#include "ui/widgets/list.h"
#include "ui/widgets/page.h"

struct traffic_table {
    struct desk_lines lines;
    struct list list;
    bool by_identifier;
    bool is_can;
    bool shows_bytes; /* even where they take the room of the words */
    bool has_cursor;
};

void traffic_table_draw(struct traffic_table *table, struct rect area);
/* All that is known of one line. */
void traffic_table_describe(const struct trace_row *row, struct page *page);
/* 66E#4000..., or a telegram in hex. It lasts as long as `storage` and `row`. */
const char *traffic_table_bytes(const struct trace_row *row, struct frame_text *storage);

#endif
