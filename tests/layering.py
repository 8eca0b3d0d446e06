"""Checks the layout that fieldtop-hacking(7) describes. Prints each breach as FILE:LINE: CAUSE."""
import re
import sys
from pathlib import Path

# From the top down. A layer may include itself and those below; layers on one line are peers.
LAYERS = [["cli"], ["jobs"], ["device"], ["profile"], ["canopen", "modbus", "uss"], ["link"],
          ["base"]]
DEPTH = {name: depth for depth, names in enumerate(LAYERS) for name in names}
VENDORS = re.compile(r"\b(hbm|twk|siemens|sinamics|g120|t12|mp60)\b", re.IGNORECASE)
LITERALS = re.compile(r'"(?:\\.|[^"\\])*"|/\*.*?\*/', re.DOTALL)
MOST_LINES = 500


def layer_of(path):
    parts = Path(path).parts
    return parts[1] if parts[0] == "src" else parts[0]


def judge_include(path, included):
    own, other = layer_of(path), included.split("/")[0]
    if own == "main.c" or own == other:
        return None
    if other in ("ui", "devices"):
        return f"only main.c may include {other}/"
    if other not in DEPTH:
        return f"{included} lies in no layer"
    if own in DEPTH and DEPTH[other] <= DEPTH[own]:
        return f"{own}/ may not include {other}/"
    return None


def breaches(path, text):
    """Yields (line, cause) for a file, whose path starts at the top of the tree."""
    for number, line in enumerate(text.splitlines(), 1):
        if match := re.match(r'#include "(.*)"', line):
            if cause := judge_include(path, match[1]):
                yield number, cause
        elif re.match(r"#include <(n?curses\w*|panel|term)[./]", line) and layer_of(path) != "ui":
            yield number, "only ui/ may include curses"
    # Examples in help texts and comments may name a device; the engine's code may not.
    code = LITERALS.sub(lambda literal: "\n" * literal[0].count("\n"), text)
    for number, line in enumerate(code.replace("_", " ").splitlines(), 1):
        if layer_of(path) in DEPTH and (match := VENDORS.search(line)):
            yield number, f"the engine may not name a vendor's {match[0]}"
    if text.count("\n") > MOST_LINES:
        yield MOST_LINES, f"it has more than {MOST_LINES} lines: split it by job"


def main(root):
    found = 0
    for folder in ("src", "ui", "devices"):
        for file in sorted((root / folder).rglob("*.[ch]")):
            path = file.relative_to(root)
            for number, cause in breaches(path, file.read_text(encoding="utf-8")):
                print(f"{path}:{number}: {cause}")
                found += 1
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).resolve().parents[1]))
