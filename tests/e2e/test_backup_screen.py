"""The Backup and Journal views."""
from harness import wait_for
from restoring import Rig, values_in
from screen import Screen


def open_backup(fieldtop, rig):
    screen = Screen(fieldtop, *rig.options)
    return screen.wait("Backup").press("5").wait("Save this device's settings")


def quit_unstored(screen):
    screen.press("q").wait("not stored").press("y").wait_exit()


def test_one_value_is_picked_restored_and_undone(fieldtop):
    rig = Rig(fieldtop, "encoder", "+6200:00=20+1015:00=30")
    with open_backup(fieldtop, rig) as screen:
        screen.press("s").wait("twk-t-series-1.ini").press("Enter").wait("values saved")
        assert values_in(fieldtop.folder / "twk-t-series-1.ini")["6200:00"] == "20"
        rig.inject("6200:00=0", "1015:00=0")
        screen.press("o").wait("Compare with a backup").press("Enter").wait("2 of 15 differ")
        screen.press("Down", "Space").wait("[x]").press("R").wait("picked values").press("Enter")
        screen.wait("1 value will be written", "0 ms → 20 ms").press("y")
        screen.wait("1 value written").press("Esc").wait("1 of 15 differ")
        assert rig.state(["6200:00", "1015:00"]) == {"6200:00": "20", "1015:00": "0"}

        screen.press("u").wait("Undone: cyclic_timer")
        assert rig.raw("6200:00") == "0"
        screen.press("u").wait("Nothing to undo")
        screen.press("J").wait("verified *", "20 ms → 0 ms").press("u")
        wait_for(lambda: rig.raw("6200:00") == "20")
        screen.wait("0 ms → 20 ms").press("Esc").wait("written since")
        quit_unstored(screen)


def test_an_interrupted_restore_is_offered_at_the_start(fieldtop):
    rig = Rig(fieldtop, "encoder", "+6200:00=20+1015:00=30")
    rig.backup("a.ini")
    rig.inject("6200:00=0", "1015:00=0")
    rig.kill_restore("a.ini", 2)
    with Screen(fieldtop, *rig.options) as screen:
        screen.wait("Unfinished restore", "Finish it").press("Enter").wait("will be written")
        screen.press("y").wait("new state").press("Esc").wait_gone("is unfinished")
        assert rig.raw("6200:00") == "20"
        quit_unstored(screen)


def test_a_spare_is_put_into_service(fieldtop):
    fieldtop("backup", "-l", "sim:twk-t-series@5+6200:00=20", "-a", 5, "-o", "old.ini")
    rig = Rig(fieldtop, "encoder")
    with open_backup(fieldtop, rig) as screen:
        screen.press("N").wait("Old backup").type("old.ini").press("Enter")
        screen.wait("The spare is the").press("y").wait("Node ID: 1 → 5").press("y")
        screen.wait("0 ms → 20 ms").press("y").wait("The spare is in service")
        assert rig.raw("6200:00") == "20"
        screen.press("Esc").wait_gone("in service").press("q").wait_exit()


def test_the_whole_bench_is_saved_for_its_machine_file(fieldtop):
    simulator = fieldtop.simulate("twk-t-series@1", "twk-t-series@2+6200:00=20")
    with Screen(fieldtop, "-l", simulator.link) as screen:
        screen.wait("2 TWK", "1 TWK").press("5").wait("Back up all devices into").press("B")
        screen.wait("Folder").press("Enter").wait("Backup of all devices").press("Esc")
        simulator.inject(2, "6200:00=9")
        screen.wait_gone("Backup of all").press("C").wait("Folder").press("Enter")
        screen.wait("9 ms → 20 ms").press("Esc").wait_gone("9 ms →").press("W").wait("Folder")
        screen.press("Enter").wait("1 value will be written").press("y").wait("1 value written")
        screen.press("Esc").wait_gone("1 value written").press("M").wait("bench.ini").press("Enter")
        screen.wait("fieldtop  bench.ini")
        quit_unstored(screen)
    fieldtop("diff", "-m", "bench.ini", "backup")
