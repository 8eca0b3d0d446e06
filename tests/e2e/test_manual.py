"""Runs the examples of the README and the manual.

An example is a line that begins with "$ fieldtop". A block whose first line is a comment with a
file's name is saved under that name, for the examples after it.
"""
import re
import shlex
import subprocess

import pytest

from harness import PATIENCE_S, PROGRAM, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "man").iterdir())]
ESCAPES = {"\\e": "\\", "\\&": "", "\\-": "-", "\\(dq": '"', "\\(aq": "'"}


def blocks(page):
    text = page.read_text()
    if page.suffix == ".md":
        return re.findall(r"^```\w*\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    found = re.findall(r"^\.Bd -literal[^\n]*\n(.*?)^\.Ed", text, re.MULTILINE | re.DOTALL)
    return [re.sub(r"\\(e|&|-|\(dq|\(aq)", lambda escape: ESCAPES[escape[0]], block)
            for block in found]


def examples(block):
    return re.findall(r"^\$ (fieldtop .*)", re.sub(r"\\\n *", "", block), re.MULTILINE)


@pytest.mark.parametrize("page", [page for page in PAGES if any(map(examples, blocks(page)))],
                         ids=lambda page: page.name)
def test_the_examples_run(fieldtop, page):
    for block in blocks(page):
        if name := re.match(r"; ([\w-]+\.ini)\n", block):
            (fieldtop.folder / name[1]).write_text(block)
        for example in examples(block):
            assert not re.search(r"can\d|/dev/|modbus-tcp:", example), "it would reach hardware"
            done = subprocess.run(
                ["bash", "-o", "pipefail", "-c", shlex.quote(PROGRAM) + example[len("fieldtop"):]],
                cwd=fieldtop.folder, env=fieldtop.env, stdin=subprocess.DEVNULL,
                capture_output=True, text=True, timeout=PATIENCE_S, check=False)
            # Differences and faults are results, so exit 1 is right where there is one to show.
            assert done.returncode == 0 or (done.returncode == 1 and done.stdout), \
                f"{example}\n{done.stdout}{done.stderr}"


def test_the_readme_and_the_main_page_have_examples():
    for name in ("README.md", "man/fieldtop.1", "man/fieldtop-profile.5"):
        assert any(map(examples, blocks(ROOT / name)))
