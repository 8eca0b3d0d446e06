"""The HTML report, as a parser of Python's reads it."""
from html.parser import HTMLParser

import pytest

from harness import ScriptedBus

HOSTILE = "<script>alert(1)</script><img src=x onerror='a'>&amp;\"</title>"
MACHINE = """[machine]
format = 1
name = Rig 2
[link can]
link = sim:hbm-t12@110+started{shaft},twk-t-series@1{encoder}
[device Shaft]
link = can
address = 110
[device Encoder]
link = can
address = 1
"""


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags = []
        self.attributes = []
        self.texts = []
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(self.texts)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.attributes += attrs

    def handle_data(self, data):
        self.texts.append(data.strip())

    def assert_self_contained(self):
        assert not {"script", "img", "link", "iframe", "object"} & set(self.tags)
        for name, value in self.attributes:
            assert name != "src" and not name.startswith("on")
            assert name != "href" or value.startswith("#")


def test_a_machine_gets_one_page_with_faults_settings_differences_and_plots(fieldtop):
    (fieldtop.folder / "good.ini").write_text(MACHINE.format(shaft="", encoder=""))
    (fieldtop.folder / "now.ini").write_text(
        MACHINE.format(shaft="+torque_filter_2=2Hz", encoder="+sensor-error")
        + "[device Ghost]\nlink = can\naddress = 9\n")
    fieldtop("backup", "-m", "good.ini", "-o", "saved")
    fieldtop("diagnose", "-m", "now.ini", "--report", "r.html", "--against", "saved",
             "--duration", 0.3, "--note", "Before delivery", code=3)
    page = Page(fieldtop.folder / "r.html")
    page.assert_self_contained()
    for wanted in ("Diagnosis: Rig 2", "Before delivery", "Serial number 179923", "Sensor error",
                   "supply off and on", "2514:00 Torque low-pass 2 2 Hz 1 Hz", "Torque [Nm]",
                   "2332:00 Torque unit Nm", "Could not be examined", "no answer"):
        assert wanted in page.text
    assert "svg" in page.tags


def test_a_difference_alone_is_exit_1(fieldtop):
    fieldtop("backup", "-l", "sim:hbm-t12@1", "-a", 1, "-o", "t12.ini")
    report = ("-a", 1, "--report", "r.html", "--against", "t12.ini", "--duration", 0)
    fieldtop("diagnose", "-l", "sim:hbm-t12@1", *report)
    fieldtop("diagnose", "-l", "sim:hbm-t12@1+torque_filter_2=2Hz", *report, code=1)


def node_named(name):
    """Node 1, which has an error register and gives this name in segments."""
    state = {}

    def answer(frame):
        if frame.startswith("601#40081000"):
            state["rest"] = name
            return [f"581#41081000{len(name):02X}000000"]
        if frame.startswith("601#40"):
            known = frame[6:12] == "011000"
            return [f"581#4F{frame[6:12]}00000000" if known else f"581#80{frame[6:12]}00000206"]
        if frame[4:6] not in ("60", "70"):
            return []
        part, state["rest"] = state["rest"][:7], state["rest"][7:]
        command = int(frame[4:6], 16) & 0x10 | (7 - len(part)) << 1 | (not state["rest"])
        return [f"581#{command:02X}{part.ljust(7, bytes(1)).hex().upper()}"]
    return answer


def test_text_from_a_device_or_a_user_stays_text(fieldtop):
    with ScriptedBus(node_named(HOSTILE.encode() + b"\x1b[2J\xff")) as bus:
        result = fieldtop("diagnose", "-l", bus.link, "-a", 1, "-p", "cia301", "--report", "r.html",
                          "--duration", 0, "--note", HOSTILE, "--timeout", 20000)
    page = Page(fieldtop.folder / "r.html")
    page.assert_self_contained()
    assert f"Product {HOSTILE}" in page.text and HOSTILE in page.texts
    assert "\x1b" not in page.text + result.out


@pytest.mark.parametrize("options, message", [
    (["--report", "backup.ini"], "ends in .html"), (["--report", "no/r.html"], "folder"),
    (["--report", "r.html", "--against", "none.ini"], "no such backup"),
    (["--against", "x.ini"], "add --report"), (["--duration", "-1"], "--duration")])
def test_a_report_that_cannot_work_fails_before_anything_is_sent(fieldtop, options, message):
    with ScriptedBus() as bus:
        assert message in fieldtop("diagnose", "-l", bus.link, "-a", 1, *options, code=2).err
        assert not bus.heard
