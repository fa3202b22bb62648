# SPDX-License-Identifier: GPL-2.0-only
# make [O=DIR] [CC=...] [LIBARCHIVE=0|1] [FUSE=0|1]:
# each folder NAME with a main.c becomes O/f011-NAME.

O ?= ../build/tools
CFLAGS ?= -O2 -g
# driver/module.c and debian/changelog have it too.
VERSION := 1.2

has_header = $(shell printf '\043include <stdio.h>\n\043include <$(1)>\n' | \
	$(CC) $(CPPFLAGS) -E - >/dev/null 2>&1 && echo 1 || echo 0)
LIBARCHIVE ?= $(call has_header,archive.h)
LIBARCHIVE := $(LIBARCHIVE)
FUSE ?= $(call has_header,fuse3/fuse_opt.h)
FUSE := $(FUSE)

own_flags := -std=gnu11 -Wall -Wextra -Wmissing-prototypes -Wformat=2 \
	-D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -DF011_VERSION=\"$(VERSION)\" -I. -I../driver
libs := -lmd -lz
ifeq ($(LIBARCHIVE),1)
own_flags += -DHAVE_LIBARCHIVE
libs += -ldl
endif
ifeq ($(FUSE),1)
own_flags += -DHAVE_FUSE
libs += -lfuse3
endif

names := $(patsubst %/main.c,%,$(wildcard */main.c))
programs := $(names:%=$(O)/f011-%)
objects_of = $(patsubst %.c,$(O)/obj/%.o,$(wildcard $(1)/*.c $(1)/*/*.c))
shared := $(call objects_of,lib) \
	$(patsubst ../driver/%.c,$(O)/obj/%.o,$(wildcard ../driver/mfm/*.c))
objects := $(shared) $(foreach name,$(names),$(call objects_of,$(name)))
compile = $(CC) $(own_flags) $(CPPFLAGS) $(CFLAGS)

all: $(programs)

# Rewritten only when the commands change, which then rebuilds everything.
$(O)/obj/commands: export COMMANDS = $(compile) $(LDFLAGS) $(LDLIBS)
$(O)/obj/commands: FORCE
	@mkdir -p $(@D)
	@printf '%s\n' "$$COMMANDS" | cmp -s - $@ || printf '%s\n' "$$COMMANDS" >$@

$(O)/obj/mfm/%.o: ../driver/mfm/%.c $(O)/obj/commands
	@mkdir -p $(@D)
	$(compile) -MMD -MP -c -o $@ $<

$(O)/obj/%.o: %.c $(O)/obj/commands
	@mkdir -p $(@D)
	$(compile) -MMD -MP -c -o $@ $<

# From an archive, a program gets only what it calls, and needs only those libraries.
$(O)/obj/shared.a: $(shared)
	rm -f $@
	$(AR) qcs $@ $^

.SECONDEXPANSION:
$(programs): $(O)/f011-%: $$(call objects_of,$$*) $(O)/obj/shared.a
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ -Wl,--as-needed $(libs) $(LDLIBS)

clean:
	rm -rf $(O)/obj $(programs)

-include $(objects:.o=.d)

.PHONY: all clean FORCE
.DELETE_ON_ERROR:
