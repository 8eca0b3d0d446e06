# `make bench` measures the release build beside its peers and limits; see fieldtop-hacking(7).
# `make bench ROWS="decode sdo"` runs only some of the rows.

.PHONY: bench

bench: all
	@$(SUBMAKE) build/venv/installed build/bench/query_cost
	@FIELDTOP_PROGRAM=$(CURDIR)/build/fieldtop PYTHONPATH=tests/e2e \
		$(VENV)/bin/python tests/bench/bench.py $(ROWS)

build/bench/%: build/obj/tests/bench/%.o build/libfieldtop.a
	@mkdir -p $(@D)
	@$(LINK) -o $@ $^ $(LIBS)
