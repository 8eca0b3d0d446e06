"""The backup file, the DCF, `diff`, and the machine file."""
import json
import shutil

import pytest

from harness import ROOT, Tap, changes_something, wait_for
from restoring import Rig, edit, values_in

T12 = ["-l", "sim:hbm-t12@110", "-a", 110]
ENCODER = ["-l", "sim:twk-t-series@1", "-a", 1]
MACHINE = """[machine]
format = 1
[link can]
link = {can}
[link line]
link = {line}
[device Shaft A]
link = can
address = 110
[device encoder]
link = can
address = 1
profile = twk-t-series
[device drive]
link = line
address = 17
"""


def test_a_backup_names_its_values_and_differs_from_the_next_only_in_its_time(fieldtop):
    for name in "one.ini", "two.ini":
        fieldtop("backup", "-l", "sim:hbm-t12@110+2513:00=200Hz+started", "-a", 110, "-o", name,
                 "--note", "new ; shaft\nline")
    one, two = ([line for line in (fieldtop.folder / name).read_text().splitlines()
                 if not line.startswith("time =")] for name in ("one.ini", "two.ini"))
    assert one == two
    assert "2513:00 = 958  ; torque_filter_1, Torque low-pass 1: 200 Hz" in one
    fieldtop("check", "one.ini")


def test_backup_and_diff_only_read(fieldtop):
    with Tap(fieldtop.simulate("twk-t-series@1")) as tap:
        fieldtop("backup", "-l", tap.link, "-a", 1, "-o", "a.ini")
        fieldtop("diff", "-l", tap.link, "-a", 1, "a.ini")
        edit(fieldtop.folder / "a.ini", "6200:00", 7)
        assert "cyclic_timer" in fieldtop("restore", "-l", tap.link, "-a", 1, "a.ini", "-n").out
        assert tap.heard and not any(map(changes_something, tap.heard))


def test_a_file_is_replaced_only_on_request(fieldtop):
    path = fieldtop.folder / "a.ini"
    path.write_text("precious")
    assert "--yes" in fieldtop("backup", *ENCODER, "-o", path, code=2).err
    assert path.read_text() == "precious"


def test_a_link_that_is_lost_midway_leaves_no_file(fieldtop):
    with Tap(simulator := fieldtop.simulate("hbm-t12@110+delay-ms=50")) as tap:
        process = fieldtop.start("backup", "-l", tap.link, "-a", 110, "-o", "a.ini")
        wait_for(lambda: len(tap.heard) > 20)
        simulator.inject(110, "unplug")
        assert process.wait() == 3
    assert not list(fieldtop.folder.glob("*a.ini*"))


@pytest.mark.parametrize("name", ["a.ini", "a.dcf"])
def test_a_file_that_was_cut_short_is_refused(fieldtop, name):
    fieldtop("backup", *ENCODER, "-o", name)
    path = fieldtop.folder / name
    text = path.read_text()
    for length in text.index("\n", len(text) // 2) + 1, len(text) - 3:
        path.write_text(text[:length])
        assert "cut short" in fieldtop("restore", *ENCODER, name, "--yes", code=2).err


def test_what_cannot_be_read_is_listed_and_reported(fieldtop):
    result = fieldtop("backup", "-l", "sim:sinamics-g120@17", "-a", 17, "-o", "a.ini", code=1)
    assert "p11000" in result.err
    assert "p11000" in values_in(fieldtop.folder / "a.ini", "unread")


def test_a_drive_is_backed_up_by_its_own_list(fieldtop):
    text = (ROOT / "profiles/sinamics-g120.ini").read_text()
    text = text.replace("common/", f"{ROOT}/profiles/common/")
    (fieldtop.folder / "lesser.ini").write_text(f"{text}\n[param jog_speed_1]\nremove = yes\n")
    rig = Rig(fieldtop, "g120", "+p1058=123.456")
    rig.options[-1] = "lesser.ini"
    assert "p1058[0] f32 = 123.456" in rig.backup("a.ini").read_text()
    rig.inject("p1058=5")
    rig("restore", "a.ini", "--yes")
    assert rig.raw("p1058") == "123.456"


def test_diff_shows_names_and_units(fieldtop):
    fieldtop("backup", *T12, "-o", "a.ini")
    shutil.copy(fieldtop.folder / "a.ini", fieldtop.folder / "b.ini")
    assert fieldtop("diff", "a.ini", "b.ini").out == ""
    edit(fieldtop.folder / "b.ini", "2513:00", 908)
    for sides in ["a.ini", "b.ini"], [*T12, "b.ini"]:
        row, = fieldtop("diff", *sides, "--json", code=1).json
        assert (row["name"], row["right"]["raw"], row["right"]["text"]) == (
            "torque_filter_1", 908, "0.05 Hz")


def test_diff_against_the_factory_values(fieldtop):
    result = fieldtop("diff", "-l", "sim:twk-t-series@1+6200:00=20", "-a", 1, "--factory", code=1)
    assert result.lines[1].split() == ["6200:00", "cyclic_timer", "20", "ms", "0", "ms"]


@pytest.mark.parametrize("name", ["a.ini", "a.dcf"])
def test_odd_values_are_read_as_they_were_written(fieldtop, name):
    values = {"f32": ["1e-45", "-0", "3.4028235e38", "0.1"], "f64": ["0.30000000000000004"],
              "i64": [str(-2**63)], "u64": [str(2**64 - 1)], "i24": ["-1"], "bool": ["1"],
              "string": ["a=b [c]"] + (['" x ; \\y"', "ä#"] if name == "a.ini" else [])}
    flat = [(kind, text) for kind, texts in values.items() for text in texts]
    (fieldtop.folder / "odd.ini").write_text(
        "[profile]\nformat = 1\nname = Odd\ndriver = canopen\ninclude = cia301\n" + "".join(
            f"[param v{i}]\nlabel = V\naddress = {0x2000 + i:X}:00\ntype = {kind}\nrole = setting\n"
            for i, (kind, _) in enumerate(flat)))
    device = ["-l", fieldtop.simulate("./odd.ini@2").link, "-a", 2, "-p", "odd.ini", "--raw"]
    names = [f"v{i}" for i in range(len(flat))]
    escaped = [text.replace("\\", "\\\\") for _, text in flat]
    fieldtop("set", *device, *map("=".join, zip(names, escaped)))
    wanted = fieldtop("get", *device, *names).out
    fieldtop("backup", *device, "-o", name)
    fieldtop("set", *device, *(f"{each}=0" for each in names))
    fieldtop("restore", *device, name, "--yes")
    assert fieldtop("get", *device, *names).out == wanted


def test_a_modbus_profile_is_restored(fieldtop):
    (fieldtop.folder / "heater.ini").write_text(
        "[profile]\nformat = 1\nname = Heater\ndriver = modbus\n"
        "[param setpoint]\nlabel = Setpoint\naddress = 40011\ntype = f32\nrole = setting\n"
        "[param fan]\nlabel = Fan\naddress = coil:0\ntype = bool\nrole = setting\n")
    simulator = fieldtop.simulate("./heater.ini@2+setpoint=21.5+fan=on", link="modbus:pty")
    device = ["-l", simulator.link, "-a", 2]
    fieldtop("backup", *device, "-p", "heater.ini", "-o", "a.ini")
    simulator.inject(2, "setpoint=3")
    simulator.inject(2, "fan=off")
    assert "no action `store`" in fieldtop("restore", *device, "a.ini", "--yes", "--store").err
    assert (simulator.number(2, "setpoint"), simulator.number(2, "fan")) == (21.5, 1)


def test_a_foreign_dcf_is_restored_at_another_node_id(fieldtop):
    (fieldtop.folder / "other.dcf").write_text(
        "[DeviceInfo]\nVendorNumber=0x10D\n[DeviceComissioning]\nNodeID=9\n"
        "[1014]\nParameterName=EMCY\nDataType=7\nAccessType=rw\nParameterValue=$NODEID+0x80\n"
        "[6003]\nParameterName=Preset\nDataType=7\nAccessType=rw\nParameterValue=5\n"
        "[6200]\nParameterName=Timer\nDataType=6\nAccessType=rw\nParameterValue=0x20\n")
    *plan, outcome = fieldtop("restore", *ENCODER, "other.dcf", "--yes", "--json").json
    assert [(row["address"], row["new"]["raw"]) for row in plan] == [("6200:00", 32)]
    assert outcome["written"] == 1
    assert "vendor ID" in fieldtop("diff", "-l", "sim:cia402@1", "-a", 1, "other.dcf", code=2).err


def test_a_whole_machine_is_saved_compared_and_restored(fieldtop):
    can = fieldtop.simulate("hbm-t12@110", "twk-t-series@1")
    line = fieldtop.simulate("sinamics-g120@17", link="modbus:pty")
    (fieldtop.folder / "bench.ini").write_text(MACHINE.format(can=can.link, line=line.link))
    machine = ["-m", "bench.ini"]
    saved = fieldtop("backup", *machine, "-o", "monday", "--json").json
    assert [row["file"] for row in saved] == [
        "monday/Shaft A.ini", "monday/encoder.ini", "monday/drive.ini"]

    can.inject(110, "2513:00=0.05 Hz")
    line.inject(17, "p1121=3")
    rows = fieldtop("diff", *machine, "monday", "--json", code=1).json
    assert [(row["device"], row["address"]) for row in rows] == [
        ("Shaft A", "2513:00"), ("drive", "p1121[0]")]

    can.inject(1, "unplug")
    result = fieldtop("restore", *machine, "monday", "--yes", code=3)
    assert "encoder: " in result.err and "1 of 3 devices failed" in result.err
    assert fieldtop("get", *machine, "-d", "DRIVE", "--raw", "p1121").lines == ["10"]


@pytest.mark.parametrize("old, new, complaint", [
    ("address = 1\n", "address = 110\n", "bench.ini:12: Shaft A has address 110"),
    ("link = line", "link = lime", "bench.ini:15: there is no section [link lime]"),
    ("profile =", "profil =", 'bench.ini:13: [device] has no key "profil"'),
    ("Shaft A", "../x", "bench.ini:7: [device NAME] needs a name"),
    ("format = 1", "format = 2", "format"),
    ("format = 1", "", "bench.ini:1: the line `format = 1` is missing"),
])
def test_a_bad_machine_file_is_named_by_line(fieldtop, old, new, complaint):
    text = MACHINE.format(can="sim:hbm-t12@110", line="sim:sinamics-g120@17,modbus")
    (fieldtop.folder / "bench.ini").write_text(text.replace(old, new))
    assert complaint in fieldtop("backup", "-m", "bench.ini", "-o", "x", code=2).err


def test_the_files_of_format_1_still_open(fieldtop):
    frozen = ROOT / "tests/formats/1"
    device = ["-m", frozen / "machine.ini", "-d", "encoder"]
    fieldtop("check", frozen / "machine.ini", frozen / "backup.ini")
    for name in "backup.ini", "backup.dcf":
        row = fieldtop("diff", *device, frozen / name, "--json", code=1).json[-1]
        assert (row["name"], row["right"]["raw"]) == ("cyclic_timer", 25)
    write, _, store = map(json.loads, fieldtop("journal", frozen / "journal.ini", "--json").lines)
    assert (write["new"], write["unstored"]) == ({"raw": 25, "text": "25 ms"}, False)
    assert store["outcome"] == "stored"
