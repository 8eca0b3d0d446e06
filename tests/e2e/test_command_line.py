"""What all commands share: help, usage errors, completion, and the demo's tour."""
import os
import re
import subprocess

from harness import PATIENCE_S, PROGRAM, ROOT


def commands(fieldtop):
    return fieldtop("--complete", "").lines


def test_every_command_has_help_with_examples_and_a_place_in_the_manual(fieldtop):
    manual = (ROOT / "man/fieldtop.1").read_text()
    overview = fieldtop("--help").out
    assert len(commands(fieldtop)) == 21
    for command in commands(fieldtop):
        text = fieldtop(command, "--help").out
        assert f"  {command} " in overview
        assert re.search(rf"Examples:\n +.*fieldtop {command}", text), text
        assert max(map(len, text.splitlines())) <= 80, text
        for option in re.findall(r"^ +(?:-\w, )?--([\w-]+)", text, re.MULTILINE):
            assert re.search(rf"-{option}\b", manual), f"{command} --{option}"


def test_version(fieldtop):
    assert re.fullmatch(r"fieldtop \d+\.\d+\.\d+\n", fieldtop("--version").out)


def test_bad_usage_is_exit_2_with_the_next_step(fieldtop):
    for arguments, words in [
            (["gte"], "did you mean get?"),
            (["get", "--jsno", "x"], "--json"),
            (["get", "torque"], "-l can0"),
            (["get", "-l", "sim:hbm-t12@1", "torque"], "-a ADDRESS"),
            (["get", "-l", "sim:hbm-t12@1", "-a", "1", "torqe"], "torque"),
            (["list", "-p", "t12"], "did you mean hbm-t12?"),
            ([], "needs a terminal")]:
        result = fieldtop(*arguments, code=2)
        assert words in result.err and result.out == ""


def test_options_stand_anywhere_and_the_link_has_a_default(fieldtop):
    default = {"FIELDTOP_LINK": "sim:hbm-t12@1"}
    result = fieldtop("--raw", "get", "amplifier_type", "-a1", env=default)
    assert result.out == "5060\n"


def test_a_full_disk_is_reported_and_a_closed_pipe_is_not(fieldtop):
    with open("/dev/full", "w") as full:
        process = fieldtop.start("list", "-p", "hbm-t12", stdout=full)
        assert "could not be written" in process.stderr.read() and process.wait() == 2
    reading, writing = os.pipe()
    os.close(reading)
    process = fieldtop.start("list", "-p", "hbm-t12", stdout=writing)
    os.close(writing)
    assert (process.stderr.read(), process.wait()) == ("", 0)


def test_without_a_terminal_the_demo_is_a_tour(fieldtop):
    out = fieldtop("demo").out
    for name in ("T12", "MP60", "TWK", "G120"):
        assert name in out
    assert re.search(r"Torque +-?\d+\.\d+ Nm", out)
    assert re.search(r"1 of \d+ settings differ", out)


def complete_in_bash(fieldtop, line):
    script = f"""source {ROOT}/src/cli/shell/fieldtop.bash
        COMP_LINE=$1 COMP_POINT=${{#1}}; _fieldtop {PROGRAM}; printf '%s\\n' "${{COMPREPLY[@]}}" """
    return subprocess.run(["bash", "-c", script, "bash", line], env=fieldtop.env, check=True,
                          capture_output=True, text=True, timeout=PATIENCE_S).stdout.splitlines()


def test_completion_knows_commands_profiles_and_parameters(fieldtop):
    for line, offers in {
            "fieldtop res": ["restore"],
            "fieldtop restore --with-c": ["--with-calibration", "--with-comm"],
            "fieldtop get -p hbm-": ["hbm-mp60", "hbm-t12"],
            "fieldtop -p hbm-t12 get torque_f": ["torque_filter_1", "torque_filter_2"],
            "fieldtop set torque_filter_1=20": [r"20\ Hz", r"200\ Hz"],
            "fieldtop do -p hbm-t12 shunt": ["shunt_off", "shunt_on"],
            "fieldtop nmt -a 1 res": ["reset", "reset-comm"]}.items():
        assert sorted(complete_in_bash(fieldtop, line)) == sorted(offers)
