# SPDX-License-Identifier: GPL-2.0-only
#
# The guest's own programs; tests/harness/product.sh runs this. tests/guest/NAME.c
# and NAME.sh become NAME.

top := ../../..
guest := $(top)/tests/guest
sources := rig.c $(wildcard $(guest)/*.c)
scripts := $(wildcard $(guest)/*.sh)

name = $(basename $(notdir $(1)))
programs := $(addprefix $(O)/,$(call name,$(sources) $(scripts)))

flags := -O2 -s -Wall -Wextra -MMD -MP -pthread -I$(top)/driver/uapi

vpath %.c $(guest)
vpath %.sh $(guest)

.PHONY: install
install: $(programs)
	install -t $(DESTDIR)/usr/bin $^
	install init $(DESTDIR)
	install rig-monitor $(DESTDIR)/usr/lib/rig
	install -m 644 $(top)/tests/guest/lib/*.sh $(DESTDIR)/usr/lib/rig

$(O)/%: %.c
	$(CC) $(flags) -o $@ $< -lm

$(O)/%: %.sh
	cp $< $@

-include $(wildcard $(O)/*.d)
