"""Runs the built program, and stands at the far end of its links.

FIELDTOP_PROGRAM names another build than the one with sanitizers.
"""
import json
import os
import select
import signal
import subprocess
import threading
import time
import tty
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("FIELDTOP_PROGRAM", str(ROOT / "build/asan/fieldtop"))
PATIENCE_S = 60
SANITIZER_EXIT = 99


def wait_for(condition, what="the condition"):
    """Returns the condition's first true result."""
    deadline = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.01)
    return result


class Result:
    def __init__(self, code, out, err):
        self.code = code
        self.out = out
        self.err = err

    @property
    def lines(self):
        return self.out.splitlines()

    @property
    def json(self):
        return [json.loads(line) for line in self.lines]


class Fieldtop:
    """The program, with a home folder of its own as the working directory."""

    def __init__(self, folder):
        self.folder = folder
        self.processes = []
        self.env = {
            "PATH": os.environ["PATH"],
            "HOME": str(folder),
            "XDG_STATE_HOME": str(folder / "state"),
            "XDG_CONFIG_HOME": str(folder / "config"),
            "LANG": "C.UTF-8",
            "ASAN_OPTIONS": f"exitcode={SANITIZER_EXIT}",
            "UBSAN_OPTIONS": f"exitcode={SANITIZER_EXIT}:print_stacktrace=1",
            "TSAN_OPTIONS": f"exitcode={SANITIZER_EXIT}",
        }

    def __call__(self, *arguments, code=0, env=None, stdin=""):
        """Runs it to its end and checks the exit code, unless `code` is None."""
        done = subprocess.run(
            [PROGRAM, *map(str, arguments)], cwd=self.folder, env={**self.env, **(env or {})},
            input=stdin, capture_output=True, text=True, timeout=PATIENCE_S, check=False)
        report = f"exit {done.returncode} from {arguments}\n{done.stdout}{done.stderr}"
        assert 0 <= done.returncode <= 4, report
        assert code is None or done.returncode == code, report
        return Result(done.returncode, done.stdout, done.stderr)

    def start(self, *arguments, env=None, **options):
        """Starts it with pipes; whatever still runs is ended with the test."""
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        process = subprocess.Popen(
            [PROGRAM, *map(str, arguments)], cwd=self.folder, env={**self.env, **(env or {})},
            text=True, **{**pipes, **options})
        self.processes.append(process)
        return process

    def simulate(self, *devices, link="slcan:pty"):
        return Simulator(self.start("sim", "-l", link, *devices), link)

    def close(self):
        reports = []
        for process in reversed(self.processes):
            if process.poll() is None:
                process.send_signal(signal.SIGCONT)
                process.terminate()
            if process.stdin and process.stdin.closed:
                process.stdin = None
            try:
                _, err = process.communicate(timeout=PATIENCE_S)
            except ValueError:
                err = "(the test has read its output)"
                process.wait(PATIENCE_S)
            except subprocess.TimeoutExpired:
                process.kill()
                reports.append(f"{process.args} did not end")
            if process.returncode == SANITIZER_EXIT:
                reports.append(f"{process.args}\n{err}")
        assert not reports, "\n".join(reports)


class Simulator:
    """`fieldtop sim` in another process. `link` reaches it."""

    def __init__(self, process, link):
        self.process = process
        self.path = process.stdout.readline().strip()
        assert self.path, process.stderr.read()
        self.link = link.replace("pty", self.path, 1)

    def connect(self):
        return Master(self.path)

    def inject(self, device, setting):
        self.process.stdin.write(f"{device} {setting}\n")
        self.process.stdin.flush()
        answer = self.process.stdout.readline().strip()
        assert answer.startswith("ok"), answer
        return answer[3:]

    def number(self, device, parameter):
        """A raw value, learnt without bus traffic."""
        return float(self.inject(device, f"{parameter}?"))


class Master:
    """The test's own end of a Simulator's slcan link, as a context manager."""

    def __init__(self, path):
        self.port = os.open(path, os.O_RDWR | os.O_NOCTTY)
        tty.setraw(self.port)
        self.pending = b""
        os.write(self.port, b"O\r")
        self._next_line()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def close(self):
        os.close(self.port)

    def send(self, frame):
        os.write(self.port, frame_to_slcan(frame).encode())

    def _next_line(self):
        while b"\r" not in self.pending:
            assert select.select([self.port], [], [], PATIENCE_S)[0], "no frame came"
            self.pending += os.read(self.port, 4096)
        line, self.pending = self.pending.split(b"\r", 1)
        return line.decode()

    def receive(self, start=""):
        """The next frame that begins so."""
        while True:
            frame = frame_from_slcan(self._next_line())
            if frame and frame.startswith(start):
                return frame


def frame_from_slcan(line):
    """'t66E24000' as '66E#4000', or None for an adapter's command."""
    if not line or line[0] not in "tTrR":
        return None
    digits = 8 if line[0] in "TR" else 3
    identifier, size = line[1:1 + digits], int(line[1 + digits])
    data = "R" if line[0] in "rR" else line[2 + digits:2 + digits + 2 * size]
    return f"{identifier}#{data}".upper()


def frame_to_slcan(frame):
    identifier, data = frame.split("#")
    kind = "r0" if data == "R" else f"t{len(data) // 2}"
    letter = kind[0].upper() if len(identifier) == 8 else kind[0]
    return f"{letter}{identifier}{kind[1]}{'' if data == 'R' else data}\r"


class Wire:
    """A pty whose far end a thread of the test serves. Subclasses fill in `received`."""

    def __init__(self):
        self.master, self.slave = os.openpty()
        tty.setraw(self.slave)
        self.path = os.ttyname(self.slave)
        self.sources = [self.master]
        self.failure = None
        self.stopping = False
        self.thread = threading.Thread(target=self._serve, daemon=True)

    def received(self, source, data):
        raise NotImplementedError

    def _serve(self):
        try:
            while not self.stopping:
                for source in select.select(self.sources, [], [], 0.02)[0]:
                    self.received(source, os.read(source, 4096))
        except Exception as failure:
            self.failure = failure

    def __enter__(self):
        self.thread.start()
        return self

    def __exit__(self, *_):
        self.stopping = True
        self.thread.join()
        for descriptor in [*self.sources, self.slave]:
            os.close(descriptor)
        if self.failure:
            raise self.failure


class ScriptedBus(Wire):
    """An slcan adapter with scripted devices behind it, as a context manager.

    `answer(frame)` gives the frames that reply to one, all as 'ID#DATA'. `heard` is every frame
    that the program has sent.
    """

    def __init__(self, answer=lambda frame: [], acknowledges=True):
        super().__init__()
        self.link = f"slcan:{self.path},1M"
        self.answer = answer
        self.acknowledges = acknowledges
        self.heard = []
        self.commands = []
        self.pending = b""

    def send(self, *frames):
        os.write(self.master, "".join(map(frame_to_slcan, frames)).encode())

    def received(self, source, data):
        *lines, self.pending = (self.pending + data).split(b"\r")
        for line in map(bytes.decode, lines):
            frame = frame_from_slcan(line)
            if self.acknowledges:
                os.write(self.master, b"z\r" if frame else b"\r")
            if frame:
                self.heard.append(frame)
                self.send(*(self.answer(frame) or []))
            else:
                self.commands.append(line)


class Tap(Wire):
    """Stands between the program and a Simulator, and keeps what the program sends."""

    def __init__(self, simulator):
        super().__init__()
        self.link = simulator.link.replace(simulator.path, self.path)
        self.far = os.open(simulator.path, os.O_RDWR | os.O_NOCTTY)
        tty.setraw(self.far)
        os.set_blocking(self.master, False)
        self.sources.append(self.far)
        self.chunks = []

    def received(self, source, data):
        if source == self.master:
            self.chunks.append(data)
            os.write(self.far, data)
            return
        try:
            os.write(self.master, data)
        except BlockingIOError:
            pass  # No program is listening, and a bus does not wait.

    @property
    def heard(self):
        """On an slcan link, the frames that the program has sent."""
        lines = b"".join(self.chunks).decode().split("\r")[:-1]
        return [frame for frame in map(frame_from_slcan, lines) if frame]


def changes_something(frame):
    """Whether a CAN frame is anything but part of an SDO upload or an abort."""
    identifier, data = frame.split("#")
    if not 0x601 <= int(identifier, 16) <= 0x67F:
        return True
    return int(data[:2], 16) >> 5 not in (2, 3, 4, 5)


def heed_signals():
    """A shell's background job ignores some signals, and the program would inherit that."""
    for number in (signal.SIGINT, signal.SIGQUIT, signal.SIGHUP, signal.SIGTSTP):
        if signal.getsignal(number) == signal.SIG_IGN:
            signal.signal(number, signal.SIG_DFL)


heed_signals()
