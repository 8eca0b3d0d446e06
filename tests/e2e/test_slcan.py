"""Serial CAN adapters: those that acknowledge and those that do not, and pulling their plug."""
import os
import signal
import termios

import pytest

from harness import ScriptedBus, wait_for
from screen import Screen

DEVICE_TYPE = {"601#4000100000000000": ["581#4300100096010200"]}
GET = ("get", "-a", 1, "-p", "cia301", "--raw", "1000:00", "--timeout", 20000)


class Adapter(ScriptedBus):
    """`replies` has what it says to a command, in place of its acknowledgement."""

    def __init__(self, replies):
        super().__init__(DEVICE_TYPE.get, acknowledges=False)
        self.replies = replies

    def received(self, source, data):
        seen = len(self.commands)
        super().received(source, data)
        for command in self.commands[seen:]:
            os.write(self.master, self.replies.get(command, self.replies.get("else", b"")))


@pytest.mark.parametrize("acknowledges", [True, False])
def test_both_kinds_are_set_up_used_and_closed(fieldtop, acknowledges):
    with ScriptedBus(DEVICE_TYPE.get, acknowledges) as bus:
        before = termios.tcgetattr(bus.slave)
        assert fieldtop(*GET, "-l", f"slcan:{bus.path},250k").lines == ["131478"]
        wait_for(lambda: bus.commands.count("C") == 2)
        assert [each for each in bus.commands if each[0] in "CSO"] == ["C", "S5", "O", "C"]
        assert termios.tcgetattr(bus.slave) == before


def test_a_channel_that_is_closed_already_is_no_failure(fieldtop):
    with Adapter({"C": b"\a", "else": b"\r"}) as bus:
        assert fieldtop(*GET, "-l", bus.link).lines == ["131478"]


def test_a_rate_that_slcan_lacks_lists_the_rates(fieldtop):
    with ScriptedBus() as bus:
        assert "125k, 250k" in fieldtop("link", "-l", f"slcan:{bus.path},300k", code=2).err


def test_a_canable_is_not_run_at_the_wrong_rate(fieldtop):
    with Adapter({"V": b"9fddea4 github.com/normaldotcom/canable-fw.git\r"}) as bus:
        assert "750 kbit/s" in fieldtop(*GET, "-l", f"slcan:{bus.path},800k", code=3).err
        assert "O" not in bus.commands


def test_a_silent_adapter_listens_without_acknowledging(fieldtop):
    with ScriptedBus(acknowledges=False) as bus:
        fieldtop("link", "-l", f"{bus.link},listen-only", "--duration", 0.001)
        wait_for(lambda: bus.commands[-1] == "M0")
        assert bus.commands.index("M1") < bus.commands.index("O")


def test_lines_may_be_cut_stamped_or_damaged(fieldtop):
    with ScriptedBus() as bus:
        process = fieldtop.start("trace", "-l", bus.link, "--raw", "--count", 4)
        wait_for(lambda: "O" in bus.commands)
        for byte in b"t1812AABB\rT123456781CC1F40\r\nt18\rr7011\rt0800\r":
            os.write(bus.master, bytes([byte]))
        lines = [line.split(maxsplit=1)[1] for line in process.communicate()[0].splitlines()]
    assert [line for line in lines if "#" in line] == ["181#AABB", "12345678#CC", "701#R1", "080#"]
    assert "1 frame lost" in lines


def test_a_port_in_use_is_refused(fieldtop):
    with ScriptedBus() as bus:
        fieldtop.start("trace", "-l", bus.link)
        wait_for(lambda: "O" in bus.commands)
        assert "in use by another program" in fieldtop("link", "-l", bus.link, code=3).err


@pytest.mark.parametrize("acknowledges", [True, False])
def test_an_unplugged_adapter_is_set_up_again(fieldtop, acknowledges):
    port = fieldtop.folder / "ttyACM"
    with ScriptedBus(acknowledges=acknowledges) as first:
        port.symlink_to(first.path)
        process = fieldtop.start("trace", "-l", f"slcan:{port},1M", "-o", "run.log", "--passive",
                                 "--count", 2)
        wait_for(lambda: "O" in first.commands)
        first.send("181#01")
        assert "181#01" in process.stdout.readline()
        port.unlink()
    assert "link down" in process.stdout.readline()
    with ScriptedBus(acknowledges=acknowledges) as second:
        port.symlink_to(second.path)
        assert "link up" in process.stdout.readline()
        wait_for(lambda: "S8" in second.commands and "O" in second.commands)
        second.send("181#02")
        assert "181#02" in process.stdout.readline() and process.wait() == 0
    assert "lost" in fieldtop("trace", "-l", "replay:run.log").lines[1]


def test_the_screen_shows_a_link_as_down_until_it_is_back(fieldtop):
    port = fieldtop.folder / "ttyACM"
    first = fieldtop.simulate("hbm-t12@110+started+constant=100")
    port.symlink_to(first.path)
    with Screen(fieldtop, "-l", f"slcan:{port},1M", size=(140, 24)) as screen:
        screen.wait("100.00 Nm")
        port.unlink()
        first.process.terminate()
        screen.wait("DOWN").wait_gone("100.00 Nm")
        port.symlink_to(fieldtop.simulate("hbm-t12@110+started+constant=200").path)
        screen.wait("200.00 Nm").wait_gone("DOWN")


@pytest.mark.parametrize("command, way_out", [
    (["trace"], signal.SIGINT), (["trace"], signal.SIGQUIT), (["trace"], signal.SIGABRT),
    ([], signal.SIGTERM), ([], signal.SIGHUP), ([], signal.SIGABRT)])
def test_every_way_out_puts_the_port_back(fieldtop, command, way_out):
    with ScriptedBus() as bus:
        before = termios.tcgetattr(bus.slave)
        with Screen(fieldtop, *command, "-l", bus.link) as screen:
            wait_for(lambda: "O" in bus.commands)
            assert termios.tcgetattr(bus.slave) != before
            screen.process.send_signal(way_out)
            screen.wait_exit(None)
        assert termios.tcgetattr(bus.slave) == before
