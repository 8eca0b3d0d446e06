"""Past a limit, the refusal is quick and clear.

These run the plain build under a cap on memory and processor time, which a sanitizer's cannot bear.
"""
import resource
import subprocess

import pytest

from harness import ROOT

HEAD = "[profile]\nformat = 1\ndriver = canopen\n"
PARAM = "address = p1\ntype = u8\nrole = setting\n"
MEBIBYTE = 1 << 20

CASES = {
    "huge.ini": (lambda: "; padding\n" * (4 * MEBIBYTE), "32 MiB"),
    "huge.eds": (lambda: "; padding\n" * (4 * MEBIBYTE), "32 MiB"),
    "line.ini": (lambda: HEAD + "name = " + "x" * (2 * MEBIBYTE), "line.ini:4"),
    "line.eds": (lambda: "[1000]\nName=" + "x" * (2 * MEBIBYTE), "line.eds:2"),
    "repeats.ini": (lambda: HEAD + "".join(
        f"[rule r{k}_{{n}}]\nrepeat = 1..4096\nwhen = 1\ntext = x\n" for k in range(5000)), "keys"),
    "wordy.ini": (lambda: HEAD + "[rule r{n}]\nrepeat = 1..4096\nwhen = 1\ntext = {n}"
                  + "x" * 900000, "with its repeats"),
    "labels.ini": (lambda: f"{HEAD}[param a]\n{PARAM}elements = 4096\nlabel = " + "x" * 900000,
                   "longer than"),
    "elements.ini": (lambda: HEAD + "".join(
        f"[param a{k}]\n{PARAM}elements = 4096\n" for k in range(5000)), "200000 parameters"),
    "compact.eds": (lambda: "".join(
        f"[{k:X}]\nCompactSubObj=254\nDataType=5\nAccessType=rw\n" for k in range(0x2000, 0xF000)),
        "200000 entries"),
    "nested.ini": (lambda: HEAD + "identify = " + "(" * 100000, "levels"),
    "dangling.ini": (lambda: HEAD + "".join(
        f"[param a{k}]\n{PARAM}unit = @b{k}\n" for k in range(30000)), "Further problems"),
}


def cap():
    resource.setrlimit(resource.RLIMIT_AS, (1024 * MEBIBYTE,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (20, 20))


def check(fieldtop, name):
    return subprocess.run([ROOT / "build/fieldtop", "check", name], cwd=fieldtop.folder,
                          env=fieldtop.env, preexec_fn=cap, capture_output=True, text=True,
                          check=False)


@pytest.mark.parametrize("name", CASES)
def test_a_file_past_a_limit_is_refused(fieldtop, name):
    content, words = CASES[name]
    (fieldtop.folder / name).write_text(content())
    done = check(fieldtop, name)
    assert done.returncode == 2 and words in done.stderr, done.stderr[:500]


def test_an_endless_file_is_refused(fieldtop):
    done = check(fieldtop, "/dev/zero")
    assert done.returncode == 2 and "32 MiB" in done.stderr


def test_a_profile_of_ten_times_the_largest_real_one_loads(fieldtop):
    (fieldtop.folder / "large.ini").write_text(HEAD + "".join(
        f"[param a{k}]\n{PARAM.replace('p1', f'p{k}')}" for k in range(30000)))
    assert "30000 entries" in check(fieldtop, "large.ini").stdout
