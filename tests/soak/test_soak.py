"""No crash, hang, leak, race, wrong value or unasked write, whatever the bus and the user do."""
import contextlib
import string
import time

import pytest

from harness import wait_for
from rig import UNRELIABLE, rounds
from screen import KEYS, Screen

LOOKING = [*"12345678btEJp?", "Tab", "Esc", "Up", "Down", "PgUp", "PgDn", "Home", "End"]
# Without the keys that quit, that lead to other links, or that name a path outside the folder.
ANY = [*(set(string.ascii_letters + string.digits + "+-<>{}[],=?") - set("qcd")), *KEYS,
       *["Enter", "Esc", "Down", "Tab", *"12345678"] * 3, "^X", "^U", "^F"]
SIZES = [(80, 24), (80, 24), (132, 43), (200, 60), (81, 25), (40, 10), (1, 1)]
KEYS_PER_ROUND = 12
KEY_PAUSE_S = 0.02


def resize(screen, size):
    """Fails if the screen hangs."""
    drawn = len(screen.output)
    screen.resize(*size)
    wait_for(lambda: len(screen.output) > drawn or screen.process.poll() is not None, "a frame")


@contextlib.contextmanager
def soaked_screen(fieldtop, buses, chance, keys, *options):
    links = [word for bus in buses for word in ("-l", bus.link)]
    with Screen(fieldtop, *links, *options, size=(132, 43)) as screen:
        screen.wait("100.00 Nm").until(lambda: screen.text.count("SINAMICS") >= 2, "both drives")
        for _ in rounds():
            chance.choice(buses).torment(chance)
            for key in chance.choices(sorted(keys), k=KEYS_PER_ROUND):
                screen.press(key)
                time.sleep(KEY_PAUSE_S)
            present = (screen.emulator.columns, screen.emulator.lines)
            if chance.random() < 0.3 or present[0] < 80:
                resize(screen, chance.choice([size for size in SIZES if size != present]))
            assert screen.process.poll() is None, screen.process.stderr.read()
        for bus in buses:
            bus.calm()
        screen.fed = len(screen.output)  # Emulating the past would take longer than it did.
        resize(screen, (150, 50))
        yield screen


def test_looking_changes_nothing_and_the_bench_comes_back(fieldtop, buses, chance):
    with soaked_screen(fieldtop, buses, chance, LOOKING) as screen:
        screen.until(lambda: screen.press("Esc").find("100.00 Nm"), "the torque")
        screen.wait_gone("DOWN")
        for bus in buses:
            count = len(bus.sent)
            wait_for(lambda: len(bus.sent) > count + 10, f"polling on {bus.kind}")
    assert [bus.changes for bus in buses] == [[], [], []]


def test_no_key_gets_past_read_only(fieldtop, buses, chance):
    with soaked_screen(fieldtop, buses, chance, ANY, "--read-only") as screen:
        screen.wait("read-only")
    assert [bus.changes for bus in buses] == [[], [], []]


def test_no_key_breaks_the_screen(fieldtop, buses, chance):
    with soaked_screen(fieldtop, buses, chance, ANY) as screen:
        screen.wait("fieldtop")
        # The keys may have begun a procedure, which the end then cancels and reports.
        screen.process.terminate()
        err = screen.wait_exit(None)
        assert screen.process.returncode == 0 or "cancelled" in err, err
        assert 0 <= screen.process.returncode <= 4 and screen.restored, err


def test_a_value_that_is_printed_is_the_devices(fieldtop, buses, chance):
    asked = [(110, "hbm-t12", ["torque_filter_1", "torque_unit", "pdo_1_source", "speed_unit"]),
             (2, "sinamics-g120", ["p1082", "p1121", "p0304", "p0311"]),
             (1, "sinamics-g120", ["p1082", "p1121", "p0304", "p0311"])]
    printed = 0
    for bus, (address, _, _) in zip(buses, asked):
        for mishap in [f"{each}=10" for each in UNRELIABLE] + ["late-ms=150"]:
            bus.simulator.inject(address, mishap)
    for _ in rounds():
        bus, (address, profile, names) = chance.choice(list(zip(buses, asked)))
        names = chance.choices(names, k=12)
        result = fieldtop("get", "-l", bus.link, "-a", address, "-p", profile, "--timeout", 100,
                          "--raw", *names, code=None)
        # A damaged length cannot be told from a profile's wrong type, and is refused as that.
        assert result.code in (0, 3) or "check the type" in result.err, result.err
        assert [float(line) for line in result.lines] == pytest.approx(
            [bus.simulator.number(address, name) for name in names[:len(result.lines)]])
        printed += len(result.lines)
    assert printed > 0


def test_a_recording_of_a_bad_bus_replays_only_true_values(fieldtop, buses, chance):
    bus = buses[0]
    trace = fieldtop.start("trace", "-l", bus.link, "-o", "run.log", "--quiet")
    for _ in rounds():
        bus.torment(chance)
        time.sleep(KEYS_PER_ROUND * KEY_PAUSE_S)
    trace.terminate()
    assert trace.wait() in (0, 3), trace.stderr.read()
    cells = set()
    for row in fieldtop("watch", "-l", "replay:run.log", "-a", 110, "torque").lines:
        # After a restart the scale is unknown for a while, and a new header says so.
        if row.startswith("time,"):
            header = row.split(",")[1]
        elif cell := row.partition(",")[2]:
            cells.add((header, cell))
    assert cells - {("torque [raw]", "10000")} == {("torque [Nm]", "100.00")}
    assert bus.changes == []
