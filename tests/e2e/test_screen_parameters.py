"""The Parameters view, on a device and on a backup file."""
import re
import shutil

from harness import ROOT, Tap, changes_something
from screen import Screen

T12 = ("-l", "sim:hbm-t12@110")


def row(label, value):
    return re.compile(f"{re.escape(label)} +{re.escape(value)}")


def select(screen, name):
    return screen.press("/").type(name).press("Enter").wait(f"· {name}")


def writes(tap):
    return [frame for frame in tap.heard if changes_something(frame)]


def test_a_code_is_picked_and_a_number_typed_in_its_unit(fieldtop):
    with Tap(fieldtop.simulate("hbm-t12@110")) as tap, Screen(fieldtop, "-l", tap.link) as screen:
        screen.wait("Torque").press("/").type("2513h").press("Enter")
        screen.wait(row("Torque low-pass 1", "20 Hz")).press("Enter").wait("● 20 Hz")
        screen.type("200").press("Enter").wait(row("Torque low-pass 1", "* 200 Hz"), "raw 958")
        assert writes(tap) == ["66E#2B132500BE030000"]

        select(screen, "torque_limit_1_level").wait(re.compile(r"level +-?\d.* Nm"))
        screen.press("Enter").type("4.355").press("Enter").wait("✖")
        screen.press("Backspace").type(" Nm").press("Enter").wait("* 4.35 Nm")
        assert writes(tap)[1:] == ["66E#23162401B3010000"]

        screen.press("Esc").wait_gone("found").press("v").type("changed").press("Enter")
        screen.wait("Changed in this session: 2")
        screen.press("q").wait("2 changes are not", "Quit anyway")
        screen.press("n").wait_gone("Quit anyway")
        screen.press("q", "y").wait_exit()


def test_bits_are_checkboxes_and_what_cuts_the_link_is_confirmed(fieldtop):
    with Tap(fieldtop.simulate("twk-t-series@1")) as tap, \
            Screen(fieldtop, "-l", tap.link) as screen:
        select(screen.wait("Position"), "operating_parameters").wait("raw 0")
        screen.press("Enter").wait("[ ]", "bit 0").press("x", "Enter").wait("raw 1")
        assert writes(tap) == ["601#2B00600001000000"]

        select(screen, "node_id").press("Enter").type("5").press("Enter").wait("Yes, go ahead")
        screen.press("Enter", "n").wait("cancelled")
        assert len(writes(tap)) == 1


def test_fields_of_several_bits_are_a_form(fieldtop):
    with Tap(fieldtop.simulate("cia301@5")) as tap, \
            Screen(fieldtop, "-l", tap.link, "-a", "5") as screen:
        select(screen.wait("Parameters").press("2"), "heartbeat_consumer").wait("raw 0")
        screen.press("Enter").type("500").press("Down").type("300").press("Enter").wait("0 to 255")
        screen.press("Backspace", "Backspace", "Enter").wait("* 0x000301F4")
        assert writes(tap) == ["605#23161001F4010300"]


def test_what_is_not_at_its_default_is_found_and_put_back(fieldtop):
    with Screen(fieldtop, "-l", "sim:twk-t-series@1+6200:00=20") as screen:
        screen.wait("Position").press("2", "v").type("default").press("Enter")
        screen.wait("Not at the default: 1", row("Cyclic timer", "20 ms"))
        screen.press("D", "Enter").wait(row("Cyclic timer", "* 0 ms"))


def test_an_address_that_the_profile_lacks_can_be_read(fieldtop):
    with Screen(fieldtop, *T12, "-a", "110", "-p", "cia301") as screen:
        screen.wait("sim:110").press("2", "x").type("2513:00").press("Tab").type("u16")
        screen.press("Enter").wait("Not in the profile", row("2513:00", "945"))


def test_elements_that_a_device_lacks_are_left_out(fieldtop):
    with Screen(fieldtop, "-l", "sim:sinamics-g120@17,modbus", "-a", "17") as screen:
        screen.wait("rpm").press("/").type("ramp-up time").press("Enter")
        screen.wait(row("Ramp-up time [0]", "10 s")).wait_gone("Ramp-up time [3]")
        assert screen.find("ramp_up_time[0]")


def test_read_only_offers_no_edit(fieldtop):
    with Screen(fieldtop, *T12, "--read-only") as screen:
        select(screen.wait("Torque", "read-only"), "torque_filter_1").wait("Enter Details")
        screen.press("Enter").wait("--read-only", "Esc Close")


def test_a_german_locale_gives_german_labels_and_wide_names_line_up(fieldtop):
    with Screen(fieldtop, *T12, env={"LANG": "de_DE.UTF-8", "LC_CTYPE": "C.UTF-8"}) as screen:
        screen.wait("Drehmoment").press("/").type("GRÖßE").press("Enter").wait("found")
        screen.wait(re.compile("│  .*Größe"))
        screen.press("d").type("rename").press("Enter").type("扭矩传感器" * 3).press("Enter")
        screen.wait("110 扭矩", "Press M")
        cells = screen.emulator.buffer
        assert {cells[y][x].data for y in range(3, 21) for x in (21, 22, 79)} == {"│"}


def test_favourites_come_first_and_are_kept(fieldtop):
    kept = fieldtop.folder / "state/fieldtop/screen.ini"
    kept.parent.mkdir(parents=True)
    shutil.copy(ROOT / "tests/formats/1/screen.ini", kept)
    with Screen(fieldtop) as screen:
        screen.wait("modbus:/dev/ttyUSB0,19200,8E1").press("Enter").wait("Torque").press("2")
        screen.wait("Favourites", "★ Torque low-pass 1", "★ Rotor temperature")
        select(screen.press("m"), "speed").press("m", "q").wait_exit()
    assert "params = torque_filter_1, speed\n" in kept.read_text()


def test_a_backup_is_edited_offline(fieldtop):
    fieldtop("backup", *T12, "-a", "110", "-o", "before.ini")
    with Screen(fieldtop) as screen:
        screen.wait("Demo").type("backup file").press("Enter").type("bef").press("Tab", "Enter")
        select(screen.wait("before.ini · HBM T12"), "torque_limit_1_level")
        screen.press("Enter").type("4,35 Nm").press("Enter").wait("* 4.35 Nm", "1 unsaved")
        screen.press("q", "q").wait("are not saved").press("n", "O", "W").type("after.ini")
        screen.press("Enter").wait("Saved after.ini").press("q", "q").wait_exit()
    changed = fieldtop("diff", "before.ini", "after.ini", "--json", code=1).json
    assert [line["name"] for line in changed if "name" in line] == ["torque_limit_1_level"]
    assert "435" in (fieldtop.folder / "after.ini").read_text()
