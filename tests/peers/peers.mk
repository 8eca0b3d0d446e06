# Tests against other people's programs, and on a real CAN kernel under QEMU.
# The first run installs them, and fetches the kernel and the pinned Python packages into build/.

PEER_PACKAGES := clang git zsh python3-venv can-utils tshark mbpoll iproute2 qemu-system-x86 busybox-static \
	cpio kmod
VENV := build/venv
GUEST := build/guest

.PHONY: setup-peers test-peers

setup-peers: $(AFTER_SETUP)
	@.ci/install-packages $(PEER_PACKAGES)
	@$(SUBMAKE) $(VENV)/installed $(GUEST)/initramfs

# The guest runs the plain build: emulation makes a sanitizer's start-up take seconds.
test-peers: setup-peers all
	@$(MAKE) VARIANT=asan all
	$(VENV)/bin/python -m pytest -c tests/pytest.ini tests/peers

$(VENV)/installed: tests/peers/requirements.txt
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --requirement $<
	@touch $@

$(GUEST)/initramfs: tests/peers/guest/build tests/peers/guest/init
	tests/peers/guest/build $(GUEST)
