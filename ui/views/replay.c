/* The controls of a recording that is being played. They work in every view. */
#include "link/replay.h"

#include <inttypes.h>

#include "base/clock.h"
#include "ui/views.h"
#include "ui/views/traffic.h"

enum {
    REFRESH_MS = 250
};

static const double speeds[] = {0.01, 0.1, 0.25, 0.5, 1, 2, 5, 10, 100};

/* NULL unless the present bus is a replay. */
static struct link *find_replay(struct view *view, struct replay_state *state)
{
    struct bus *bus = traffic_view_bus(view->screen);

    *state = (struct replay_state){0};
    if (!bus || link_get_spec(bus_link(bus))->kind != LINK_REPLAY)
        return NULL;
    replay_get_state(bus_link(bus), state);
    return bus_link(bus);
}

static bool is_replay(struct view *view)
{
    struct replay_state state;

    return find_replay(view, &state) != NULL;
}

static void toggle_pause(struct view *view)
{
    struct replay_state state;
    struct link *link = find_replay(view, &state);

    if (state.ended)
        replay_rewind(link);
    else
        replay_pause(link, !state.paused);
}

static void step_speed(struct view *view, int step)
{
    struct replay_state state;
    struct link *link = find_replay(view, &state);
    int last = (int)COUNT_OF(speeds) - 1;
    int place = 0;

    while (place < last && speeds[place] < state.speed)
        place++;
    replay_set_speed(link, speeds[clamp(place + step, 0, last)]);
}

static void slow_down(struct view *view)
{
    step_speed(view, -1);
}

static void speed_up(struct view *view)
{
    step_speed(view, 1);
}

static void play_again(struct view *view)
{
    struct replay_state state;

    replay_rewind(find_replay(view, &state));
}

static enum severity banner(struct view *view, struct buffer *text)
{
    struct replay_state state;

    if (!find_replay(view, &state))
        return SEVERITY_NONE;

    int64_t seconds = state.position_ns / NS_PER_S;
    bool moves = !state.ended && !state.paused;
    const char *still = state.ended ? "ended" : "paused";

    buffer_printf(text, "Replay %s at %" PRId64 ":%02" PRId64, moves ? "playing" : still,
                  seconds / 60, seconds % 60);
    if (state.speed != 1)
        buffer_printf(text, ", speed %s×", number_format(state.speed).text);
    buffer_printf(text, "   P %s  { Slower  } Faster  0 From start", moves ? "Pause" : "Play");
    if (!state.ended)
        screen_redraw_within(view->screen, REFRESH_MS);
    return SEVERITY_INFO;
}

static const struct binding global_actions[] = {
    {'P', "Pause replay", "Hold the recording, or play on", toggle_pause, is_replay, 0},
    {'{', "Slower", "Play the recording slower; time axes stretch with it", slow_down, is_replay,
     0},
    {'}', "Faster", "Play the recording faster; time axes shrink with it", speed_up, is_replay, 0},
    {'0', "From start", "Play the recording from its beginning", play_again, is_replay, 0},
    {0},
};

const struct view_type view_replay = {.global_actions = global_actions, .banner = banner};
