"""The pdo command and view."""
import re

import pytest

from can_devices import MappingNode, writes
from harness import ScriptedBus, changes_something
from screen import Screen

OFF = 0x80000181
BENCH = "sim:hbm-t12@110,hbm-mp60@3,twk-t-series@1"


@pytest.fixture
def node():
    return MappingNode()


@pytest.fixture
def bus(node):
    with ScriptedBus(node) as scripted:
        yield scripted


@pytest.fixture
def pdo(fieldtop, bus):
    return lambda *rest, **options: fieldtop(
        "pdo", "-l", bus.link, "-a", 1, "-p", "cia301", "TPDO1", *rest, **options)


def test_a_mapping_is_written_in_the_safe_order_and_what_is_unchanged_is_skipped(pdo, bus):
    pdo("--map", "2000:00/16,2002:01/8,2003:00/32", "--inhibit", "2.5 ms", "--yes")
    assert writes(bus.heard) == [
        ("1800:01", OFF), ("1800:03", 25), ("1A00:00", 0), ("1A00:02", 0x20020108),
        ("1A00:03", 0x20030020), ("1A00:00", 3), ("1800:01", 0x181)]


def test_a_timer_needs_no_pause_and_leaves_a_fixed_mapping_alone(pdo, bus):
    [line] = pdo("--map", "2000:00/16,2001:00/16", "--timer", 20, "--json", "--yes").json
    assert writes(bus.heard) == [("1800:05", 20)]
    assert (line["timer_ms"], line["inhibit_ms"], line["rate"]) == (20, 10, 50)


def test_a_refused_entry_leaves_the_pdo_enabled_and_as_it_was(pdo, node):
    before = dict(node.objects)
    result = pdo("--map", "2005:00/8,6000:00/8", "--transmission", "sync", "--yes", code=4)
    assert "cannot be mapped" in result.err and "as they were" in result.err
    assert node.objects == before


def test_a_device_that_cannot_disable_a_pdo_still_takes_a_type(pdo, node):
    node.quirks["601#23001801"] = ["581#8000180131000906"]
    pdo("--transmission", "rtr", "--yes")
    assert node.objects["1800:02"] == (1, 253)


@pytest.mark.parametrize("words, complaint", [
    (("--map", "2000:00/32,2001:00/32,2002:00/8", "--yes"), "72 bits"),
    (("--map", "2000:00/8,2001:00/8,2002:00/8,2003:00/8", "--yes"), "room for 3"),
    (("--cob-id", "601h", "--yes"), "reserved"),
    (("--timer", 5), "--yes"),
    (("--timer", 5, "--yes", "--read-only"), "read-only"),
])
def test_a_change_that_is_refused_writes_nothing(pdo, bus, words, complaint):
    assert complaint in pdo(*words, code=2).err
    assert not any(map(changes_something, bus.heard))


def test_a_dry_run_lists_the_writes(pdo, bus):
    result = pdo("--cob-id", "0x1A0", "--dry-run")
    assert re.findall(r"1800:01 = (\w+)", result.err) == ["0x80000181", "0x000001A0"]
    assert not any(map(changes_something, bus.heard))


def test_an_impossible_mapping_word_is_reported_and_not_decoded(pdo, node):
    node.objects["1A00:02"] = (4, 0x200100FF)
    [line] = pdo("--json").json
    assert line["mapping"] == [] and "255 bits" in line["problem"]


def test_the_load_of_a_whole_bus_is_held_against_its_bit_rate(fieldtop):
    result = fieldtop("pdo", "-l", f"{BENCH}+cyclic_timer=10,20k", "--json")
    rates = {(line["address"], line["pdo"]): line["rate"] for line in result.json if line["rate"]}
    assert rates == {(1, "TPDO1"): 100, (3, "TPDO1"): 50, (110, "TPDO1"): 300,
                     (110, "TPDO3"): 37.5, (110, "TPDO4"): 37.5}
    assert "cannot carry" in result.err


def test_a_collision_is_told_before_it_is_made(fieldtop):
    result = fieldtop("pdo", "-l", BENCH, "-a", 1, "TPDO1", "--cob-id", "1EEh", code=2)
    assert "TPDO1 of node 1 and TPDO1 of node 110 collide on 1EEh" in result.err


def test_a_pdo_without_records_names_the_parameters_that_it_follows(fieldtop):
    result = fieldtop("pdo", "-l", "sim:hbm-t12@110", "-a", 110, "TPDO2", "--enable", code=2)
    assert "pdo_2_source" in result.err


def test_the_view_decodes_and_remaps_a_running_pdo(fieldtop):
    with Screen(fieldtop, "-l", "sim:cia406@5+constant=2,250k") as screen:
        screen.wait("7 PDO").press("7").wait("185h", "no frame", "Bus load: 10 frames/s")
        screen.press("S").wait("185#00400000", re.compile(r"0-31 6004:00 position +16384"))
        screen.press("m").wait("[ ] Speed").press("Down", "x", "Enter")
        screen.wait("from position to position, speed_value").press("y")
        screen.wait("185#004000000000", "32-47 6030:01")
        screen.press("Enter").wait("Inhibit time").press("Down").type("701h").press("Enter")
        screen.wait("reserved for another service")


def test_a_data_type_is_no_object_to_map(fieldtop):
    err = fieldtop("pdo", "-l", "sim:cia406@5", "-a", 5, "TPDO2", "--map", "076:06/7", code=2).err
    assert "write pad/BITS" in err
