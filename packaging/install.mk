# SPDX-License-Identifier: GPL-2.0-only
#
# The top Makefile's targets that install and package.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
INCLUDEDIR ?= $(PREFIX)/include
MANDIR ?= $(PREFIX)/share/man
DOCDIR ?= $(PREFIX)/share/doc/f011fd
COMPLETIONDIR ?= $(PREFIX)/share/bash-completion/completions
# mount(8) looks for its helpers in /sbin alone, which is /usr/sbin on current systems.
MOUNTDIR ?= $(if $(filter /usr/local,$(PREFIX)),/usr,$(PREFIX))/sbin
UDEVDIR ?= $(PREFIX)/lib/udev/rules.d

# "make kernelrelease" is wrong in Debian's headers. To uninstall needs no headers.
RELEASE = $(or $(shell cut -sd'"' -f2 '$(KDIR)/include/generated/utsrelease.h' 2>/dev/null), \
	$(shell uname -r))
MODULEDIR = /lib/modules/$(RELEASE)/updates
DEPMOD = $(if $(DESTDIR),,PATH="$$PATH:/usr/sbin:/sbin" depmod $(RELEASE))

MANUAL := $(wildcard Documentation/*.rst Documentation/*.svg)
EXAMPLES := packaging/mtools.conf $(wildcard dts/*.dts dts/*.dtso)
DEB_SOURCES := $(wildcard COPYING Documentation Kbuild Makefile README.md debian driver dts \
	packaging tools)

# $(call put,MODE,DIR,FILES) and $(call take,DIR,FILES)
put = install -D -m $(1) -t '$(DESTDIR)$(2)' $(3)
take = rm -f $(foreach file,$(notdir $(2)),'$(DESTDIR)$(1)/$(file)')

.PHONY: install install-module install-module-sources install-tools uninstall deb into-linux

install: install-module install-tools ## install both, under DESTDIR and PREFIX (/usr/local)

install-module: module
	$(call put,644,$(MODULEDIR),$(BUILD)/module/driver/f011fd.ko)
	$(DEPMOD)

# For DKMS.
install-module-sources:
	cp --parents -t '$(SOURCEDIR)' $(MODULE_SOURCES)

install-tools: tools man-if-possible
	$(call put,755,$(BINDIR),$(PROGRAMS:%=$(BUILD)/tools/%))
	install -d '$(DESTDIR)$(MOUNTDIR)'
	ln -sf '$(BINDIR)/f011-files' '$(DESTDIR)$(MOUNTDIR)/mount.cbm1581'
	$(call put,644,$(INCLUDEDIR),driver/uapi/f011fd.h)
	$(call put,644,$(UDEVDIR),packaging/60-f011fd.rules)
	$(call put,644,$(DOCDIR),$(MANUAL))
	$(call put,644,$(DOCDIR)/examples,$(EXAMPLES))
	$(if $(HAVE_RST2MAN),$(call put,644,$(MANDIR)/man8,$(MAN_PAGES)))
	$(if $(HAVE_RST2MAN),ln -sf f011-files.8 '$(DESTDIR)$(MANDIR)/man8/mount.cbm1581.8')
	for program in $(PROGRAMS); do install -D -m 644 packaging/completion.bash \
		'$(DESTDIR)$(COMPLETIONDIR)'/$$program || exit; done

uninstall: ## remove what install put there
	$(call take,$(BINDIR),$(PROGRAMS))
	$(call take,$(MOUNTDIR),mount.cbm1581)
	$(call take,$(INCLUDEDIR),f011fd.h)
	$(call take,$(UDEVDIR),60-f011fd.rules)
	$(call take,$(DOCDIR),$(MANUAL))
	$(call take,$(DOCDIR)/examples,$(EXAMPLES))
	$(call take,$(MANDIR)/man8,$(MAN_PAGES) mount.cbm1581.8)
	$(call take,$(COMPLETIONDIR),$(PROGRAMS))
	@rmdir '$(DESTDIR)$(DOCDIR)/examples' '$(DESTDIR)$(DOCDIR)' 2>/dev/null || true
	if [ -e '$(DESTDIR)$(MODULEDIR)/f011fd.ko' ]; then \
		$(call take,$(MODULEDIR),f011fd.ko) $(if $(DESTDIR),,&& $(DEPMOD)); fi

# In a copy, because dpkg-buildpackage cleans its source and writes beside it.
deb: plain-path ## f011fd-dkms and f011-tools, in build/deb
	@dpkg-checkbuilddeps 2>/dev/null || tests/harness/install build-essential debhelper dh-dkms \
		libarchive-dev libfuse3-dev libmd-dev python3-docutils zlib1g-dev
	rm -rf $(BUILD)/deb
	mkdir -p $(BUILD)/deb/source
	cp -R $(DEB_SOURCES) $(BUILD)/deb/source
	cd $(BUILD)/deb/source && MAKEFLAGS= dpkg-buildpackage --build=binary --no-sign $(DEB_OPTIONS)
	rm -rf $(BUILD)/deb/source

into-linux: ## copy the driver, its bindings and its manual into the source tree LINUX
	@packaging/into-linux "$$LINUX"
