"""A T12 scripted from its manual, and the promises as the wire shows them."""
import pytest

from can_devices import T12, writes
from harness import ScriptedBus, changes_something, wait_for
from screen import Screen

WRITE_200_HZ = "66E#2B132500BE030000"
READ_FILTER = "66E#4013250000000000"


@pytest.fixture
def t12():
    return T12()


@pytest.fixture
def bus(t12):
    with ScriptedBus(t12) as scripted:
        yield scripted


@pytest.fixture
def run(fieldtop, bus):
    return lambda command, *rest, **options: fieldtop(
        command, "-l", bus.link, "-a", 110, *rest, **options)


def changes(bus):
    return [frame for frame in bus.heard if changes_something(frame)]


def test_it_is_identified_and_its_torque_is_scaled(run):
    assert "412.36 Nm" in run("get", "2000:01").out


@pytest.mark.parametrize("marker", [0x80000001, 0x80000002])
def test_an_overflow_is_no_number(run, t12, marker):
    t12.objects["2000:01"] = (4, marker)
    [line] = run("get", "--json", "2000:01").json
    assert line["value"] is None and "overflow" in line["text"]


def test_a_filter_is_written_once_read_back_and_logged(run, bus, fieldtop):
    run("set", "2513:00=200 Hz")
    assert changes(bus) == [WRITE_200_HZ]
    assert READ_FILTER in bus.heard[bus.heard.index(WRITE_200_HZ):]
    logs = [path for path in (fieldtop.folder / "state").rglob("*") if path.is_file()]
    assert any("2513:00" in path.read_text() for path in logs)


def test_a_filter_that_does_not_exist_is_refused_with_the_choices(run, bus):
    assert "100 Hz, 200 Hz, 500 Hz" in run("set", "2513:00=300 Hz", code=2).err
    assert changes(bus) == []


def test_a_limit_level_is_written_in_digits(run, bus):
    run("set", "torque_limit_1_level=4.35 Nm")
    assert writes(bus.heard) == [("2416:01", 435)]


def test_looking_changes_nothing(run, fieldtop, bus):
    assert fieldtop("scan", "-l", bus.link, "--json").json[0]["profile"] == "hbm-t12"
    run("get", "torque", "torque_status")
    run("watch", "torque", "--count", 2)
    run("pdo")
    run("backup", "-o", "t12.ini", code=None)
    run("diff", "t12.ini", code=None)
    run("diagnose", code=None)
    with Screen(fieldtop, "-l", bus.link) as screen:
        screen.wait("412.36").press("7").wait("1EEh").press("q").wait_exit()
    assert changes(bus) == []


@pytest.mark.parametrize("words", [
    ("set", "2513:00=200 Hz"), ("do", "zero"), ("nmt", "start"), ("nmt", "--sync", 10),
    ("nmt", "--guard", 10), ("lss", "--new-address", 5),
])
def test_read_only_lets_nothing_through(run, bus, words):
    assert "read-only" in run(*words, "--read-only", "--yes", code=2).err
    assert changes(bus) == []


def test_a_write_whose_reply_is_lost_is_read_back_and_not_repeated(run, bus, t12):
    t12.quirks[WRITE_200_HZ] = lambda frame: t12.serve(frame)[:0]
    assert "no reply to the write" in run("set", "2513:00=200 Hz").err
    assert changes(bus) == [WRITE_200_HZ]


def test_a_device_that_dies_at_a_write_leaves_the_outcome_unknown(run, bus, t12):
    def die(_):
        t12.request_id = None
        return []

    t12.quirks[WRITE_200_HZ] = die
    assert "outcome is unknown" in run("set", "2513:00=200 Hz", code=3).err
    assert changes(bus) == [WRITE_200_HZ]


def test_a_write_that_is_confirmed_but_not_held_fails(run, t12):
    t12.quirks[WRITE_200_HZ] = ["5EE#6013250000000000"]
    assert "holds 20 Hz" in run("set", "2513:00=200 Hz", code=4).err


def test_a_command_is_not_read_back(run, bus):
    run("set", "torque_zero=1", "--raw", "--yes")
    assert writes(bus.heard) == [("2511:00", 1)]
    assert "66E#4011250000000000" not in bus.heard


@pytest.mark.parametrize("words", [("nmt", "stop"), ("nmt", "reset"), ("do", "load_set")])
def test_what_can_lose_settings_or_cut_the_link_takes_yes(run, bus, words):
    run(*words, code=2)
    assert changes(bus) == []


def test_starting_it_is_the_frame_of_the_manual(run, bus):
    run("nmt", "start")
    assert wait_for(lambda: changes(bus)) == ["000#016E"]


def test_a_reply_for_another_object_is_not_taken(run, t12):
    t12.quirks["66E#40002001"] = ["5EE#42012001D2390000", "5EE#4200200114A10000"]
    assert run("get", "--raw", "torque").lines == ["41236"]


def test_pdos_are_decoded_signed_and_a_short_one_invents_nothing(fieldtop, bus):
    watch = fieldtop.start("watch", "-l", bus.link, "-a", 110, "torque", "speed", "--duration", 60)
    assert "torque" in watch.stdout.readline()

    def row_with(text):
        bus.send("1EE#01000000", "1EE#EC5EFFFFD2390000")
        row = watch.stdout.readline()
        assert ",0.01" not in row
        return text in row

    wait_for(lambda: row_with(",-412.36,1480.2"))
