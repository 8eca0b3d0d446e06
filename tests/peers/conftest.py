# These change CAN interfaces, so they run only in the machine that test_can_kernel.py boots.
collect_ignore = ["guest"]
