"""Finding CANopen nodes, their state, and the frames that are sent on request."""
import time

import pytest

from can_devices import Node
from harness import ScriptedBus, Tap, changes_something, wait_for
from screen import Screen


def test_a_scan_names_the_bench_without_one_write(fieldtop):
    with Tap(fieldtop.simulate("hbm-t12@110", "hbm-mp60@3", "twk-t-series@1")) as tap:
        found = fieldtop("scan", "-l", tap.link, "--json", "--timeout", 1000).json
    assert [(line["address"], line["profile"]) for line in found] == [
        (1, "twk-t-series"), (3, "hbm-mp60"), (110, "hbm-t12")]
    assert {int(frame[:3], 16) for frame in tap.heard} == set(range(0x601, 0x680))
    assert not any(map(changes_something, tap.heard))


def test_a_scan_takes_half_of_a_slow_bus_at_most(fieldtop):
    times = []

    def answer(frame):
        times.append(time.monotonic())
        return Node(40, {})(frame)

    with ScriptedBus(answer) as bus:
        began = time.monotonic()
        found = fieldtop("scan", "-l", f"slcan:{bus.path},20k", "--last", 40, "--json").json
    assert [line["address"] for line in found] == [40]
    assert times[39] - began > 39 * 2 * 111 / 20000


def test_a_stopped_node_shows_by_its_heartbeat(fieldtop):
    with ScriptedBus(lambda frame: ["705#04"] * frame.startswith("601")) as bus:
        assert "node 5 is stopped" in fieldtop("scan", "-l", bus.link, "--last", 9, code=1).err


@pytest.mark.parametrize("word, frame", [
    ("start", "000#0105"), ("stop", "000#0205"), ("preop", "000#8005"), ("reset", "000#8105"),
    ("reset-comm", "000#8205")])
def test_each_command_is_one_frame(fieldtop, word, frame):
    with ScriptedBus(lambda _: ["705#00"] * ("reset" in word)) as bus:
        fieldtop("nmt", "-l", bus.link, "-a", 5, word, "--yes")
        assert wait_for(lambda: bus.heard) == [frame]


@pytest.mark.parametrize("address", [5, 6, 0], ids=["a drive", "a stopped node", "every node"])
def test_a_start_that_may_reach_a_drive_is_confirmed(fieldtop, address):
    with ScriptedBus(Node(5, {"1000:00": (4, 0x20192)})) as bus:
        result = fieldtop("nmt", "-l", bus.link, "-a", address, "start", code=2)
    assert "motor may move" in result.err
    assert not any(map(changes_something, bus.heard))


def test_the_state_comes_from_the_heartbeat(fieldtop):
    link = "sim:twk-t-series@1+heartbeat_time=20"
    [line] = fieldtop("nmt", "-l", link, "-a", 1, "--json").json
    assert (line["state"], line["evidence"]) == ("pre-operational", "heartbeat")


def read_until(process, text):
    wait_for(lambda: text in process.stdout.readline(), text)


def test_guarding_tells_the_state_and_the_loss_of_a_node(fieldtop):
    simulator = fieldtop.simulate("cia301@5")
    assert "life guarding" in fieldtop("nmt", "-l", simulator.link, "-a", 5, "--guard", 20,
                                       code=2).err
    nmt = fieldtop.start("nmt", "-l", simulator.link, "-a", 5, "--guard", 20, "--yes")
    read_until(nmt, "pre-operational, by its guarding")
    simulator.inject(5, "unplug")
    read_until(nmt, "lost")


def test_the_screen_guards_and_polls_and_says_what_goes_unanswered(fieldtop):
    with Screen(fieldtop, "-l", "sim:twk-t-series@1+constant=2") as screen:
        screen.wait("7 PDO").press("7").wait("on request").press("N").wait("Node guarding")
        screen.type("guarding").press("Enter").wait("how many ms").press("Enter")
        screen.wait("arms its life guarding").press("y").wait("no reply to guarding")
        screen.press("N").wait("Request PDOs").type("Request").press("Enter").wait("how many ms")
        screen.press("Enter").wait("unless it has been started").press("S").wait("181#00200000")


def test_a_node_that_lacks_guarding_is_not_taken_for_unplugged(fieldtop):
    err = fieldtop("nmt", "-l", "sim:twk-t-series@1", "-a", 1, "--guard", 1, "--duration", 0.5,
                   "--yes", code=3).err
    assert "answers requests, but not guarding" in err and "lost" not in err


@pytest.mark.parametrize("option, pdo", [("--sync", "TPDO2"), ("--rtr", "TPDO1")])
def test_sync_and_remote_requests_bring_the_pdos(fieldtop, option, pdo):
    nmt = fieldtop.start("nmt", "-l", "sim:twk-t-series@1+started+constant=2", "-a", 1, option, 20,
                         "--yes")
    for _ in range(2):
        read_until(nmt, f"{pdo}  position = 8192 steps")
    nmt.terminate()
    assert nmt.wait() == 0


def test_the_screen_shows_a_node_vanish_and_reboot(fieldtop):
    simulator = fieldtop.simulate("twk-t-series@1+heartbeat_time=50")
    with Screen(fieldtop, "-l", simulator.link) as screen:
        screen.wait("7 PDO").press("7").wait("by its heartbeat (", "on request")
        simulator.inject(1, "cyclic_timer=20")
        screen.press("r").wait("every 20 ms")
        simulator.inject(1, "hang")
        screen.wait("Node: lost")
        simulator.inject(1, "power-cycle")
        screen.wait("Node: pre-operational", "on request")


def test_the_screen_sends_sync_on_request_and_objects_to_ending_it(fieldtop):
    with Screen(fieldtop, "-l", "sim:twk-t-series@1+started+constant=2") as screen:
        screen.wait("7 PDO").press("7").wait("every SYNC").press("Down", "N").wait("Send SYNC")
        screen.type("Send SYNC").press("Enter").wait("how many ms").press("Enter")
        screen.wait("SYNC on 080h").press("y").wait("281#00200000", "SYNC every")
        screen.press("q").wait("The SYNC on sim ends").press("y").wait_exit()


def test_a_node_that_boots_later_appears_on_the_screen(fieldtop):
    simulator = fieldtop.simulate("hbm-t12@110", "twk-t-series@1+hang")
    with Screen(fieldtop, "-l", simulator.link) as screen:
        screen.wait("110 HBM T12")
        simulator.inject(1, "power-cycle")
        screen.wait("1 TWK")


def test_the_link_can_be_closed_under_the_pdo_view(fieldtop):
    with Screen(fieldtop, "-l", "sim:hbm-t12@110+started") as screen:
        screen.wait("7 PDO").press("7").wait("1EE#").press("d").wait("Disconnect")
        screen.type("Disconnect").press("Enter")
        screen.wait_gone("1EE#").wait_gone("HBM T12")
