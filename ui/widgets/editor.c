#include "ui/widgets/editor.h"

#include <string.h>

#include "base/text.h"
#include "ui/widgets/input.h"

void editor_set(struct editor *editor, const char *text)
{
    text_copy(editor->text, sizeof editor->text, text);
    editor->cursor = strlen(editor->text);
    editor->suggested = false;
}

void editor_suggest(struct editor *editor, const char *text)
{
    editor_set(editor, text);
    editor->suggested = editor->cursor > 0;
}

static bool continues_character(char byte)
{
    return (byte & 0xC0) == 0x80;
}

static size_t character_before(const char *text, size_t place)
{
    while (place > 0 && continues_character(text[--place]))
        ;
    return place;
}

static size_t character_after(const char *text, size_t place)
{
    while (text[place] && continues_character(text[++place]))
        ;
    return place;
}

static size_t word_before(const char *text, size_t place)
{
    while (place > 0 && strchr(" /,", text[place - 1]))
        place--;
    while (place > 0 && !strchr(" /,", text[place - 1]))
        place--;
    return place;
}

static void cut(struct editor *editor, size_t from, size_t to)
{
    memmove(editor->text + from, editor->text + to, strlen(editor->text + to) + 1);
    editor->cursor = from;
}

static void insert(struct editor *editor, int key)
{
    struct buffer character = {0};
    text_add_character(&character, (uint32_t)key);
    if (editor->suggested)
        editor_set(editor, "");
    if (strlen(editor->text) + character.length < sizeof editor->text) {
        char *place = editor->text + editor->cursor;
        memmove(place + character.length, place, strlen(place) + 1);
        memcpy(place, character.data, character.length);
        editor->cursor += character.length;
    }
    buffer_free(&character);
}

bool editor_key(struct editor *editor, int key)
{
    const char *text = editor->text;
    size_t cursor = editor->cursor;
    if (input_is_text(key))
        insert(editor, key);
    else if (key == INPUT_LEFT)
        editor->cursor = character_before(text, cursor);
    else if (key == INPUT_RIGHT)
        editor->cursor = character_after(text, cursor);
    else if (key == INPUT_HOME || key == INPUT_CONTROL('a'))
        editor->cursor = 0;
    else if (key == INPUT_END || key == INPUT_CONTROL('e'))
        editor->cursor = strlen(text);
    else if (key == INPUT_BACKSPACE)
        cut(editor, character_before(text, cursor), cursor);
    else if (key == INPUT_DELETE || key == INPUT_CONTROL('d'))
        cut(editor, cursor, character_after(text, cursor));
    else if (key == INPUT_CONTROL('w'))
        cut(editor, word_before(text, cursor), cursor);
    else if (key == INPUT_CONTROL('u'))
        cut(editor, 0, cursor);
    else if (key == INPUT_CONTROL('k'))
        cut(editor, cursor, strlen(text));
    else
        return false;
    editor->suggested = false;
    return true;
}

void editor_draw(const struct editor *editor, struct rect line, bool focused)
{
    line = rect_row(line, 0);
    if (!focused) {
        draw_text(line, STYLE_NORMAL, editor->text);
        return;
    }
    /* Scroll sideways until the cursor, and an ellipsis after it, are in sight. */
    char head[sizeof editor->text];
    text_copy(head, editor->cursor + 1, editor->text);
    size_t start = 0;
    while (head[start] && draw_width(head + start) > line.width - 2)
        start = character_after(head, start);

    draw_fill(line, STYLE_INPUT, ' ');
    draw_text(line, editor->suggested ? STYLE_SELECTED : STYLE_INPUT, editor->text + start);
    rect_take_left(&line, draw_width(head + start));
    draw_cursor(line);
}

bool search_is_active(const struct search *search)
{
    return search->typing || search->editor.text[0];
}

bool search_key(struct search *search, int key)
{
    if (key == INPUT_ESCAPE && search_is_active(search)) {
        *search = (struct search){0};
        return true;
    }
    if (!search->typing) {
        if (key != '/')
            return false;
        search->typing = true;
        search->editor.suggested = search->editor.text[0];
        search->editor.cursor = strlen(search->editor.text);
        return true;
    }
    if (key == INPUT_ENTER || (key == INPUT_BACKSPACE && !search->editor.text[0])) {
        search->typing = false;
        return true;
    }
    return editor_key(&search->editor, key);
}

void search_draw(const struct search *search, struct rect line, size_t match_count)
{
    draw_put(&line, STYLE_KEY, "/ ");
    draw_put_right(&line, match_count ? STYLE_DIM : STYLE_WARNING, " %zu found", match_count);
    editor_draw(&search->editor, line, search->typing);
}

/* ASCII and Latin-1 capitals both lie 20h below their small letters: Ü is C3 9C, and ü is C3 BC. */
static unsigned char fold(const char *text, size_t place)
{
    unsigned char byte = (unsigned char)text[place];
    bool latin = place > 0 && (unsigned char)text[place - 1] == 0xC3 && byte >= 0x80 && byte < 0x9F;
    return latin || (byte >= 'A' && byte <= 'Z') ? byte + 0x20 : byte;
}

static bool has_word(const char *text, const char *word, size_t length)
{
    for (; *text; text++) {
        size_t same = 0;
        while (same < length && fold(text, same) == fold(word, same))
            same++;
        if (same == length)
            return true;
    }
    return false;
}

bool search_matches(const char *words, const char *text)
{
    for (words += strspn(words, " "); *words; words += strspn(words, " ")) {
        size_t length = strcspn(words, " ");
        if (!has_word(text, words, length))
            return false;
        words += length;
    }
    return true;
}
