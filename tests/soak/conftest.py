import random

import pytest

from rig import DEVICES, SEED, Bus


@pytest.fixture
def buses(fieldtop):
    made = [Bus(fieldtop, kind) for kind in DEVICES]
    yield made
    for bus in made:
        bus.unplug()


@pytest.fixture
def chance():
    return random.Random(SEED)
