#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# shellcheck disable=SC2317 # the checks call its functions
#
# Installing and removing the tools, and their bash completion. The module and
# the packages are in tests/slow/packages.sh.
# seconds: 12
# kernel: none
# packages: python3-docutils man-db

. "$(dirname "$0")/../harness/scenario.sh"

stage="$SCRATCH/a stage"
prefix=$stage/opt/floppy

staged_make() {
	MAKEFLAGS='' make -s -C "$TOP" BUILD="$SCRATCH/build" CFLAGS=-O0 DESTDIR="$stage" \
		PREFIX=/opt/floppy "$@"
}

# offers WORD...: what Tab gives for the last word.
offers() {
	local COMP_WORDS=("$@") COMP_CWORD=$(($# - 1)) COMPREPLY

	_f011 "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
	echo "${COMPREPLY[*]}"
}

check "install-tools succeeds" staged_make install-tools || finish
check "the udev rule is installed" test -s "$prefix/lib/udev/rules.d/60-f011fd.rules"
check "the header compiles by itself" cc -Wall -Werror -fsyntax-only "$prefix/include/f011fd.h"
PATH=$prefix/bin:$PATH
for main in "$TOP"/tools/*/main.c; do
	tool=f011-$(basename "${main%/*}")
	expect_match "$tool has the packages' version" \
		" $(sed -n '1s/.*(\(.*\)).*/\1/p' "$TOP/debian/changelog")\$" "$prefix/bin/$tool" --version
	expect_match "man finds $tool" "$tool +- " man -M "$prefix/share/man" "$tool"
	# shellcheck source=packaging/completion.bash
	. "$prefix/share/bash-completion/completions/$tool"
	expect_match "$tool has a completion" '-F _f011 ' complete -p "$tool"
	# The table of options is in main.c or options.c, and the library adds two.
	expect_equal "it knows just the options that $tool parses, so --help has them all" \
		"$(sed -nE -e 's/.*\{ "([a-z-]+)", [a-z]+_argument.*/--\1/p' \
			-e "s/.*\{ '.', \"([a-z-]+)\".*/--\1/p" "${main%/*}"/[mo]*.c \
			"$TOP/tools/lib/cli/options.c" | sort -u | xargs)" \
		"$(offers "$tool" --)"
done

expect_output "it knows the commands" 'catalogue compare convert copy dump identify read write' \
	offers f011-image ''
expect_output "of f011-ctl too" geometry offers f011-ctl g
expect_output "a command gets its own options" --dry-run offers f011-image write --d
expect_output "and not those of another" '' offers f011-image read --d
expect_output "some belong to several" --step offers f011-image convert --s
expect_output "kinds follow --kind" 'd1m d81 dc42 dim dsk' offers f011-image read --kind d
expect_output "formats follow --format" cbm1581 offers f011-fdformat --format cbm15
expect_output "and --format=" cbm1581 offers f011-image read --format = cbm15
expect_output "f011-files has its commands" 'mkdir mount mv' offers f011-files m
expect_output "and types" 'prg seq usr' offers f011-files put --type ''
expect_output "mount finds it" /opt/floppy/bin/f011-files readlink "$prefix/sbin/mount.cbm1581"
expect_output "a switch is on or off" 'off on' offers f011-ctl set /dev/f011fd0 verify =
expect_equal "it knows every switch" \
	"$(sed -n '/ names\[\] = /,/;/p' "$TOP/tools/ctl/switches.c" | grep -oP '"\K\w+(?=")' |
		sed 's/$/=/' | sort | xargs)" "$(offers f011-ctl set /dev/f011fd0 '')"

touch "$prefix/bin/another-program"
check "uninstall succeeds" staged_make uninstall
expect_output "it removes its files and no others" "$prefix/bin/another-program" \
	find "$stage" ! -type d
expect_error "without docutils, only the man pages are left out" 0 'No man pages' \
	staged_make RST2MAN=absent install-tools
expect_error "missing headers are named" 2 'No kernel headers' staged_make KDIR=/absent install
expect_error "into-linux refuses another folder" 2 'not a whole Linux source tree' \
	staged_make into-linux LINUX="$stage"

finish
