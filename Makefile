# SPDX-License-Identifier: GPL-2.0-only
#
# "make help" lists the targets. Everything is built in build/.

KDIR ?= /lib/modules/$(shell uname -r)/build
BUILD := $(CURDIR)/build

ifeq ($(origin CC),default)
TOOLS_CC := $(CROSS_COMPILE)gcc
else
TOOLS_CC := $(CC)
endif

VERSION := $(shell sed -n 's/^VERSION := //p' tools/Makefile)
PROGRAMS := $(patsubst tools/%/main.c,f011-%,$(wildcard tools/*/main.c))
MAN_PAGES := $(PROGRAMS:%=$(BUILD)/man/%.8)
RST2MAN ?= rst2man
HAVE_RST2MAN := $(shell command -v $(firstword $(RST2MAN)))
MODULE_SOURCES = $(shell find Kbuild driver ! -name '*.mod.c' \
	\( -name Kbuild -o -name Kconfig -o -name Makefile -o -name '*.[ch]' \))

# Distributions' kernels ask for type information, which is optional and needs pahole.
WITHOUT_BTF := $(if $(shell command -v pahole),,CONFIG_DEBUG_INFO_BTF_MODULES=)

MAKEFLAGS += --no-print-directory

.PHONY: all module tools man man-if-possible doc plain-path clean help
.PHONY: demo check test test-all soak fuzz lint

all: module tools man-if-possible ## the module and the tools, for the running kernel or KDIR, ARCH, CROSS_COMPILE

# Before Linux 6.13 kbuild builds only beside the sources, so it is given links to them.
module: plain-path ## build/module/driver/f011fd.ko
	@test -e '$(KDIR)/Makefile' || { \
		echo "No kernel headers in $(KDIR): install them, or set KDIR." >&2; exit 2; }
	@mkdir -p $(addprefix $(BUILD)/module/,$(sort $(dir $(MODULE_SOURCES))))
	@find $(BUILD)/module -type l -delete
	@for file in $(MODULE_SOURCES); do ln -s $(CURDIR)/$$file $(BUILD)/module/$$file || exit; done
	$(MAKE) -C '$(KDIR)' M=$(BUILD)/module $(WITHOUT_BTF) modules

tools: plain-path ## the programs, in build/tools
	@mkdir -p $(BUILD)/tools
	$(MAKE) -C tools O=$(BUILD)/tools CC='$(TOOLS_CC)'

man: $(MAN_PAGES) ## the man pages, in build/man

man-if-possible: $(if $(HAVE_RST2MAN),man)
	@$(if $(HAVE_RST2MAN),,echo "No man pages: they need rst2man, from python3-docutils." >&2)

# Tables lose their vertical rules, which groff cannot draw across a page break.
$(BUILD)/man/%.8: Documentation/%.rst
	@mkdir -p $(@D)
	$(RST2MAN) $< $@.raw
	@sed -e '/^|[l|]*|\.$$/s/|/ /g' -e '/^\.TH /s/"" ""/"" "f011fd $(VERSION)"/' $@.raw >$@
	@rm $@.raw

doc: ## the manual, in build/html
	@command -v sphinx-build >/dev/null || tests/harness/install python3-sphinx
	sphinx-build -q -W --keep-going -d $(BUILD)/doctrees Documentation $(BUILD)/html

plain-path:
	@case "$(CURDIR)" in *[\ ,:]*) \
		echo "make cannot build in a path with a space, comma or colon: $(CURDIR)" >&2; \
		exit 2;; esac

demo: ## under QEMU: format a disk, write a D81 (or IMAGE=file), read it back, mount it
	@tests/demo $${IMAGE:+"$$IMAGE"}

check: ## the tests that need no QEMU
	@tests/run host

test: ## all tests, or TESTS='name ...'; tests/run --list names them
	@tests/run $(TESTS)

soak: ## the long campaign of faults; it resumes, and takes SOAK='--jobs 2 ...'
	@tests/campaign/run --soak $(BUILD)/soak $(SOAK)

test-all: ## every kernel, architecture and package, or PARTS='name ...'; see tests/all --help
	@tests/all $(PARTS)

fuzz: ## ten minutes of libFuzzer on each of the tools' parsers
	@tests/host/fuzz/run

lint: ## check the code, the bindings, the man pages and the manual
	@tests/lint

include packaging/install.mk

clean: ## remove build/; the rig's cache, in ~/.cache/f011fd, stays
	rm -rf build

help: ## this list
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "make %-10s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

.PHONY: coverage mutants
coverage: ## the lines of the driver and the tools that the tests (or TESTS) reach
	@tests/coverage $(TESTS)

mutants: ## plant one-line bugs in a copy of the sources, and see each caught
	@tests/mutants/run

.PHONY: bench
bench: ## measure speed, CPU use and memory against the targets; or just BENCHES='name ...'
	@tests/bench/run $(BENCHES)
