# SPDX-License-Identifier: GPL-2.0-only
# Everything that the tests build for the host. tests/host/build runs this, and names O.
#
# Each unit/NAME.c, model/NAME-test.c, driver/NAME.c and programs/NAME.c becomes a program of the
# same path in O. All but the models' tests can call the tools' code and driver/mfm; those in
# driver/ and programs/ also have machine/host.h and machine/disks.h.

top := ../..
O ?= $(top)/build/host
OPTIMISE ?= -O1 -fsanitize=address,undefined -fno-sanitize-recover=all

objects_of = $(patsubst $(top)/%.c,$(O)/obj/%.o,$(wildcard $(addprefix $(top)/,$(1))))
programs_of = $(patsubst %.c,$(O)/%,$(wildcard $(1)))
compile = $(CC) -std=gnu11 -D_GNU_SOURCE -g1 -Wall $(OPTIMISE) $(flags) $(CFLAGS) -MMD -MP \
	-DHARNESS='"$(CURDIR)/../harness"'

unit_tests := $(call programs_of,unit/*.c)
model_tests := $(call programs_of,model/*-test.c)
board_programs := $(call programs_of,driver/*.c programs/*.c)
tools := $(patsubst $(top)/tools/%/main.c,$(O)/tools/f011-%,$(wildcard $(top)/tools/*/main.c))
guest_programs := $(addprefix $(O)/programs/,floppy-call format-list on-terminal one-separator \
	put-track read-blocks with-open)
image_programs := $(addprefix $(O)/programs/,list-sectors judge-images odd-disk)

all: $(unit_tests) $(model_tests) $(board_programs) $(O)/commands

# All that a scenario on the stand-in can run.
$(O)/commands: $(tools) $(call programs_of,programs/*.c) $(guest_programs) $(image_programs) \
	$(addprefix $(O)/server/,serve rig campaign preload.so)

$(O)/obj/%.o: $(top)/%.c Makefile
	@mkdir -p $(@D)
	$(compile) -c -o $@ $<

# From an archive, a program gets only what it calls, and may stand in for the rest.
$(O)/%.a:
	rm -f $@
	$(AR) qcs $@ $^

# The models

models := $(filter-out $(O)/obj/tests/model/hw/%,$(call objects_of,tests/model/*/*.c))
model_support := $(filter-out %-test.o,$(call objects_of,tests/host/model/*.c))
model_flags := -Wextra -Wshadow -Wno-unused-parameter
$(O)/obj/tests/model/%.o $(O)/obj/tests/host/model/%.o: \
	flags = $(model_flags) $(if $(findstring sanitize,$(OPTIMISE)),-fsanitize=float-cast-overflow)
$(O)/models.a: $(models) $(model_support)

# The models take most of a test's time, so only their own tests run them under the sanitizers.
board := $(patsubst $(O)/obj/%,$(O)/board/%,$(models) $(call objects_of,tests/host/machine/*.c))
$(O)/board/%.o $(O)/board.o: override OPTIMISE := -O2 -flto
$(O)/board/%.o: flags = $(model_flags)
$(O)/board/%.o: $(top)/%.c
	@mkdir -p $(@D)
	$(compile) -c -o $@ $<

$(O)/board.o: $(board)
	$(CC) -g1 $(OPTIMISE) -flto-partition=one -r -flinker-output=nolto-rel -o $@ $^

# The tools

tool_flags = -Wextra -D_FILE_OFFSET_BITS=64 -DF011_VERSION=\"0.0\" \
	-DHAVE_LIBARCHIVE -DHAVE_FUSE -I$(top)/tools -I$(top)/driver
tool_libraries := $(COUNT_LINES) -Wl,--as-needed -lfuse3 -lmd -lz -lm
pure := $(call objects_of,driver/mfm/*.c driver/chip/rotation.c)
product := $(filter-out %/main.o,$(call objects_of,tools/*/*.c tools/*/*/*.c))
$(O)/obj/tools/%.o: flags = $(tool_flags) $(if $(COUNT_LINES),$(COUNT_LINES) -O0)
$(O)/obj/driver/%.o: flags = $(tool_flags) $(COUNT_LINES)
$(O)/obj/tests/host/unit/%.o: flags = $(tool_flags)
$(O)/obj/tests/host/driver/%.o $(O)/obj/tests/host/programs/%.o: flags = $(tool_flags) \
	-Wno-unused-parameter
$(O)/product.a: $(pure) $(filter-out %/unpack.o,$(product)) $(O)/obj/bare-unpack.o
$(O)/library.a: $(pure) $(filter $(O)/obj/tools/lib/%,$(product))

# The unit tests see how a build without libarchive refuses its files.
$(O)/obj/bare-%.o: $(top)/tools/lib/image/%.c
	@mkdir -p $(@D)
	$(compile) $(tool_flags) -UHAVE_LIBARCHIVE -c -o $@ $<

# The module, from its own list of files

CONFIG_F011FD_DEBUGFS := y
CONFIG_F011FD_C900 := y
CONFIG_F011FD_GPIO := y
CONFIG_F011FD_MCS3201 := y
CONFIG_F011FD_PC := y
include $(top)/driver/Makefile
module := $(addprefix $(O)/module/,$(f011fd-y))
kernel_flags = -fno-strict-aliasing -fno-strict-overflow -funsigned-char -Wno-pointer-sign \
	-Wno-unused-but-set-variable -Wno-format-truncation -Werror=implicit-function-declaration
$(O)/obj/tests/host/kernel/%.o: flags = $(kernel_flags)
$(module): flags = $(kernel_flags) -D__KERNEL__ -fvisibility=hidden -include kernel/kernel.h \
	-I$(top)/driver -I$(O)/include $(COUNT_LINES) \
	$(addprefix -D,$(filter CONFIG_F011FD_%,$(.VARIABLES)))

# The kernel's headers are empty files, but for those that the host has for programs too.
host_headers := linux/errno.h linux/fd.h linux/hdreg.h linux/ioctl.h linux/types.h
empty_headers := $(addprefix $(O)/include/,$(filter-out $(host_headers),$(sort $(shell \
	grep -rhoP '(?<=^.include <)\w+/[^>]+' $(top)/driver --include='*.[ch]'))))

$(empty_headers):
	@mkdir -p $(@D)
	touch $@

$(O)/module/%.o: $(top)/driver/%.c | $(empty_headers)
	@mkdir -p $(@D)
	$(compile) -c -o $@ $<

# The driver, the models and the tools have names in common, so each keeps its own to itself.
$(O)/module.o: $(module) $(top)/driver/Makefile
	$(LD) -r -o $@ $(module)
	objcopy --localize-hidden $@

$(O)/machine.o: $(O)/module.o $(O)/board.o $(call objects_of,tests/host/kernel/*.c)
	$(LD) -r -o $@ $^
	objcopy --wildcard -G 'host_*' -G __asan_default_options $@

# Programs

$(unit_tests): $(O)/%: $(O)/obj/tests/host/%.o $(O)/product.a
$(model_tests): $(O)/%: $(O)/obj/tests/host/%.o $(O)/models.a
$(board_programs): $(O)/%: $(O)/obj/tests/host/%.o $(O)/machine.o $(O)/library.a
$(O)/server/serve: $(addprefix $(O)/obj/tests/host/server/,main.o files.o) $(O)/machine.o
.SECONDEXPANSION:
$(tools): $(O)/tools/f011-%: $$(call objects_of,tools/$$*/*.c) $(O)/library.a \
	$(O)/obj/tests/host/server/sanitizers.o

$(unit_tests) $(model_tests) $(board_programs) $(tools) $(O)/server/serve:
	@mkdir -p $(@D)
	$(CC) $(OPTIMISE) $(CFLAGS) -o $@ $^ $(tool_libraries)

# These are in every process or start often, and so go without the sanitizers.
$(O)/server/preload.so: server/preload.c server/wire.c server/wire.h
$(O)/server/preload.so: flags = -shared -fPIC
$(O)/server/rig: server/rig.c server/wire.c server/wire.h
$(O)/server/campaign: $(top)/tests/guest/campaign.c server/wire.c server/wire.h \
	$(top)/driver/uapi/f011fd.h
$(O)/server/campaign: flags = -DON_HOST -I$(top)/driver/uapi
$(O)/server/preload.so $(O)/server/rig $(O)/server/campaign:
	@mkdir -p $(@D)
	$(CC) -std=gnu11 -D_GNU_SOURCE -O2 -Wall $(flags) -o $@ $(filter %.c,$^)

$(guest_programs): $(O)/programs/%: $(top)/tests/guest/%.c
	@mkdir -p $(@D)
	$(CC) -O1 -Wall -MMD -MP -I$(top)/driver/uapi -o $@ $<

# These judge the tools, and so are linked with none of their code.
$(O)/programs/judge-images: images/seeded.c images/seeded.h
$(O)/programs/judge-images $(O)/programs/odd-disk: images/encode.c machine/recorder.c \
	machine/recorder.h $(top)/tests/model/media/mfm.c
$(image_programs): $(O)/programs/%: images/%.c images/decode.c images/images.h
	@mkdir -p $(@D)
	$(CC) -std=gnu11 -D_GNU_SOURCE -O2 -Wall -o $@ $(filter %.c,$^)

-include $(shell find $(O) -name '*.d' 2>/dev/null)

.PHONY: all $(O)/commands
.DELETE_ON_ERROR:
