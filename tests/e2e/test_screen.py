"""The screen as a whole: what it shows first, and how it leaves the terminal."""
import re

from screen import Screen

T12 = ("-l", "sim:hbm-t12@110")
TORQUE = re.compile(r"Torque +-?\d+\.\d+ Nm")
BRAILLE = re.compile("[\u2801-\u28ff]")


def test_it_opens_on_the_overview_of_what_a_scan_finds(fieldtop):
    with Screen(fieldtop, *T12) as screen:
        screen.wait("Devices", "110 HBM T12", "1 Overview", TORQUE, BRAILLE, "? Help")
        screen.press("q").wait_exit()
