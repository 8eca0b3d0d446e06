#include "ui/terminal.h"

#include <curses.h>
#include <locale.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/file.h"
#include "base/memory.h"
#include "link/serial.h"
#include "ui/signals.h"
#include "ui/widgets/input.h"
#include "ui/widgets/theme.h"

#define PASTE_MARKS_ON "\033[?2004h"
#define PASTE_MARKS_OFF "\033[?2004l"
#define MOUSE_OFF "\033[?1006;1000l"
#define STATUS_QUESTION "\033[5n"

enum {
    ESCAPE_DELAY_MS = 20,
    CODE_PASTE_START = KEY_MAX + 1000,
    CODE_PASTE_END,
    CODE_STATUS,
    QUESTION_INTERVAL_MS = 400,
    LAST_ANSWER_MS = 200,
};

/* The forms that terminals send whatever their terminfo entry says. */
static const struct {
    const char *sequence;
    int code;
} sequences[] = {
    {"\033[A", KEY_UP},
    {"\033[B", KEY_DOWN},
    {"\033[C", KEY_RIGHT},
    {"\033[D", KEY_LEFT},
    {"\033[H", KEY_HOME},
    {"\033[F", KEY_END},
    {"\033[1~", KEY_HOME},
    {"\033[4~", KEY_END},
    {"\033[Z", KEY_BTAB},
    {"\033[200~", CODE_PASTE_START},
    {"\033[201~", CODE_PASTE_END},
    {"\033[0n", CODE_STATUS},
};

static const struct {
    int code;
    int key;
} named_keys[] = {
    {KEY_UP, INPUT_UP},
    {KEY_DOWN, INPUT_DOWN},
    {KEY_LEFT, INPUT_LEFT},
    {KEY_RIGHT, INPUT_RIGHT},
    {KEY_SLEFT, INPUT_SHIFT_LEFT},
    {KEY_SRIGHT, INPUT_SHIFT_RIGHT},
    {KEY_PPAGE, INPUT_PAGE_UP},
    {KEY_NPAGE, INPUT_PAGE_DOWN},
    {KEY_HOME, INPUT_HOME},
    {KEY_END, INPUT_END},
    {KEY_DC, INPUT_DELETE},
    {KEY_BTAB, INPUT_BACK_TAB},
    {KEY_BACKSPACE, INPUT_BACKSPACE},
    {KEY_ENTER, INPUT_ENTER},
    {KEY_F(1), INPUT_F1},
};

static struct {
    SCREEN *curses;
    WINDOW *keyboard; /* a pad, because reading from a window would send the unfinished frame */
    int wake_fd;
    struct termios settings; /* as they were found */
    char reset[256];         /* undoes what curses did, when a crash forbids calling it */
    bool ansi;
    bool ending;
    bool stalled;
    bool pasting;
    bool answers;    /* it has answered STATUS_QUESTION before */
    bool unanswered; /* the last one */
    int64_t next_question_ns;
    bool has_cursor;
    struct rect cursor;
} terminal;

static const char *capability(const char *name)
{
    const char *text = tigetstr(name);
    return text ? text : "";
}

static void send_mode(const char *sequence)
{
    if (terminal.ansi)
        file_write_all(STDOUT_FILENO, sequence, strlen(sequence));
}

static bool takes_output(void)
{
    struct pollfd output = {.fd = STDOUT_FILENO, .events = POLLOUT};
    return poll(&output, 1, 0) != 0;
}

static void rescue(void)
{
    serial_restore_all();
    tcsetattr(STDIN_FILENO, TCSANOW, &terminal.settings);
    if (takes_output())
        file_write_all(STDOUT_FILENO, terminal.reset, strlen(terminal.reset));
}

static void set_up_input(void)
{
    /* Raw, so that Ctrl-S cannot freeze the screen, and Ctrl-C and Ctrl-Z pass through the views.
     */
    raw();
    noecho();
    nonl();
    typeahead(-1);
    set_escdelay(ESCAPE_DELAY_MS);
    terminal.keyboard = newpad(1, 1);
    keypad(terminal.keyboard, true);
    nodelay(terminal.keyboard, true);
    mousemask(BUTTON1_PRESSED | BUTTON1_RELEASED | BUTTON4_PRESSED | BUTTON5_PRESSED, NULL);
    mouseinterval(0);
    for (size_t i = 0; i < COUNT_OF(sequences); i++) {
        define_key(sequences[i].sequence, 0);
        define_key(sequences[i].sequence, sequences[i].code);
    }
    send_mode(PASTE_MARKS_ON);
}

enum status terminal_open(int wake_fd, struct error *error)
{
    if (!isatty(STDOUT_FILENO) || tcgetattr(STDIN_FILENO, &terminal.settings) != 0)
        return error_set(error, STATUS_INVALID,
                         "the screen needs a terminal; for scripts, see the commands in "
                         "`fieldtop --help` (over ssh, use `ssh -t`)");
    setlocale(LC_CTYPE, "");
    terminal.wake_fd = wake_fd;
    /* First, because curses takes over the signals that have no handler. */
    signals_catch(wake_fd, rescue);
    terminal.curses = newterm(NULL, stdout, stdin);
    if (!terminal.curses || !*capability("cup")) {
        const char *type = getenv("TERM");
        terminal_close();
        return error_set(error, STATUS_INVALID,
                         "the terminal type \"%s\" is unknown or cannot move the cursor; "
                         "try TERM=xterm",
                         type ? type : "");
    }
    terminal.ansi = strncmp(capability("cup"), "\033[", 2) == 0;
    snprintf(terminal.reset, sizeof terminal.reset, "%s%s%s%s%s",
             terminal.ansi ? MOUSE_OFF PASTE_MARKS_OFF : "", capability("sgr0"),
             capability("cnorm"), capability("rmkx"), capability("rmcup"));
    theme_start();
    set_up_input();
    return STATUS_OK;
}

bool terminal_is_answering(void)
{
    bool answering = !terminal.answers || !terminal.unanswered;

    if (clock_now_ns() >= terminal.next_question_ns) {
        send_mode(STATUS_QUESTION);
        terminal.unanswered = true;
        terminal.next_question_ns = clock_after_ms(QUESTION_INTERVAL_MS);
    }
    return answering;
}

/* Otherwise the shell would find it typed. */
static void drop_last_answer(void)
{
    struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};

    if (!terminal.answers || !terminal.unanswered)
        return;
    poll(&input, 1, LAST_ANSWER_MS);
    tcflush(STDIN_FILENO, TCIFLUSH);
    terminal.unanswered = false;
}

void terminal_close(void)
{
    if (terminal.curses) {
        drop_last_answer();
        send_mode(PASTE_MARKS_OFF);
        endwin();
        delscreen(terminal.curses);
        terminal.curses = NULL;
    }
    /* Curses sets the modes through the output, which may have been led away. */
    tcsetattr(STDIN_FILENO, TCSANOW, &terminal.settings);
    signals_release();
}

static void follow_size(void)
{
    struct winsize size;
    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_row > 0 && size.ws_col > 0)
        resize_term(size.ws_row, size.ws_col);
    terminal_repaint();
}

void terminal_suspend(void)
{
    drop_last_answer();
    send_mode(PASTE_MARKS_OFF);
    endwin();
    signals_stop_process();
    doupdate();
    send_mode(PASTE_MARKS_ON);
    follow_size();
}

bool terminal_is_ending(void)
{
    if (signals_take(REQUEST_END))
        terminal.ending = true;
    return terminal.ending;
}

bool terminal_wants_suspend(void)
{
    return signals_take(REQUEST_SUSPEND);
}

unsigned terminal_wait(int other_fd, int64_t deadline_ns)
{
    struct pollfd watched[] = {
        {.fd = STDIN_FILENO, .events = POLLIN},
        {.fd = terminal.wake_fd, .events = POLLIN},
        {.fd = other_fd, .events = POLLIN},
        {.fd = terminal.stalled ? STDOUT_FILENO : -1, .events = POLLOUT},
    };
    poll(watched, COUNT_OF(watched), clock_poll_timeout_ms(deadline_ns));
    if (watched[0].revents & (POLLHUP | POLLERR | POLLNVAL))
        terminal.ending = true;
    return (watched[1].revents && terminal_wait_awake(0) ? WOKEN_BY_REQUEST : 0U) |
           (watched[2].revents ? WOKEN_BY_OTHER : 0U);
}

bool terminal_wait_awake(int64_t deadline_ns)
{
    struct pollfd wake = {.fd = terminal.wake_fd, .events = POLLIN};
    eventfd_t count;
    poll(&wake, 1, clock_poll_timeout_ms(deadline_ns));
    return eventfd_read(terminal.wake_fd, &count) == 0;
}

/* A quick click's press and release come as one key, with the release on top. */
static int key_of_mouse(void)
{
    MEVENT event;
    while (getmouse(&event) == OK) {
        if (event.bstate & BUTTON4_PRESSED)
            return INPUT_WHEEL_UP;
        if (event.bstate & BUTTON5_PRESSED)
            return INPUT_WHEEL_DOWN;
        if (event.bstate & BUTTON1_PRESSED)
            return input_click(event.x, event.y);
    }
    return 0;
}

static int key_of_code(int code)
{
    if (code == KEY_MOUSE)
        return key_of_mouse();
    if (code == CODE_STATUS) {
        terminal.answers = true;
        terminal.unanswered = false;
    }
    if (code == CODE_PASTE_START || code == CODE_PASTE_END)
        terminal.pasting = code == CODE_PASTE_START;
    for (size_t i = 0; i < COUNT_OF(named_keys); i++) {
        if (named_keys[i].code == code)
            return named_keys[i].key;
    }
    return 0;
}

/* A control sequence that curses does not know would otherwise be taken as Esc and some commands.
 */
static int key_of_escape(void)
{
    int next = wgetch(terminal.keyboard);
    if (next != '[') {
        if (next != ERR)
            ungetch(next);
        return INPUT_ESCAPE;
    }
    do
        next = wgetch(terminal.keyboard);
    while (next >= ' ' && next < '@');
    return 0;
}

bool terminal_read_key(int *key)
{
    wint_t character;
    int kind = wget_wch(terminal.keyboard, &character);
    if (kind == ERR)
        return false;
    if (kind == KEY_CODE_YES)
        *key = key_of_code((int)character);
    else if (character == INPUT_ESCAPE)
        *key = key_of_escape();
    else if (character == '\r')
        *key = INPUT_ENTER;
    else
        *key = character == '\b' ? INPUT_BACKSPACE : (int)character;
    /* Pasted text is only ever typed: by a slip of the mouse it must not command a machine. */
    if (terminal.pasting && !(terminal.has_cursor && input_is_text(*key)))
        *key = 0;
    return true;
}

struct rect terminal_begin_frame(void)
{
    if (signals_take(REQUEST_RESIZE))
        follow_size();
    erase();
    input_forget_clicks();
    terminal_hide_cursor();
    return (struct rect){0, 0, COLS, LINES};
}

void draw_cursor(struct rect area)
{
    terminal.has_cursor = !rect_is_empty(area);
    terminal.cursor = area;
}

bool terminal_has_cursor(void)
{
    return terminal.has_cursor;
}

void terminal_hide_cursor(void)
{
    terminal.has_cursor = false;
}

bool terminal_is_ready(void)
{
    terminal.stalled = !takes_output();
    return !terminal.stalled;
}

void terminal_send_frame(void)
{
    if (terminal.has_cursor)
        move(terminal.cursor.y, terminal.cursor.x);
    else
        curs_set(0);
    leaveok(stdscr, !terminal.has_cursor);
    refresh();
    if (terminal.has_cursor)
        curs_set(1);
}

void terminal_repaint(void)
{
    clearok(curscr, true);
}
