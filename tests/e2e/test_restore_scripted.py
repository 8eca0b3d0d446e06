"""Backup, restore and replace against devices that share no code with the simulator."""
import os

import pytest

from can_devices import T12, Node, selector
from harness import ScriptedBus, changes_something
from restoring import edit
from serial_devices import ModbusDevice, ModbusDrive, UssDrive

HEATER = ("[profile]\nformat = 1\nname = Heater\ndriver = modbus\n"
          "[param mode]\naddress = 40013\ntype = u16\nrole = setting\n")


class Encoder(Node):
    """Takes scaling only while bit 2 of 6000h is set, and an address only by LSS."""

    def __init__(self, node_id, steps=4096, operating=0):
        super().__init__(node_id, {
            "1000:00": (4, 0x10196), "1010:01": (4, 1), "1017:00": (2, 0), "1018:01": (4, 0x10D),
            "1018:02": (4, 0x6000), "1018:03": (4, 0x10003), "1018:04": (4, node_id),
            "6000:00": (2, operating), "6001:00": (4, steps), "6501:00": (4, 4096),
            "6502:00": (2, 1)})
        self.stored = dict(self.objects)
        self.quirks = {
            "7E5#43": ["7E4#4400000000000000"], "7E5#1105": ["7E4#1100000000000000"],
            "7E5#17": ["7E4#1700000000000000"], "7E5#04": self.boot, "000#8105": self.boot}

    def boot(self, _):
        self.objects = dict(self.stored)
        self.request_id, self.reply_id = "605", "585"
        return ["705#00"]

    def download(self, address, number):
        if address == "6001:00" and not self.objects["6000:00"][1] & 4:
            return self.abort(selector(address), 0x08000022)
        if address == "1010:01":
            self.stored = dict(self.objects)
        return super().download(address, number)


@pytest.fixture
def old_encoder(fieldtop):
    with ScriptedBus(Encoder(5, steps=1000, operating=1)) as bus:
        fieldtop("backup", "-l", bus.link, "-a", 5, "-o", "old.ini")


def test_a_spare_without_an_address_setting_is_moved_by_lss(fieldtop, old_encoder):
    with ScriptedBus(spare := Encoder(1)) as bus:
        result = fieldtop("replace", "-l", bus.link, "old.ini", "--yes")
    assert [frame for frame in bus.heard if changes_something(frame)][-1] == "000#8105"
    assert (spare.objects["6000:00"][1], spare.objects["6001:00"][1]) == (1, 1000)
    assert "warning" not in result.err


@pytest.mark.parametrize("answer, steps", [("f\ny\n", 1000), ("undo\ny\n", 4096)])
def test_the_next_run_on_a_terminal_offers_recovery(fieldtop, old_encoder, answer, steps):
    with ScriptedBus(encoder := Encoder(5)) as bus:
        device = ["-l", bus.link, "-a", 5, "-p", "twk-t-series"]
        encoder.quirks["605#230160"] = lambda _: encoder.quirks.update({"605": []})
        fieldtop("restore", *device, "old.ini", "--yes", code=3)
        encoder.quirks = {}
        master, slave = os.openpty()
        os.write(master, answer.encode())
        assert fieldtop.start("get", *device, "6001:00", stdin=slave, stdout=slave).wait() == 0
        os.close(master)
        os.close(slave)
        assert fieldtop("get", *device, "6001:00").err == ""
    assert encoder.objects["6001:00"][1] == steps and not encoder.objects["6000:00"][1] & 4


def test_mistakes_of_editing_by_hand_are_explained(fieldtop):
    path = fieldtop.folder / "a.ini"
    path.write_text("[backup]\nformat = 1\n[settings]\n2513:00 = 945\n2416:01 = 500\n[end]\n")
    with ScriptedBus(T12()) as bus:
        def plan(code):
            return fieldtop("restore", "-l", bus.link, "-a", 110, path, "-n", code=code).err

        assert "lacks torque_unit" in plan(0)
        edit(path, "2513:00", 200)
        assert "958 (200 Hz)" in plan(2)
        edit(path, "2513:00", "200 Hz")
        assert "write 958" in plan(2)


def test_a_drive_that_will_not_end_its_commissioning_is_rolled_back_out_of_it(fieldtop):
    (fieldtop.folder / "a.ini").write_text(
        "[backup]\nformat = 1\n[settings]\np0305[0] = 3\n[end]\n")
    with ModbusDrive() as drive:
        drive.parameters.update({52: ("H", [0xEB40]), 305: ("f", [2.0]), 3996: ("B", [0])})
        result = fieldtop("restore", "-l", f"{drive.link},115200", "-a", 17, "-p", "sinamics-g120",
                          "a.ini", "--yes", code=4)
    assert "old state, verified" in result.err
    assert (drive.parameters[10][1], drive.parameters[305][1]) == ([0], [2.0])


def test_neither_an_empty_backup_nor_a_restart_left_out_passes_for_done(fieldtop):
    (fieldtop.folder / "heater.ini").write_text(HEATER)
    with ModbusDevice({12: 1}) as heater:
        device = ["-l", heater.link, "-a", 1, "-p"]
        assert "no setting" in fieldtop("backup", *device, "modbus", "-o", "a.ini", code=1).err
        fieldtop("backup", *device, "heater.ini", "-o", "b.ini")
        heater.holding[12] = 0
        result = fieldtop("replace", *device, "heater.ini", "b.ini", "--yes", code=1)
    assert "switch it off and on" in result.err and heater.holding[12] == 1


def test_two_folders_of_a_machine_are_compared(fieldtop):
    for folder, name, timer in ("a", "left", 1), ("b", "left", 2), ("b", "right", 2):
        (fieldtop.folder / folder).mkdir(exist_ok=True)
        (fieldtop.folder / folder / f"{name}.ini").write_text(
            f"[backup]\nformat = 1\nprofile = twk-t-series\n[settings]\n6200:00 = {timer}\n[end]\n")
    result = fieldtop("diff", "a", "b", "--json", code=1)
    assert [(row["left"]["raw"], row["right"]["raw"]) for row in result.json] == [(1, 2)]
    assert "right: only in b" in result.err
    fieldtop("diff", "b", "b")


def test_the_backup_gives_the_type_that_uss_does_not_tell(fieldtop):
    (fieldtop.folder / "a.ini").write_text(
        "[backup]\nformat = 1\n[settings]\np3333 f32 = 2.5\n[end]\n")
    with UssDrive() as drive:
        drive.parameters.update({980: ("H", [3333, 3334, 0]), 3333: ("f", [4.0]),
                                 3334: ("f", [1.0]), 964: ("H", [42, 6400, 470])})
        result = fieldtop("diff", "-l", f"{drive.link},115200", "-a", 3, "-p", "sinamics-g120",
                          "a.ini", "--json", code=1)
    assert [(row["left"]["raw"], row["right"]["raw"]) for row in result.json] == [(4, 2.5)]
    assert "32 bits" not in result.err
