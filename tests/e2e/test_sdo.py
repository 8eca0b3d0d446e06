"""The ways in which real SDO servers misbehave."""
import threading

import pytest

from can_devices import Node
from harness import ScriptedBus, wait_for


@pytest.fixture
def node():
    return Node(1, {"1010:01": (4, 1), "1017:00": (2, 0), "2000:00": (2, 7), "2001:00": (2, 8)})


@pytest.fixture
def bus(node):
    with ScriptedBus(node) as scripted:
        yield scripted


@pytest.fixture
def run(fieldtop, bus):
    return lambda command, *rest, **options: fieldtop(
        command, "-l", bus.link, "-a", 1, "-p", "cia301", "--raw", *rest, **options)


@pytest.mark.parametrize("address, kind, reply, number", [
    ("1017:00", "u16", "581#42171000E803AA55", 1000),
    ("6041:00", "u16", "581#4341600037020000", 0x0237),
    ("6061:00", "i8", "581#4F61600001", 1),
], ids=["no size and junk", "four bytes for two", "short frame"])
def test_the_type_gives_the_width(run, node, address, kind, reply, number):
    node.quirks["601#40"] = [reply]
    assert run("get", "--type", kind, address).lines == [str(number)]


def test_a_reply_that_lacks_announced_bytes_gives_no_value(run, node):
    node.quirks["601#40"] = ["581#4B171000E8"]
    assert run("get", "1017:00", code=3).out == ""


def test_a_segmented_upload_needs_no_size(run, node):
    node.quirks = {"601#400A10": ["581#400A100000000000"], "601#60": ["581#0056657273696F6E"],
                   "601#70": ["581#1B20320000000000"]}
    assert run("get", "100A:00").lines == ["Version 2"]


def test_a_late_reply_does_not_answer_the_next_request(run, node):
    node.quirks["601#40012000"] = lambda frame: [
        "581#4B00200063000000", "581#6001200000000000", *node.serve(frame)]
    assert run("get", "2000:00", "2001:00").lines == ["7", "8"]


def test_an_abort_with_index_0_ends_the_transfer(run, node):
    node.quirks["601#40"] = ["581#8000000000000206"]
    assert "does not exist" in run("get", "2000:00", code=4).err


def test_a_store_may_outlast_the_time_out_and_is_sent_once(run, bus, node):
    flash = threading.Timer(1, bus.send, ["581#6010100100000000"])
    node.quirks["601#23101001"] = lambda _: flash.start()
    run("do", "store", "--yes")
    assert [frame for frame in bus.heard if frame[4] == "2"] == ["601#2310100173617665"]


def test_a_server_that_stalls_in_a_transfer_is_told_so(run, bus, node):
    node.quirks = {"601#400A10": ["581#410A100009000000"], "601#60": []}
    run("get", "100A:00", code=3)
    wait_for(lambda: "601#800A100000000405" in bus.heard)


def test_a_plc_on_the_channel_is_noticed_and_its_replies_are_left_alone(run, node):
    node.quirks["601#40002000"] = lambda frame: [
        "601#4034120000000000", "581#8034120000000206", *node.serve(frame)]
    result = run("get", "2000:00")
    assert result.lines == ["7"]
    assert "Another master" in result.err


def test_a_domain_falls_back_to_segments_where_blocks_are_refused(run, bus, node):
    node.quirks = {"601#A": ["581#8000300001000405"], "601#40": ["581#4100300005000000"],
                   "601#60": ["581#0501020304050000"]}
    assert run("get", "--type", "bytes", "3000:00").out.replace(" ", "") == "0102030405\n"
    assert [frame[4] for frame in bus.heard] == ["A", "4", "6"]


def test_silence_says_what_to_check(run, node):
    node.quirks["601#"] = []
    message = run("get", "2000:00", "--timeout", 20, code=3).err
    assert all(word in message for word in ("address", "rate", "terminat"))


def test_a_bad_read_back_is_not_reported_as_nothing_written(fieldtop):
    replies = iter(["581#4300200000000000", "581#6000200000000000", "581#4F00200005000000"])
    with ScriptedBus(lambda frame: [next(replies)]) as bus:
        result = fieldtop("set", "-l", bus.link, "-a", 1, "-p", "cia301", "--type", "f32",
                          "2000:00=5", code=4)
    assert "accepted, but could not be read back" in result.err
