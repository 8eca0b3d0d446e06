"""`fieldtop watch`: rows, triggers and files, from recordings and from live devices."""
import csv
import signal
from xml.etree import ElementTree

import pytest

from gauge import DECIMALS, OVERFLOW, UNIT, Gauge, foreign_write, log_in, pdo
from harness import ScriptedBus, changes_something

LOSS = "20000004#0001000000000000"
RAMP = [pdo(force) for force in [*range(0, 100, 10)] * 3]


@pytest.fixture
def replay(fieldtop):
    def run(frames, *arguments, code=0):
        return fieldtop("watch", *log_in(fieldtop.folder, frames), *arguments, code=code)
    return run


def column(result, index=1):
    return [row[index] for row in csv.reader(result.lines[1:])]


def test_a_recording_gives_one_row_per_frame_with_its_time(replay):
    result = replay([pdo(4123), pdo(-5, 1), pdo(OVERFLOW)], "force", "state.tripped")
    assert result.lines == ["time,force [N],state.tripped",
                            "0.000000,412.3,0", "0.001000,-0.5,1", "0.002000,,0"]


def test_raw_values_have_no_scale_and_no_unit(replay):
    result = replay([pdo(-5), pdo(OVERFLOW)], "--raw", "--unix-time", "force")
    assert result.lines == ["time,force", "1700000000.004000,-5", "1700000000.005000,32767"]


def test_the_semicolon_form_has_decimal_commas(replay):
    assert replay([pdo(4123)], "--semicolon", "force").lines == ["time;force [N]", "0,000000;412,3"]


def test_json_marks_invalid_values_and_losses(replay):
    result = replay([pdo(15), LOSS, pdo(OVERFLOW)], "--json", "force")
    assert result.json == [
        {"time": 0, "values": {"force": 1.5}, "units": {"force": "N"}, "after_loss": False},
        {"time": 0.002, "values": {"force": None}, "units": {"force": "N"}, "after_loss": True}]
    assert "frames lost on the link: 1" in result.err


def test_count_and_duration_end_a_recording_early(replay):
    assert column(replay(RAMP * 100, "force", "--count", 3)) == ["0.0", "1.0", "2.0"]
    assert len(column(replay(RAMP * 100, "force", "--duration", 1.5))) == 1501


def test_a_change_of_scale_leaves_earlier_rows_as_they_were(replay):
    frames = [pdo(120), *foreign_write(DECIMALS, 2), pdo(1200), *foreign_write(UNIT, 1), pdo(1)]
    result = replay(frames, "force")
    assert [line.split(",")[1] for line in result.lines] == [
        "force [N]", "12.0", "12.00", "force [kN]", "0.01"]
    assert 'the unit of force changes from "N" to "kN"' in result.err


def test_device_text_is_no_formula_and_no_markup(fieldtop, replay):
    frames = [*foreign_write(UNIT, 2), pdo(1), pdo(2)]
    rows = list(csv.reader(replay(frames, "force", "unit").lines))
    assert rows[-1][1:] == ["0.2", "'=cmd|\"<b>\";"]
    replay(frames, "force", "-o", "plot.svg")
    texts = [each.text for each in ElementTree.parse(fieldtop.folder / "plot.svg").iter()]
    assert 'force [=cmd|"<b>";]' in texts


@pytest.mark.parametrize("when, forces", [
    ("force rises 5 N", ["3.0", "4.0", "5.0", "6.0"]),
    ("force falls 5", ["8.0", "9.0", "0.0", "1.0"]),
    ("force>5", ["4.0", "5.0", "6.0", "7.0"]),
    ("force <= 0", ["0.0", "1.0"]),
    ("force == 7", ["5.0", "6.0", "7.0", "8.0"]),
])
def test_a_trigger_writes_what_led_up_to_it(replay, when, forces):
    result = replay(RAMP, "force", "--trigger", when, "--before", 0.002, "--after", 0.001)
    assert column(result) == forces


def test_a_repeating_trigger_numbers_its_captures(replay):
    result = replay(RAMP, "force", "--json", "--trigger", "force rises 5", "--repeat",
                    "--before", 0, "--after", 0)
    assert [(row["capture"], row["time"]) for row in result.json] == [
        (1, 0.005), (2, 0.015), (3, 0.025)]


@pytest.mark.parametrize("when, event", [
    ("state.tripped rises", pdo(7, 1)),
    ("state.tripped = on", pdo(7, 1)),
    ("fault", pdo(7, 1)),
    ("fault", "081#0010010000000000"),
    ("force invalid", pdo(OVERFLOW)),
])
def test_a_bit_or_a_fault_is_a_trigger(replay, when, event):
    result = replay([*RAMP, event, *RAMP], "force", "--trigger", when, "--before", 0.002,
                    "--after", 0)
    assert column(result)[:2] == ["8.0", "9.0"]
    assert "Trigger 1 at 0.030000 s" in result.err


def test_a_trigger_that_never_fires_finds_nothing(replay):
    result = replay(RAMP, "force", "--trigger", "force > 500", code=1)
    assert result.lines == ["time,force [N]"]
    assert "did not fire" in result.err


@pytest.mark.parametrize("arguments, complaint", [
    (["tag"], "tag is no number"),
    (["force", "--trigger", "force wobbles"], "is no condition"),
    (["force", "--trigger", "force >"], "needs a level"),
    (["force", "--trigger", "state.tripped = 7"], "on or off"),
    (["force", "--before", 1], "needs a --trigger"),
    (["force", "--start"], "cannot start"),
    (["force", "-o", "/dev/full"], "No space left"),
])
def test_what_cannot_be_done_is_explained(replay, arguments, complaint):
    assert complaint in replay(RAMP, *arguments, code=2).err


def test_a_file_is_replaced_only_on_request(fieldtop, replay):
    path = fieldtop.folder / "run.csv"
    path.write_text("precious")
    replay([pdo(1)], "force", "-o", path, code=2)
    assert path.read_text() == "precious"
    replay([pdo(1)], "force", "-o", path, "--yes")
    assert path.read_text() == "time,force [N]\n0.000000,0.1\n"


def test_a_plot_shows_one_sample_in_twenty_thousand(fieldtop, replay):
    replay([pdo(0)] * 12345 + [pdo(1000)] + [pdo(0)] * 7654, "force", "-o", "plot.svg")
    plot = ElementTree.parse(fieldtop.folder / "plot.svg")
    path, = [each.get("d") for each in plot.iter() if each.get("class") == "trace"]
    assert path.count("V") == 3
    assert "min 0, max 100, mean 0.005" in [each.text for each in plot.iter()]


def test_start_loses_no_frame_even_while_nobody_reads_the_output(fieldtop):
    with Gauge(fieldtop.folder, on_start=[pdo(force) for force in range(1, 9001)]) as gauge:
        process = fieldtop.start("watch", *gauge.arguments, "--start", "--raw", "force",
                                 "--count", 9000, "--interval", 3600000)
        gauge.wait_started()
        rows = process.communicate()[0].splitlines()[1:]
    assert [int(row.split(",")[1]) for row in rows] == list(range(1, 9001))
    assert [frame for frame in gauge.heard if changes_something(frame)] == ["000#0101"]


def test_polling_changes_nothing_and_ctrl_c_is_no_failure(fieldtop):
    with Gauge(fieldtop.folder) as gauge:
        gauge.objects[0x2000] = 42
        process = fieldtop.start("watch", *gauge.arguments, "force", "--interval", 10)
        assert [process.stdout.readline() for _ in range(3)][2].endswith(",4.2\n")
        process.send_signal(signal.SIGINT)
        assert process.wait() == 0
    assert not any(map(changes_something, gauge.heard))


def test_a_reader_that_has_had_enough_ends_it_quietly(fieldtop):
    process = fieldtop.start("watch", *log_in(fieldtop.folder, RAMP * 1000), "force")
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == ("", 0)


def test_a_level_in_the_wrong_unit_and_a_start_under_read_only_are_refused(fieldtop):
    with Gauge(fieldtop.folder) as gauge:
        watch = ["watch", *gauge.arguments, "force"]
        assert "is in N" in fieldtop(*watch, "--trigger", "force > 1 kN", code=2).err
        assert "read-only" in fieldtop(*watch, "--start", "--read-only", code=2).err
    assert not any(map(changes_something, gauge.heard))


def test_a_device_that_does_not_answer_gives_no_rows(fieldtop):
    with ScriptedBus() as bus:
        result = fieldtop("watch", "-l", bus.link, "-a", 110, "-p", "hbm-t12", "torque",
                          "--timeout", 20, code=3)
    assert result.out == ""
