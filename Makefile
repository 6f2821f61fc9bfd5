# Meson does the building. This file names the things that people do.
ARGS ?=
BUILD ?= build
MESON_FLAGS ?=
PREFIX ?= /usr/local
LIBDIR ?= lib
SAMPLE = $(BUILD)/synthetic.pcap
# Line numbers are all that a sanitizer needs, and quicker to build.
CHECKED = -Db_lto=false -Ddebug=false -Dc_args=-g1

.PHONY: all run demo demo-cluster test unit-tests lint sanitize races fuzz budget soak install deb clean \
	test-service bench bench-live bench-history bench-query bench-usage bench-cluster papers eval
.NOTPARALLEL:

all: $(BUILD)/build.ninja
	@ninja -C $(BUILD) weir

$(BUILD)/build.ninja:
	@scripts/packages check build
	@meson setup $(MESON_FLAGS) $(BUILD) >$(BUILD).log || { cat $(BUILD).log; rm $(BUILD).log; exit 1; }
	@rm $(BUILD).log

packages-%:
	@scripts/packages install build $*

run: packages-build all
ifeq ($(ARGS),)
	@$(BUILD)/weir synth demo -o $(SAMPLE)
	@echo "This report is on SYNTHETIC traffic. For your own: make run ARGS=my.pcap"; echo
	@$(BUILD)/weir analyze $(SAMPLE)
else
	@$(BUILD)/weir analyze $(ARGS)
endif

demo: packages-build all
	@scripts/demo $(BUILD) $(ARGS)

demo-cluster: packages-cluster all
	@scripts/demo-cluster $(BUILD)

node_modules: package-lock.json
	@npm ci --ignore-scripts --no-audit --no-fund --loglevel=error
	@touch $@

tests/chdb/node_modules: tests/chdb/package.json
	@cd $(@D) && npm install --ignore-scripts --no-audit --no-fund --no-package-lock --loglevel=error
	@touch $@

# Configures again if the test library came after the first build.
unit-tests: packages-unit $(BUILD)/build.ninja
	@ninja -C $(BUILD) -t query tests/unit-tests >/dev/null 2>&1 || meson setup --reconfigure $(BUILD) >/dev/null
	@ninja -C $(BUILD) tests/unit-tests

# ARGS=unit runs the unit tests alone, which need no server and no browser.
ifeq ($(firstword $(ARGS)),unit)
test: unit-tests
else
test: packages-test all unit-tests node_modules tests/chdb/node_modules
	@ninja -C $(BUILD) all
endif
	@python3 -B tests/run.py $(BUILD) $(ARGS)

sanitize:
	@$(MAKE) --no-print-directory test BUILD=build-sanitize \
		MESON_FLAGS="-Db_sanitize=address,undefined $(CHECKED) -Doptimization=1"

races:
	@$(MAKE) --no-print-directory test BUILD=build-races ARGS=Threads \
		MESON_FLAGS="-Db_sanitize=thread $(CHECKED) -Doptimization=0"

budget: packages-budget all
	@python3 -B bench/budget.py $(BUILD) $(ARGS)

fuzz: packages-fuzz all
	@CC=clang $(MAKE) --no-print-directory build-fuzz/build.ninja BUILD=build-fuzz \
		MESON_FLAGS="-Dfuzz=true -Db_sanitize=address,undefined -Db_lundef=false $(CHECKED) -Doptimization=1"
	@ninja -C build-fuzz tests/fuzzer
	@PYTHONPATH=tests/e2e python3 -B tests/fuzz/run.py $(BUILD)/weir build-fuzz $(ARGS)

lint: packages-test packages-lint node_modules
	@scripts/lint

bench: packages-bench all
	@ninja -C $(BUILD) tools
	@python3 -B bench/speed.py $(BUILD) $(ARGS)

bench-live: packages-live all
	@ninja -C $(BUILD) tools
	@python3 -B bench/live.py $(BUILD) $(ARGS)

bench-history: packages-bench all
	@python3 -B bench/history.py $(BUILD) $(ARGS)

bench-query: packages-bench all
	@python3 -B bench/query.py $(BUILD) $(ARGS)

bench-usage: packages-build all
	@python3 -B bench/usage.py $(BUILD) $(ARGS)

bench-cluster: packages-bench packages-cluster all
	@python3 -B bench/cluster.py $(BUILD) $(ARGS)

soak: packages-bench all
	@python3 -B bench/soak.py $(BUILD) $(ARGS)

papers: packages-build all
	@ninja -C $(BUILD) tools
	@$(BUILD)/bench/papers $(BUILD) $(wildcard ../shared/data/traffic/isp-sampled-*.nfcapd)

eval: packages-bench all
	@ninja -C $(BUILD) bench/edge
	@python3 -B bench/evaluate.py $(BUILD) $(ARGS)

install: all
	@meson configure $(BUILD) --prefix=$(PREFIX) --libdir=$(LIBDIR) >/dev/null
	@DESTDIR=$(DESTDIR) meson install -C $(BUILD) --quiet

deb: packages-deb
	@scripts/deb

test-service: packages-service deb
	@scripts/test-service $(ARGS)

clean:
	rm -rf build build-*
