"""Addresses and bit rates by LSS."""
import time

from can_devices import Node
from harness import ScriptedBus, changes_something, wait_for
from screen import Screen

# Section 7.3 of the TWK manual. It stops every node, where fieldtop stops only this one.
EXAMPLE = [
    ("000#0201", []),
    ("7E5#400D010000000000", []),
    ("7E5#4100600000000000", []),
    ("7E5#4203000100000000", []),
    ("7E5#4366BE0200000000", ["7E4#4400000000000000"]),
    ("7E5#1102000000000000", ["7E4#1100000000000000"]),
    ("7E5#1700000000000000", ["7E4#1700000000000000"]),
    ("7E5#0400000000000000", ["702#00"]),
]
REQUESTS = [request for request, _ in EXAMPLE]


class Encoder(Node):
    """The encoder of the example: operational, with a heartbeat before each reply if that is on."""

    def __init__(self, heartbeat_ms):
        super().__init__(1, {
            "1000:00": (4, 0x10196), "1017:00": (2, heartbeat_ms), "1018:01": (4, 0x10D),
            "1018:02": (4, 0x6000), "1018:03": (4, 0x10003), "1018:04": (4, 179814)})
        self.quirks = {**dict(EXAMPLE), REQUESTS[-1]: self.reboot}

    def reboot(self, _):
        self.request_id, self.reply_id = "602", "582"
        return EXAMPLE[-1][1]

    def upload(self, place, size, number):
        beats = self.objects["1017:00"][1] and self.request_id == "601"
        return ["701#05"] * bool(beats) + super().upload(place, size, number)


def changes(bus):
    return [frame for frame in bus.heard if changes_something(frame)]


def test_the_example_of_the_manual_frame_for_frame_with_its_preconditions(fieldtop):
    expected = ["601#2B17100000000000", *REQUESTS, "602#2B171000E8030000", "000#0102"]
    with ScriptedBus(Encoder(heartbeat_ms=1000)) as bus:
        result = fieldtop("lss", "-l", bus.link, "-a", 1, "--new-address", 2, "--yes", "--json")
        wait_for(lambda: len(changes(bus)) >= len(expected))
    assert changes(bus) == expected
    assert (result.json[0]["old_address"], result.json[0]["address"]) == (1, 2)
    assert "Booted" not in result.err


def test_the_simulator_answers_the_example_as_the_manual_does(fieldtop):
    with fieldtop.simulate("twk-t-series@1+strict-lss").connect() as master:
        for request, replies in EXAMPLE:
            master.send(request)
            assert [master.receive() for _ in replies] == replies


def test_a_node_that_does_not_answer_lss_is_put_back(fieldtop):
    encoder = Encoder(heartbeat_ms=1000)
    encoder.quirks = {}
    with ScriptedBus(encoder) as bus:
        fieldtop("lss", "-l", bus.link, "-a", 1, "--new-address", 2, "--yes", code=3)
        wait_for(lambda: changes(bus)[-1] == "000#0101")
    assert encoder.objects["1017:00"] == (2, 1000)


def test_frames_are_not_sent_back_to_back(fieldtop):
    """The third frame cannot come until two gaps after the reply that let the job begin."""
    encoder = Encoder(heartbeat_ms=0)
    times = {}

    def answer(frame):
        times["read" if frame.startswith("601") else frame] = time.monotonic()
        return encoder(frame)

    with ScriptedBus(answer) as bus:
        fieldtop("lss", "-l", bus.link, "-a", 1, "--new-address", 2, "--yes")
    assert times[REQUESTS[4]] - times["read"] > 0.015


def test_an_address_in_use_is_refused(fieldtop):
    result = fieldtop("lss", "-l", "sim:twk-t-series@1,hbm-mp60@3", "-a", 1, "--new-address", 3,
                      "--yes", code=2)
    assert "in use" in result.err


def test_one_of_two_twins_is_moved_by_its_identity(fieldtop):
    link = fieldtop.simulate("twk-t-series@1+serial=7", "twk-t-series@1+serial=8").link
    assert "two nodes" in fieldtop("lss", "-l", link, "-a", 1, "--new-address", 2, code=2).err
    fieldtop("lss", "-l", link, "--identity", "10Dh:6000h:10003h:8", "--new-address", 2, "--yes")
    found = fieldtop("scan", "-l", link, "--last", 2, "--json").json
    assert [(line["address"], line["serial"]) for line in found] == [(1, "7"), (2, "8")]


def test_fastscan_finds_the_node_without_an_address(fieldtop):
    link = "sim:twk-t-series@1,twk-t-series@2+unconfigured+serial=4660"
    [line] = fieldtop("lss", "-l", link, "--fastscan", "--new-address", 9, "--yes", "--json").json
    assert (line["identity"], line["address"]) == ("0x10D:0x6000:0x10003:4660", 9)


def test_fastscan_without_a_find_offers_the_identity(fieldtop):
    result = fieldtop("lss", "-l", "sim:twk-t-series@1", "--fastscan", "--new-address", 9, "--yes",
                      code=1)
    assert "identity" in result.err


def test_a_new_bit_rate_waits_for_the_reset(fieldtop):
    simulator = fieldtop.simulate("twk-t-series@1+bitrate=20k")
    slow, fast = (("-l", f"slcan:{simulator.path},{rate}", "-a", 1) for rate in ("20k", "250k"))
    assert fieldtop("lss", *slow, "--new-bitrate", "250k", "--yes", "--json").json[0][
        "bitrate_pending"]
    simulator.inject(1, "power-cycle")
    assert "250 k" in fieldtop("get", *fast, "bit_rate").out


def test_the_link_follows_a_node_that_takes_its_new_bit_rate_at_once(fieldtop):
    encoder = Encoder(heartbeat_ms=0)
    encoder.quirks["7E5#1300030000000000"] = ["7E4#1300000000000000"]

    def answer(frame):
        replies = encoder(frame)
        return replies if encoder.request_id == "601" or "S5" in bus.commands else []

    with ScriptedBus(answer) as bus:
        result = fieldtop("lss", "-l", bus.link, "-a", 1, "--new-address", 2, "--new-bitrate",
                          "250k", "--yes")
    assert "now at address 2, at 250 kbit/s" in " ".join(result.out.split())


def test_the_screen_moves_a_node_and_follows_it(fieldtop):
    with Screen(fieldtop, "-l", "sim:twk-t-series@1") as screen:
        screen.wait("sim:1").command("LSS").wait("New address")
        screen.press("Down", "Down", "9", "Enter").wait("Store address 9").press("y")
        screen.wait("sim:9", "is now at")
