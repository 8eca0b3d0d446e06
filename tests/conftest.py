import pytest

from harness import Fieldtop


@pytest.fixture
def fieldtop(tmp_path):
    program = Fieldtop(tmp_path)
    yield program
    program.close()
