#include "ui/widgets/theme.h"

#include <langinfo.h>
#include <stdlib.h>
#include <string.h>

#include "ui/widgets/glyph.h"

enum {
    OWN = -1, /* the terminal's own foreground or background */
    RICH_COLOURS = 256,
};

struct colours {
    short foreground;
    short background;
    attr_t attributes;
};

/*
 * No terminal can be relied on to tell its background. So text keeps that background, and the 256
 * colours chosen are of middle brightness, which reads on black and on white alike.
 */
static const struct {
    struct colours rich;
    struct colours basic;
    attr_t monochrome;
} styles[STYLE_COUNT] = {
    [STYLE_NORMAL] = {{OWN, OWN, 0}, {OWN, OWN, 0}, 0},
    [STYLE_DIM] = {{244, OWN, 0}, {OWN, OWN, A_DIM}, A_DIM},
    [STYLE_STRONG] = {{OWN, OWN, A_BOLD}, {OWN, OWN, A_BOLD}, A_BOLD},
    [STYLE_HEADING] = {{32, OWN, A_BOLD}, {COLOR_CYAN, OWN, A_BOLD}, A_BOLD},
    [STYLE_ACCENT] = {{32, OWN, 0}, {COLOR_CYAN, OWN, 0}, 0},
    [STYLE_FRAME] = {{242, OWN, 0}, {OWN, OWN, A_DIM}, 0},
    [STYLE_GOOD] = {{35, OWN, 0}, {COLOR_GREEN, OWN, 0}, 0},
    [STYLE_WARNING] = {{172, OWN, 0}, {COLOR_YELLOW, OWN, 0}, A_BOLD},
    [STYLE_FAULT] = {{167, OWN, A_BOLD}, {COLOR_RED, OWN, A_BOLD}, A_BOLD},
    [STYLE_CHANGED] = {{134, OWN, A_BOLD}, {COLOR_MAGENTA, OWN, A_BOLD}, A_BOLD},
    [STYLE_KEY] = {{32, OWN, A_BOLD}, {COLOR_CYAN, OWN, A_BOLD}, A_BOLD},
    [STYLE_SELECTED] = {{231, 25, 0}, {COLOR_BLACK, COLOR_CYAN, 0}, A_REVERSE},
    [STYLE_INPUT] = {{231, 239, 0}, {COLOR_WHITE, COLOR_BLUE, A_BOLD}, A_UNDERLINE},
    [STYLE_BAR] = {{252, 237, 0}, {COLOR_WHITE, COLOR_BLUE, 0}, A_REVERSE},
    [STYLE_BAR_STRONG] = {{231, 237, A_BOLD},
                          {COLOR_WHITE, COLOR_BLUE, A_BOLD},
                          A_REVERSE | A_BOLD},
    [STYLE_BAR_WARNING] = {{16, 214, 0}, {COLOR_BLACK, COLOR_YELLOW, 0}, A_REVERSE | A_BOLD},
    [STYLE_BAR_FAULT] = {{231, 160, A_BOLD}, {COLOR_WHITE, COLOR_RED, A_BOLD}, A_REVERSE | A_BOLD},
    [STYLE_TRACE + 0] = {{33, OWN, 0}, {COLOR_CYAN, OWN, 0}, 0},
    [STYLE_TRACE + 1] = {{172, OWN, 0}, {COLOR_YELLOW, OWN, 0}, 0},
    [STYLE_TRACE + 2] = {{35, OWN, 0}, {COLOR_GREEN, OWN, 0}, 0},
    [STYLE_TRACE + 3] = {{169, OWN, 0}, {COLOR_MAGENTA, OWN, 0}, 0},
    [STYLE_TRACE + 4] = {{37, OWN, 0}, {COLOR_BLUE, OWN, A_BOLD}, A_BOLD},
    [STYLE_TRACE + 5] = {{167, OWN, 0}, {COLOR_RED, OWN, 0}, A_BOLD},
    [STYLE_TRACE + 6] = {{99, OWN, 0}, {COLOR_MAGENTA, OWN, A_BOLD}, A_BOLD},
    [STYLE_TRACE + 7] = {{100, OWN, 0}, {OWN, OWN, 0}, A_BOLD},
};

static struct look looks[STYLE_COUNT];

static enum glyph_set choose_glyphs(void)
{
    if (strcmp(nl_langinfo(CODESET), "UTF-8") != 0)
        return GLYPHS_ASCII;
    return strncmp(termname(), "linux", strlen("linux")) == 0 ? GLYPHS_CONSOLE : GLYPHS_UNICODE;
}

static bool start_colours(void)
{
    const char *no_colour = getenv("NO_COLOR");
    if (no_colour && *no_colour)
        return false;
    return has_colors() && start_color() == OK && use_default_colors() == OK &&
           COLOR_PAIRS > STYLE_COUNT;
}

void theme_start(void)
{
    glyph_use(choose_glyphs());
    bool coloured = start_colours();
    for (int style = 0; style < STYLE_COUNT; style++) {
        looks[style] = (struct look){.attributes = styles[style].monochrome};
        if (!coloured)
            continue;
        /* A direct-colour terminal has more, but does not number them as the palette does. */
        struct colours colours = COLORS == RICH_COLOURS ? styles[style].rich : styles[style].basic;
        looks[style].attributes = colours.attributes;
        if (colours.foreground != OWN) {
            looks[style].pair = (short)style;
            init_pair((short)style, colours.foreground, colours.background);
        }
    }
}

struct look theme_look(enum style style)
{
    return looks[style];
}

enum style style_of_trace(size_t index)
{
    return (enum style)(STYLE_TRACE + index % TRACE_STYLES);
}

static const struct {
    enum style style;
    const char *mark;
} severities[] = {
    [SEVERITY_NONE] = {STYLE_NORMAL, " "},
    [SEVERITY_INFO] = {STYLE_NORMAL, "·"},
    [SEVERITY_WARNING] = {STYLE_WARNING, "▲"},
    [SEVERITY_FAULT] = {STYLE_FAULT, "✖"},
};

enum style style_of_severity(enum severity severity)
{
    return severities[severity].style;
}

const char *mark_of_severity(enum severity severity)
{
    return severities[severity].mark;
}
