import pytest

from harness import Fieldtop

# These run inside the virtual machine, which test_can_kernel.py boots.
collect_ignore = ["guest"]


@pytest.fixture
def fieldtop(tmp_path):
    program = Fieldtop(tmp_path)
    yield program
    program.close()
