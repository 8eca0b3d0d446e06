"""What `restore` checks, what it leaves alone, how it is undone, and `replace` and `journal`."""
import signal

import pytest

from harness import Tap, changes_something
from restoring import Rig, edit, values_in


def written(fieldtop):
    return [row["address"] for row in fieldtop("journal", "--json", code=None).json]


@pytest.fixture
def encoder(fieldtop):
    """With a.ini, from which three of its settings differ."""
    rig = Rig(fieldtop, "encoder", "+6200:00=20+1015:00=30+1017:00=5000")
    rig.backup("a.ini")
    rig.inject("6200:00=0", "1015:00=0", "1017:00=0")
    return rig


def test_nothing_is_written_unasked_or_from_a_bad_file(fieldtop, encoder):
    fieldtop("backup", "-l", "sim:hbm-mp60@1", "-a", 1, "-o", "other.ini")
    with Tap(encoder.simulator) as tap:
        def refusal(*arguments):
            return fieldtop("restore", "-l", tap.link, "-a", 1, *arguments, code=2).err

        assert "--yes" in refusal("a.ini")
        assert "read-only" in refusal("a.ini", "--yes", "--read-only")
        assert "another kind of device" in refusal("other.ini", "--yes")
        assert "another kind of device" in refusal("other.ini", "--yes", "-p", "hbm-mp60")
        edit(fieldtop.folder / "a.ini", "2000:00", 200)
        assert ": node_id: " in refusal("a.ini", "--yes")
        assert not any(map(changes_something, tap.heard))


def test_only_differences_are_written_and_stored_only_on_request(fieldtop, encoder):
    assert "not stored" in encoder("restore", "a.ini", "--yes").err
    assert written(fieldtop) == ["1015:00", "1017:00", "6200:00"]
    assert all(row["unstored"] for row in encoder("journal", "--json").json)
    edit(fieldtop.folder / "a.ini", "6200:00", 33)
    assert "are stored" in encoder("restore", "a.ini", "--yes", "--store").err
    assert not any(row["unstored"] for row in encoder("journal", "--json").json)
    encoder.inject("power-cycle")
    assert encoder.raw("6200:00") == "33"


def test_a_command_in_a_file_is_never_replayed(fieldtop, encoder):
    (fieldtop.folder / "b.ini").write_text(
        "[backup]\nformat = 1\n[settings]\n"
        "preset = 5\n1011:01 = 0x64616F6C\ncyclic_timer = 9\n[end]\n")
    encoder("restore", "b.ini", "--yes", "--with-calibration", "--with-comm")
    assert written(fieldtop) == ["6200:00"]


def test_calibration_and_bus_settings_go_only_on_request_and_the_latter_last(fieldtop):
    rig = Rig(fieldtop, "mp60")
    path = rig.backup("a.ini")
    zero = next(iter(values_in(path, "calibration")))
    for address, value in (zero, 12), ("2405:00", 9), ("1801:02", 7):
        edit(path, address, value)
    plan = rig("restore", path, "--dry-run").out
    assert "needs --with-comm" in plan and "needs --with-calibration" in plan
    rig("restore", path, "--yes")
    assert not {zero, "2405:00"} & set(written(fieldtop))
    rig("restore", path, "--yes", "--with-comm", "--with-calibration")
    assert written(fieldtop)[-2:] == [zero, "2405:00"]


def test_cob_ids_follow_the_node_id_unless_chosen_by_hand(fieldtop):
    mapped = "+1A00:01=0x60410010+1A00:00=1"
    fieldtop("backup", "-l", f"sim:cia402@4{mapped}", "-a", 4, "-o", "a.ini")
    edit(fieldtop.folder / "a.ini", "1801:01", "0x000002F0")
    edit(fieldtop.folder / "a.ini", "1A00:01", "0x60610008")
    with Tap(simulator := fieldtop.simulate(f"cia402@9{mapped}")) as tap:
        result = fieldtop("restore", "-l", tap.link, "-a", 9, "a.ini", "--yes")
        downloads = [frame[6:] for frame in tap.heard if changes_something(frame)]
    assert "made at address 4" in result.err
    assert simulator.number(9, "1801:01") == 0x2F0
    first = [data for data in downloads if data[:4] in ("0018", "001A")]
    assert [data[:6] for data in first] == ["001801", "001A00", "001A01", "001A00", "001801"]
    assert (first[0][6:], first[-1][6:]) == ("89010080", "89010000")


def test_a_drive_is_restored_in_the_order_of_commissioning(fieldtop):
    rig = Rig(fieldtop, "g120", "+p0305=2.5+p0640=2.75+p1121=7")
    rig.backup("a.ini")
    rig.inject("p0305=3", "p1121=9", "running")
    assert "is running" in rig("restore", "a.ini", "--yes", code=4).err
    assert rig.writes() == 0

    spare = Rig(fieldtop, "g120", "+serial=7")
    assert "another unit" in spare("restore", "a.ini", "--yes", "--store").err
    writes = [(row["address"], row["new"]["raw"]) for row in spare("journal", "--json").json
              if row["address"]]
    assert writes[:3] == [("p0010", 1), ("p0305[0]", 2.5), ("p3900", 3)]
    assert ("p0640[0]", 2.75) in writes and writes[-1] == ("p0971", 1)


def test_a_drive_from_the_factory_is_commissioned_and_can_be_returned_to_that_state(fieldtop):
    old = "sim:sinamics-g120@17+p0180=2+p1121[1]=4,modbus"
    fieldtop("backup", "-l", old, "-a", 17, "-o", "a.ini")
    spare = Rig(fieldtop, "g120", "+factory+p0010=1")
    telling = ["p0010", "p0305", "p0180"]
    factory = spare.state(telling)
    spare("restore", "a.ini", "--yes")
    assert spare.state(["p0010", "p1121[1]"]) == {"p0010": "0", "p1121[1]": "4"}
    spare("restore", "--undo", "--yes")
    assert spare.state(telling) == factory


def test_the_state_before_is_on_disk_before_the_first_write(fieldtop, encoder):
    encoder.hold_restore("a.ini", 1).kill()
    before, = encoder.records.glob("*.before.ini")
    fieldtop("check", before)
    assert values_in(before)["6200:00"] == "0"


def test_no_write_is_made_if_that_state_cannot_be_saved(encoder):
    encoder.records.parent.mkdir(parents=True)
    encoder.records.write_text("in the way")
    assert "cannot be saved" in encoder("restore", "a.ini", "--yes", code=2).err
    assert encoder.writes() == 0


def test_a_finished_restore_can_be_undone(encoder):
    assert "no restore to undo" in encoder("restore", "--undo", "--yes", code=1).err
    encoder("restore", "a.ini", "--yes")
    encoder("restore", "--undo", "--yes")
    assert encoder.state(["6200:00", "1015:00"]) == {"6200:00": "0", "1015:00": "0"}


def test_a_refusal_is_rolled_back(encoder):
    encoder.inject("refuse-write=3")
    result = encoder("restore", "a.ini", "--yes", code=4)
    assert "writing cyclic_timer" in result.err and "old state, verified" in result.err
    assert encoder.raw("1015:00") == "0"


def test_any_later_run_tells_of_a_lost_link_until_it_is_settled(encoder):
    encoder.inject("hang-at-write=2")
    assert "unfinished" in encoder("restore", "a.ini", "--yes", code=3).err
    encoder.inject("hang-at-write=off", "hang=off")
    assert "restore --finish" in encoder("get", "position").err
    assert Rig(encoder.fieldtop, "encoder", "+serial=5")("get", "position").err == ""
    encoder("restore", "--forget")
    assert encoder("get", "position").err == ""


def test_ctrl_c_leaves_a_restore_to_be_finished(encoder):
    encoder.inject("delay-ms=20")
    process = encoder.fieldtop.start("restore", *encoder.options, "a.ini", "--yes")
    encoder.await_writes(1)
    process.send_signal(signal.SIGINT)
    process.wait()
    encoder.inject("delay-ms=off")
    if process.returncode != 0:  # On a stalled test, the signal may come after the end.
        assert "unfinished" in process.stderr.read()
        encoder("restore", "--finish", "--yes")
    assert encoder.raw("6200:00") == "20"


@pytest.mark.parametrize("old, spare, setting, raw", [
    ("twk-t-series@5+2001:00=250 kbit/s", "twk-t-series@1+bitrate=20k", "6200:00=20", "20"),
    ("hbm-t12@110", "hbm-t12@110+serial=7", "2513:00=0.05 Hz", "908"),
    ("hbm-mp60@3", "hbm-mp60@63", "decimals=1", "1"),
])
def test_a_spare_is_found_moved_restored_and_restarted(fieldtop, old, spare, setting, raw):
    profile, address = old.split("+")[0].split("@")
    fieldtop("backup", "-l", f"sim:{old}+{setting},250k", "-a", address, "-o", "old.ini")
    simulator = fieldtop.simulate(spare)
    link = f"{simulator.link},250k"
    assert "in service" in fieldtop("replace", "-l", link, "old.ini", "--yes").err
    simulator.inject(profile, "power-cycle")
    assert simulator.inject(profile, f"{setting.split('=')[0]}?") == raw


def test_a_working_device_of_the_machine_is_not_taken_for_the_spare(fieldtop):
    fieldtop("backup", "-l", "sim:twk-t-series@5", "-a", 5, "-o", "old.ini")
    (fieldtop.folder / "bench.ini").write_text(
        "[machine]\nformat = 1\n[link can]\nlink = sim:twk-t-series@1\n"
        "[device left]\naddress = 1\n[device right]\naddress = 5\n")
    result = fieldtop("replace", "-m", "bench.ini", "-d", "right", "old.ini", "--yes", code=3)
    assert "no spare" in result.err and written(fieldtop) == []
