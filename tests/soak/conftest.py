import random

import pytest

from harness import Fieldtop
from rig import DEVICES, SEED, Bus


@pytest.fixture
def fieldtop(tmp_path):
    program = Fieldtop(tmp_path)
    yield program
    program.close()


@pytest.fixture
def buses(fieldtop):
    made = [Bus(fieldtop, kind) for kind in DEVICES]
    yield made
    for bus in made:
        bus.unplug()


@pytest.fixture
def chance():
    return random.Random(SEED)
