# `make fuzz` runs every target for FUZZ_SECONDS; `make fuzz-eds` runs one. What a run learns stays
# in build/fuzz/corpus, and a finding is saved in build/fuzz. tests/fuzz/seeds/NAME seeds a target.

FUZZ_SECONDS ?= 120
FUZZ_PACKAGES := clang libclang-rt-dev
FUZZ_TARGETS := $(patsubst tests/fuzz/fuzz_%.c,%,$(wildcard tests/fuzz/fuzz_*.c))

.PHONY: fuzz setup-fuzz fuzzers

setup-fuzz:
	@.ci/install-packages $(FUZZ_PACKAGES)

fuzz:
	@$(SUBMAKE) VARIANT=fuzz CC=clang -k $(FUZZ_TARGETS:%=run-fuzz-%)

fuzz-%:
	@$(SUBMAKE) VARIANT=fuzz CC=clang run-fuzz-$*

$(OUT)/fuzz_%: $(OUT)/obj/tests/fuzz/fuzz_%.o $(OUT)/libfieldtop.a
	@$(LINK) -fsanitize=fuzzer -o $@ $^ $(LIBS)

FUZZ_SEEDS_profile := profiles/common
FUZZ_SEEDS_ini := profiles/common

run-fuzz-%: $(OUT)/fuzz_%
	@mkdir -p $(OUT)/corpus/$*
	@$< -max_total_time=$(FUZZ_SECONDS) -max_len=8192 -verbosity=0 -print_final_stats=1 -timeout=20 -artifact_prefix=$(OUT)/$*- \
		$(OUT)/corpus/$* $(wildcard tests/fuzz/seeds/$*) $(FUZZ_SEEDS_$*) tests/formats/1 \
		2>$(OUT)/$*.log || { tail -n 40 $(OUT)/$*.log; exit 1; }
	@echo "$*: no finding in $$(sed -n 's/^stat::number_of_executed_units: *//p' $(OUT)/$*.log) runs"
