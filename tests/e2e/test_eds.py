"""EDS and DCF files as profiles, on a made-up file with the quirks of real ones."""
import shutil

from harness import ROOT
from test_profiles import SAVED_FORMS, entries

VALVE = ROOT / "tests/fuzz/seeds/eds/valve.eds"


def test_the_lines_are_the_files_own_entries(fieldtop):
    listed = entries(fieldtop, VALVE)

    def facts(address, *keys):
        return tuple(listed[address].get(key) for key in keys)

    assert len(listed) == 18
    assert facts("2000:00", "name", "type", "min", "max", "default") \
        == ("offset", "i16", -100, 100, 7)
    assert facts("2001:00", "name", "type", "access", "default") \
        == ("offset_2001_00", "i24", "ro", None)
    assert [facts(f"2002:0{sub}", "label", "default") for sub in range(3)] \
        == [("Gain: Highest sub-index", 2), ("Gain 1", 1.5), ("Gain: High", 1.5)]
    assert facts("2003:00", "name", "type", "role") == ("groesse", "u64", "command")
    assert facts("2004:00", "type", "role") == ("bytes", "command")
    assert facts("2005:00", "role", "default") == ("comm", 15)
    assert facts("2006:00", "role", "default") == ("identity", "a;b#d")


def test_a_name_tells_a_mappable_setting_from_process_data(fieldtop):
    objects = [("Current controller P gain", "rww", "setting"), ("Max. Speed", "rww", "setting"),
               ("Velocity Mode Setting Value", "rww", "command"), ("Preset", "rw", "setting"),
               ("Reboot command", "rw", "command"), ("Command source", "rw", "setting"),
               ("NodeID", "rww", "comm")]
    (fieldtop.folder / "own.eds").write_text("".join(
        f"[200{i}]\nParameterName={name}\nDataType=6\nAccessType={access}\n"
        for i, (name, access, _) in enumerate(objects)))
    assert [line["role"] for line in entries(fieldtop, "own.eds").values()] \
        == [role for _, _, role in objects]


def test_an_objects_name_is_repeated_only_where_it_adds_something(fieldtop):
    (fieldtop.folder / "own.eds").write_text("".join(
        f"[200{i}]\nParameterName=Speed loop {i}\n[200{i}sub1]\nParameterName={name}\n"
        for i, name in enumerate(["Speed gain", "Offset", "Speed limit", "Speed limit"])))
    assert [line["name"] for line in entries(fieldtop, "own.eds").values()] == [
        "speed_gain", "speed_loop_1_offset", "speed_loop_2_speed_limit", "speed_loop_3_speed_limit"]


def test_what_was_guessed_or_left_out_is_a_warning(fieldtop):
    verdict, = fieldtop("check", "--json", VALVE).json
    warnings = "\n".join(verdict["warnings"])
    for words in ("valve.eds:4: a line without =", "not the 5 of its SubNumber", "read as octal",
                  "[2001] has no known AccessType", "0x1000000 does not fit i24",
                  "[2006] is also at line", "defaultvalue is also at line", "modules are left out",
                  "2FFFh is listed but not described"):
        assert words in warnings
    assert verdict["valid"]


def test_standard_objects_gain_names_bits_and_actions(fieldtop):
    device = ("-l", f"sim:{VALVE}@5", "-a", 5, "-p", VALVE)
    listed = entries(fieldtop, VALVE)
    assert listed["6041:00"]["bits"]["3"] == "Fault"
    assert listed["6040:00"]["role"] == "command"
    read = fieldtop("get", *device, "--json", "drive_state", "1804:01").json
    assert [read[0]["text"], read[1]["raw"]] == ["operation enabled", 0x485]
    assert fieldtop("do", *device, "store").lines == ["store_all = save"]
    assert "out of range" in fieldtop("set", *device, "1804:01=0x184", code=2).err


def test_an_eds_in_the_profile_path_is_matched_by_its_identity(fieldtop):
    shutil.copy(VALVE, fieldtop.folder)
    found, = fieldtop("scan", "-l", "sim:valve@5", "--json",
                      env={"FIELDTOP_PROFILES": str(fieldtop.folder)}).json
    assert (found["address"], found["profile"], found["name"]) == (5, "valve", "Valve #2; rev = B")


def test_written_as_ini_it_has_the_same_entries(fieldtop):
    (fieldtop.folder / "valve.ini").write_text(fieldtop("list", "-p", VALVE, "--ini").out)
    assert entries(fieldtop, "valve.ini") == entries(fieldtop, VALVE)


def test_it_means_the_same_however_it_was_saved(fieldtop):
    text = VALVE.read_text() + "Description=" + "x" * 19000 + "\n"
    expected = entries(fieldtop, VALVE)
    for form in ("utf16", "windows"):
        (fieldtop.folder / "saved.eds").write_bytes(SAVED_FORMS[form](text))
        assert entries(fieldtop, "saved.eds") == expected


def test_a_file_without_objects_is_no_eds(fieldtop):
    (fieldtop.folder / "page.eds").write_text("<html>Not found</html>\n")
    assert "page.eds: it describes no object" in fieldtop("list", "-p", "page.eds", code=2).err


def test_a_standard_object_of_another_type_gains_nothing(fieldtop):
    text = VALVE.read_text().replace("COB-ID\nDataType=7", "COB-ID\nDataType=8")
    (fieldtop.folder / "odd.eds").write_text(text)
    (fieldtop.folder / "odd.ini").write_text(fieldtop("list", "-p", "odd.eds", "--ini").out)
    assert "bits" not in entries(fieldtop, "odd.ini")["1804:01"]
