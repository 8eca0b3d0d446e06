"""INI profiles: what `list` makes of them, and what `check` says is wrong."""
import re

import pytest

from harness import ROOT

SAMPLE = ROOT / "tests/formats/1/profile.ini"
HEAD = "[profile]\nformat = 1\ndriver = canopen\n"
PARAM = "[param a]\naddress = 2000:00\ntype = u8\nrole = setting\n"


def entries(fieldtop, profile, **options):
    return {line["address"]: line
            for line in fieldtop("list", "-p", profile, "--json", **options).json}


def test_every_shipped_profile_is_valid_and_listed(fieldtop):
    files = sorted((ROOT / "profiles").glob("*.ini"))
    assert len(fieldtop("check", *files).lines) == len(files)
    listed = {line["profile"] for line in fieldtop("list", "--json").json}
    assert listed == {file.stem for file in files}
    assert listed >= {"hbm-t12", "hbm-mp60", "twk-t-series", "sinamics-g120", "cia301", "cia402",
                      "cia406"}


def test_the_frozen_sample_opens_whole(fieldtop):
    listed = entries(fieldtop, SAMPLE)
    assert listed["2010:00"]["codes"] == {"1": "N", "2": "kN", "3": "lbf"}
    assert listed["2002:00"]["bits"] == {"0": "Ready", "1": "Moving", "4": "Mode", "8": "Alarm"}
    assert (listed["3001:00"]["name"], listed["3001:00"]["type"]) == ("force", "f32")
    assert listed["2022:00"]["label"] == "Limit 2"
    assert [(listed[f"2030:0{n}"]["label"], listed[f"2030:0{n}"]["default"]) for n in (1, 2, 3)] \
        == [("Valve [0]", 8), ("Valve: return", 8), ("Valve [2]", 16)]
    assert listed["1010:01"]["role"] == "command"
    read = fieldtop("get", "-l", f"sim:{SAMPLE}@9", "-a", 9, "-p", SAMPLE, "--json", "valve[2]",
                    "limit_1", "cob_id", "status.ready").json
    assert [line["text"] for line in read] == ["3.00 mm", "0.00 N", "0x00000189", "on"]


def test_german_labels_and_codes(fieldtop):
    line, = fieldtop("list", "-p", "hbm-t12", "--json", "--lang", "de", "2513:00").json
    assert (line["label"], line["codes"]["1199"]) == ("Drehmoment TP-Filter 1", "aus")
    assert entries(fieldtop, "hbm-t12", env={"LANG": "de_DE.UTF-8"})["2513:00"] == line


FAULTS = [
    (PARAM + "lable = A\n", 8, 'unknown key in [param]; did you mean "label"?'),
    (PARAM + "type = u16\n", 8, "line 6"),
    (PARAM + PARAM, 8, "line 4"),
    (PARAM + PARAM.replace("param a", "param b"), 8, "2000:00 is also that of a"),
    (PARAM + "enum = missing\n", 8, "there is no [enum missing]"),
    (PARAM + "unit = @b\n", 8, 'there is no parameter "b"'),
    (PARAM + "gate = shut\n", 8, "there is no [gate shut]"),
    (PARAM + "max = 256\n", 8, "256 does not fit u8"),
    (PARAM + "min = 5\nmax = 4\n", 9, "below min"),
    (PARAM + "scale = 1,500\n", 8, "1,500"),
    (PARAM + "repeat = 1..5000\n", 8, "at most 4096 repeats"),
    (PARAM + "elements = 300\n", 4, "past the last address"),
    (PARAM + "when = a +\n", 8, "expected a number"),
    ("[param a]\naddress = 2000:00\nrole = setting\n", 4, '"type" is missing'),
    ("[param a]\nrole = status\nformula = a + 1\n", 6, "a depends on itself"),
    ("[parm a]\n", 4, "unknown section"),
    ("[enum e]\n1 = a\n0x1 = b\n", 6, "has a label already"),
    ("[bits b]\n0-3 = a\n3 = b\n", 6, "overlaps"),
    ("[errors e]\n1.remedy = Pray.\n", 5, 'no key "1"'),
    ("include = absent\n", 4, "no such profile"),
    (PARAM + "[action x]\nstep.1 = write a = 300\n", 9, "out of range"),
    (PARAM + "[action x]\nstep.1 = write a = $b\n", 9, "gives $b a value"),
    ("[action x]\nstep.1 = pause soon\n", 5, "expected pause"),
    ("[action x]\nstep.1 = do x\n", 4, "runs itself"),
    (PARAM + "[gate g]\nparam = a\nopen = 1\nwithin = g\n", 8, "within itself"),
]


def test_check_names_file_line_and_cause(fieldtop):
    for number, (text, _, _) in enumerate(FAULTS):
        (fieldtop.folder / f"{number}.ini").write_text(HEAD + text)
    verdicts = fieldtop("check", "--json", *(f"{n}.ini" for n in range(len(FAULTS))), code=2).json
    assert len(verdicts) == len(FAULTS)
    for verdict, (_, line, cause) in zip(verdicts, FAULTS):
        assert any(problem.startswith(f"{verdict['file']}:{line}: ") and cause in problem
                   for problem in verdict["problems"]), (verdict, cause)


def test_a_newer_format_and_an_unknown_driver_are_named(fieldtop):
    (fieldtop.folder / "new.ini").write_text("[profile]\nformat = 2\n")
    (fieldtop.folder / "odd.ini").write_text("[profile]\nformat = 1\ndriver = hart\n")
    err = fieldtop("check", "new.ini", "odd.ini", code=2).err
    assert "new.ini:2: format 2 needs a newer fieldtop" in err
    assert '"hart" is none of canopen' in err


def test_includes_have_an_end(fieldtop):
    for depth in range(20):
        (fieldtop.folder / f"d{depth}.ini").write_text(f"{HEAD}include = d{depth + 1}\n")
    (fieldtop.folder / "d20.ini").write_text(f"{HEAD}include = d19\n")
    assert "more than 16 deep" in fieldtop("check", "d0.ini", code=2).err
    assert "includes this file in turn" in fieldtop("check", "d19.ini", code=2).err


def test_a_users_profile_builds_on_the_shipped_one_of_its_name(fieldtop):
    folder = fieldtop.folder / "config/fieldtop/profiles"
    folder.mkdir(parents=True)
    (folder / "hbm-t12.ini").write_text(
        "[profile]\nformat = 1\ninclude = hbm-t12\n[param torque]\nlabel = Shaft torque\n"
        "[param speed_name]\nremove = yes\n")
    listed = entries(fieldtop, "hbm-t12")
    assert (listed["2000:01"]["label"], listed["2000:01"]["type"]) == ("Shaft torque", "i32")
    assert "2341:00" not in listed and "2331:00" in listed


def test_a_broken_profile_in_the_path_stops_no_other(fieldtop):
    (fieldtop.folder / "broken.ini").write_text("[profile]\n")
    result = fieldtop("list", env={"FIELDTOP_PROFILES": str(fieldtop.folder)})
    assert "hbm-t12" in result.out and "broken.ini:1" in result.err


def spoil_case(text):
    return re.sub(r"^(\[\w+|[a-z_]+ )", lambda word: word[0].upper(), text, flags=re.MULTILINE)


SAVED_FORMS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "typed": lambda text: spoil_case(text).replace(" = ", "\t=\t").replace("0.25", "0,25")
    .replace("\n[", "\n\n  [").replace("]\n", "] ; note\n").encode(),
}


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_a_profile_means_the_same_however_it_was_saved(fieldtop, form):
    text = SAMPLE.read_text().replace("= Force\n", "= Größe °\n")
    (fieldtop.folder / "plain.ini").write_text(text)
    (fieldtop.folder / "saved.ini").write_bytes(SAVED_FORMS[form](text))
    assert entries(fieldtop, "saved.ini") == entries(fieldtop, "plain.ini")


def test_text_from_a_file_cannot_steer_the_terminal(fieldtop):
    (fieldtop.folder / "evil.ini").write_text(f"{HEAD}{PARAM}label = A\x1b[2JB\n")
    out = fieldtop("list", "-p", "evil.ini").out
    assert "\x1b" not in out and r"A\x1B[2JB" in out


def test_a_table_may_be_empty(fieldtop):
    (fieldtop.folder / "empty.ini").write_text(f"{HEAD}{PARAM}bits = b\n[bits b]\n[enum e]\n")
    assert entries(fieldtop, "empty.ini")["2000:00"]["bits"] == {}
