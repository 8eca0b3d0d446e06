"""python-canopen opens the DCF that `backup` writes, and `diff` reads the one that it writes."""
import canopen
import pytest

from restoring import values_in


@pytest.mark.parametrize("profile", ["hbm-t12", "hbm-mp60", "twk-t-series", "cia402"])
def test_python_canopen_finds_every_value(fieldtop, profile):
    device = ["-l", f"sim:{profile}@7,250k", "-a", 7]
    fieldtop("backup", *device, "-o", "ours.dcf")
    fieldtop("backup", *device, "-o", "ours.ini")
    dictionary = canopen.import_od(str(fieldtop.folder / "ours.dcf"))
    assert (dictionary.node_id, dictionary.bitrate) == (7, 250000)

    settings = values_in(fieldtop.folder / "ours.ini")
    assert len(settings) > 10
    for address, text in settings.items():
        value = dictionary.get_variable(*(int(part, 16) for part in address.split(":"))).value
        if isinstance(value, (int, float)):
            assert value == (float(text) if isinstance(value, float) else int(text, 0)), address
        else:
            assert value == text.strip('"'), address

    canopen.export_od(dictionary, str(fieldtop.folder / "theirs.dcf"))
    result = fieldtop("diff", *device, "theirs.dcf")
    assert " 0 of 0 " not in result.err
