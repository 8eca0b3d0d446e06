"""Drives the screen on a pseudo-terminal, and reads it through a terminal emulator.

    with Screen(fieldtop, "-l", "sim:hbm-t12@110") as screen:
        screen.wait("Torque")
        screen.press("2", "/").type("low-pass").press("Enter").wait("Hz")

Leaving the block ends the program, and checks that it gave the terminal back.
"""
import fcntl
import os
import re
import select
import signal
import struct
import termios
import threading

import pyte

from harness import PATIENCE_S, wait_for

KEYS = {
    "Enter": "\r", "Esc": "\x1b", "Tab": "\t", "Shift-Tab": "\x1b[Z", "Space": " ",
    "Backspace": "\x7f", "Delete": "\x1b[3~", "Up": "\x1bOA", "Down": "\x1bOB",
    "Right": "\x1bOC", "Left": "\x1bOD", "Shift-Right": "\x1b[1;2C", "Shift-Left": "\x1b[1;2D",
    "Home": "\x1bOH", "End": "\x1bOF", "PgUp": "\x1b[5~", "PgDn": "\x1b[6~", "F1": "\x1bOP",
}
ENTER_SCREEN = b"\x1b[?1049h"
LEAVE_SCREEN = b"\x1b[?1049l"


class Emulator(pyte.Screen):
    """pyte, with the three xterm sequences that curses uses and pyte lacks."""

    last_drawn = " "

    def draw(self, data):
        self.last_drawn = data[-1:]
        super().draw(data)

    def repeat(self, count=1, **_):
        self.draw(self.last_drawn * max(count, 1))

    def scroll(self, count, edge, step):
        row = self.cursor.y
        self.cursor.y = (self.margins or (0, self.lines - 1))[edge]
        for _ in range(max(count, 1)):
            step()
        self.cursor.y = row

    def scroll_up(self, count=1, **_):
        self.scroll(count, 1, self.index)

    def scroll_down(self, count=1, **_):
        self.scroll(count, 0, self.reverse_index)


class Stream(pyte.ByteStream):
    csi = {**pyte.ByteStream.csi, "b": "repeat", "S": "scroll_up", "T": "scroll_down"}
    events = pyte.ByteStream.events | {"repeat", "scroll_up", "scroll_down"}


class Screen:
    """The program on a terminal of its own. Whatever sends input returns self, for chaining."""

    def __init__(self, fieldtop, *arguments, size=(80, 24), env=None):
        self.master, self.slave = os.openpty()
        self.settings = termios.tcgetattr(self.slave)
        self.emulator = Emulator(*size)
        self.stream = Stream(self.emulator)
        self.output = bytearray()
        self.fed = 0
        self.rows = {}
        self.connected = True
        self.lock = threading.Lock()
        self._set_size(*size)
        self.process = fieldtop.start(
            *arguments, env={"TERM": "xterm-256color", **(env or {})},
            stdin=self.slave, stdout=self.slave, process_group=0)
        self.reader = threading.Thread(target=self._read, daemon=True)
        self.reader.start()

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        try:
            if self.process.poll() is None:
                self.process.send_signal(signal.SIGCONT)
                self.process.terminate()
                self.wait_exit(0 if failure is None else None)
        finally:
            self.hang_up()
            os.close(self.slave)

    def _take_output(self):
        with self.lock:
            while self.connected and select.select([self.master], [], [], 0)[0]:
                self.output += os.read(self.master, 65536)

    def _read(self):
        while self.connected:
            select.select([self.master], [], [], 0.05)
            self._take_output()

    def _set_size(self, columns, rows):
        fcntl.ioctl(self.master, termios.TIOCSWINSZ, struct.pack("HHHH", rows, columns, 0, 0))

    @property
    def lines(self):
        self._take_output()
        fresh = bytes(self.output[self.fed:])
        self.fed += len(fresh)
        self.stream.feed(fresh)
        cells, dirty = self.emulator.buffer, self.emulator.dirty
        while dirty:
            y = dirty.pop()
            self.rows[y] = "".join(cells[y][x].data for x in range(self.emulator.columns))
        return [self.rows[y] for y in range(self.emulator.lines)]

    @property
    def text(self):
        return "\n".join(self.lines)

    @property
    def words(self):
        """The text without frames and line breaks, for what a dialog or a pane has wrapped."""
        return " ".join(re.sub("[│┃]", " ", self.text).split())

    def find(self, wanted):
        """The column and row of a text or a compiled pattern, or None."""
        pattern = re.escape(wanted) if isinstance(wanted, str) else wanted
        for row, line in enumerate(self.lines):
            if match := re.search(pattern, line):
                return match.start(), row
        return None

    def until(self, condition, what):
        def holds():
            ended = self.process.poll() is not None
            result = condition()
            assert result or not ended, f"exit {self.process.returncode}: " \
                f"{self.process.stderr.read()}"
            return result
        try:
            wait_for(holds, what)
        except AssertionError as failure:
            raise AssertionError(f"{failure}\nwaiting for {what} on:\n{self.text}") from None
        return self

    def wait(self, *wanted):
        """Waits until all these texts or compiled patterns are on the screen at once."""
        return self.until(lambda: all(self.find(each) for each in wanted), repr(wanted))

    def wait_gone(self, unwanted):
        return self.until(lambda: not self.find(unwanted), f"the end of {unwanted!r}")

    def type(self, text):
        os.write(self.master, text.encode())
        return self

    def press(self, *keys):
        """Each is a character, a name from KEYS, or like "^C"."""
        for key in keys:
            control = len(key) == 2 and key[0] == "^"
            assert control or len(key) == 1 or key in KEYS, f"no key is called {key}"
            self.type(chr(ord(key[1]) & 0x1F) if control else KEYS.get(key, key))
        return self

    def command(self, name):
        """Runs an action from the command palette."""
        return self.press(":").type(name).press("Enter")

    def click(self, wanted):
        """Clicks on a text once it is there, or at a (column, row)."""
        places = [wanted] if isinstance(wanted, tuple) else []
        if not places:
            self.until(lambda: places.append(self.find(wanted)) or places[-1], repr(wanted))
        place = f"{places[-1][0] + 1};{places[-1][1] + 1}"
        return self.type(f"\x1b[<0;{place}M\x1b[<0;{place}m")

    def wheel(self, down=True):
        return self.type(f"\x1b[<{65 if down else 64};40;10M")

    def resize(self, columns, rows):
        self._set_size(columns, rows)
        self.emulator.resize(rows, columns)
        self.process.send_signal(signal.SIGWINCH)
        return self

    def stall(self, stalled=True):
        """Makes the terminal take no output, as a stuck ssh connection does."""
        termios.tcflow(self.slave, termios.TCOOFF if stalled else termios.TCOON)
        return self

    def hang_up(self):
        if self.connected:
            self.connected = False
            self.reader.join()
            os.close(self.master)

    @property
    def restored(self):
        """Whether the terminal is as the program found it."""
        self._take_output()
        return (termios.tcgetattr(self.slave) == self.settings
                and self.output.rfind(LEAVE_SCREEN) >= self.output.rfind(ENTER_SCREEN))

    def wait_exit(self, code=0):
        """Returns what it wrote to stderr. With a `code`, the terminal must be restored too."""
        _, err = self.process.communicate(timeout=PATIENCE_S)
        if code is not None:
            assert self.process.returncode == code, err
            assert not self.connected or self.restored
        return err
