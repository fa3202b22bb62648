# SPDX-License-Identifier: GPL-2.0-only
# Each NAME.c here becomes O/NAME.

O ?= ../../../build/fuzz
FUZZ_CC ?= clang
flags := -std=gnu11 -O1 -g -D_GNU_SOURCE -DF011_VERSION='"fuzz"' -I../../../tools -I../../../driver \
	-fsanitize=address,undefined -fno-sanitize-recover=all

targets := $(patsubst %.c,$(O)/%,$(wildcard *.c))
sources := $(wildcard $(addprefix ../../../,driver/mfm/*.c tools/lib/*/*.c))
objects := $(sources:../../../%.c=$(O)/obj/%.o)

all: $(targets)

$(O)/obj/%.o: ../../../%.c
	@mkdir -p $(@D)
	$(FUZZ_CC) $(flags) -fsanitize=fuzzer-no-link -MMD -MP -c -o $@ $<

$(O)/parsers.a: $(objects)
	rm -f $@
	$(AR) rcs $@ $^

$(targets): $(O)/%: %.c fuzz.h $(O)/parsers.a
	$(FUZZ_CC) $(flags) -fsanitize=fuzzer -o $@ $< $(O)/parsers.a -lmd -lz

-include $(objects:.o=.d)

.PHONY: all
.DELETE_ON_ERROR:
