"""What a new user does on the demo, with only the keys that the screen shows."""
import re

import pytest

from screen import Screen


def reading(label, value):
    return re.compile(rf"{label} +{value}")


def inject(screen, words):
    screen.press("f").wait("Inject a fault").type(words).press("Enter")


def find_the_devices(screen):
    screen.wait("Demo", "Enter Choose").type("demo").press("Enter")
    screen.wait("1 TWK", "MP60", "110 HBM T12", "SINAMICS G120", "Tab Next", "b Bench",
                reading("Torque", r"4\d\d\.\d\d Nm"), "· sim:110")


def change_a_filter(screen):
    screen.wait("/ Search").press("/").type("low-pass").press("Enter").wait("Enter Edit")
    screen.wait(reading("Torque low-pass 1", "20 Hz")).press("Enter").type("200").press("Enter")
    screen.wait(reading("Torque low-pass 1", r"\* 200 Hz"))


def plot_torque_against_speed(screen):
    screen.press("1").wait("p Plot").press("p").wait("1 Torque")
    screen.press("1", "Down", "p").wait("2 Speed", "m Mode").press("m", "m")
    screen.wait("XY", re.compile("Speed .* across"))


def run_the_motor(screen):
    screen.press("1", "Tab").wait("8 Drive").press("8").wait("[Running]", "T Take control")
    screen.press("T").wait("simulated PLC").press("y").wait("Speed limit").press("Enter")
    screen.wait("no safety function").press("y").wait("IN CONTROL", "o On", "Enter Setpoint")
    screen.press("o").wait("[Running]").press("Enter").type("100").press("Enter")
    screen.wait(reading("Actual", "100 rpm"))


def trip_it_and_find_out_why(screen):
    inject(screen, "blocked")
    screen.wait("[Fault]", "✖ F07900").press("4").wait("Motor blocked", "Cause", "Remedy")
    screen.wait("torque limit").press("8", "T").wait_gone("IN CONTROL")


def back_up_the_bench(screen, folder):
    screen.press("5").wait("B  Back up all devices").press("B").wait("Folder").press("Enter")
    screen.wait("Backup of all devices", "G120.ini").press("Enter").wait_gone("values saved")
    assert len(list((folder / "backup").glob("*.ini"))) >= 4


def replace_the_encoder(screen):
    screen.press("Tab").wait("TWK T series encoder · sim:1")
    inject(screen, "swapped")
    screen.wait("N  Put a spare").press("N").wait("encoder.ini").press("Enter")
    screen.wait("The spare is the TWK").press("y").wait("0 ms → 20 ms").press("y")
    screen.wait("in service").press("Enter").wait_gone("in service")
    screen.press("Down", "Enter").wait("Compare with a backup").press("Enter")
    screen.wait("No differences")


@pytest.mark.parametrize("size", [(80, 24), (200, 50)])
def test_a_new_user_commissions_the_demo(fieldtop, size):
    with Screen(fieldtop, size=size) as screen:
        find_the_devices(screen)
        change_a_filter(screen)
        plot_torque_against_speed(screen)
        run_the_motor(screen)
        trip_it_and_find_out_why(screen)
        back_up_the_bench(screen, fieldtop.folder)
        replace_the_encoder(screen)
        screen.press("q").wait("1 change is").press("y").wait_exit()
