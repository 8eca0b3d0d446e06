#include "ui/widgets/glyph.h"

#include "base/memory.h"
#include "base/text.h"

enum {
    LATIN_1_FIRST = 0xA0,
    LATIN_1_LAST = 0xFF,
    COMBINING_FIRST = 0x300,
    COMBINING_LAST = 0x36F,
};

/* Each of `characters` becomes `ascii`. The console's fonts have the rows marked for it. */
static const struct stand_in {
    const wchar_t *characters;
    const wchar_t *ascii;
    bool on_console;
} stand_ins[] = {
    {L"─", L"-", true},        {L"│", L"|", true},     {L"┌┐└┘├┤┬┴┼", L"+", true},
    {L"█■▒", L"#", true},      {L"░·", L".", true},    {L"▀", L"\"", true},
    {L"▄", L",", true},        {L"•", L"*", true},     {L"↑", L"^", true},
    {L"↓", L"v", true},        {L"→»", L">", true},    {L"←«", L"<", true},
    {L"▲", L"!", true},        {L"▼", L"v", true},     {L"━═–—−╌┄", L"-", false},
    {L"┃║┊┆╎▏▕", L"|", false}, {L"╭╮╰╯", L"+", false}, {L"●◆", L"*", false},
    {L"○◌◇☆", L"o", false},    {L"✖✗✘×", L"x", false}, {L"✓✔★", L"+", false},
    {L"▸▶►›", L">", false},    {L"◂◀◄‹", L"<", false}, {L"▾", L"v", false},
    {L"△⚠", L"!", false},      {L"…≈", L"~", false},   {L"▁", L"_", false},
    {L"▂▃", L".", false},      {L"▅▆", L"-", false},   {L"▇", L"'", false},
    {L"‘’", L"'", false},      {L"“”„", L"\"", false}, {L"≠", L"#", false},
    {L"≤", L"<=", false},      {L"≥", L">=", false},   {L"Δ", L"d", false},
    {L"Ω", L"Ohm", false},     {L"µμ", L"u", false},   {L"°", L"deg", false},
    {L"±", L"+-", false},      {L"²", L"2", false},    {L"³", L"3", false},
    {L"ä", L"ae", false},      {L"ö", L"oe", false},   {L"ü", L"ue", false},
    {L"Ä", L"Ae", false},      {L"Ö", L"Oe", false},   {L"Ü", L"Ue", false},
    {L"ß", L"ss", false},
};

static enum glyph_set set_in_use;

void glyph_use(enum glyph_set set)
{
    set_in_use = set;
}

enum glyph_set glyph_set_in_use(void)
{
    return set_in_use;
}

static struct glyph narrow(wchar_t character)
{
    return (struct glyph){.text = {character}, .width = 1};
}

static struct glyph stand_in_for(wchar_t character)
{
    for (size_t i = 0; i < COUNT_OF(stand_ins); i++) {
        if (!wcschr(stand_ins[i].characters, character))
            continue;
        if (set_in_use == GLYPHS_CONSOLE && stand_ins[i].on_console)
            return narrow(character);
        struct glyph glyph = {.width = (int)wcslen(stand_ins[i].ascii)};
        wmemcpy(glyph.text, stand_ins[i].ascii, (size_t)glyph.width);
        return glyph;
    }
    return narrow(L'?');
}

struct glyph glyph_of(uint32_t character)
{
    wchar_t wide = (wchar_t)character;
    if (character >= ' ' && character <= '~')
        return narrow(wide);
    if (character == '\t' || character == '\n')
        return narrow(L' ');
    if (character < LATIN_1_FIRST)
        return narrow(L'?');
    if (set_in_use == GLYPHS_CONSOLE && character <= LATIN_1_LAST)
        return narrow(wide);
    if (set_in_use != GLYPHS_UNICODE)
        return stand_in_for(wide);

    int width = wcwidth(wide);
    bool combining = character >= COMBINING_FIRST && character <= COMBINING_LAST;
    /* The other characters without width include those that reverse the text's direction. */
    if (width <= 0 && !combining)
        return narrow(L'?');
    return (struct glyph){.text = {wide}, .width = width};
}

struct glyph glyph_next(const char **text, const char *end)
{
    uint32_t character;
    size_t length = text_next_character(*text, (size_t)(end - *text), &character);
    *text += length ? length : 1;
    return length ? glyph_of(character) : narrow(L'?');
}
