# `make soak` torments the whole bench, under ASan and UBSan and then under TSan. Each of its five
# tests runs for SOAK_SECONDS. SOAK_SEED chooses another sequence of mishaps and keys.

SOAK_SECONDS ?= 30
SOAK_SEED ?= 1

.PHONY: soak soak-asan soak-tsan

soak:
	@$(MAKE) soak-asan
	@$(MAKE) soak-tsan

soak-asan soak-tsan: soak-%:
	@$(MAKE) VARIANT=$* all
	FIELDTOP_PROGRAM=$(CURDIR)/build/$*/fieldtop SOAK_SECONDS=$(SOAK_SECONDS) SOAK_SEED=$(SOAK_SEED) \
		$(PYTHON) -m pytest -c tests/pytest.ini tests/soak
