#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# f011-files given bad commands and options.
# seconds: 1

. "$(dirname "$0")/../harness/scenario.sh"

expect_match "--help lists the commands" 'mount.*SOURCE' f011-files --help
while IFS='|' read -r words message; do
	# shellcheck disable=SC2086 # several words
	expect_error "f011-files $words" 2 "$message" f011-files $words
done <<'CASES'
list a.d81|expected ls, get
mv a.d81 old|expected 'mv
ls --all a.d81|--all does not apply to 'ls'
ls -o ro a.d81|does not apply to 'ls'
ls --bogus a.d81|unrecognized option
get a.d81|either --all or
put --type doc a.d81 b|takes prg, seq or usr
put --record-length 255 a.d81 b|takes 1 to 254
mkdir --tracks 2 a.d81 b|takes 3 to
put a.d81 -|standard input needs a --name
put --name c a.d81 a b|for just one file
put a.d81 .|--recursive copies it
new a.d64|name must end in d81
new a.td0|name must end in d81
new --label seventeen-letters a.d81|1 to 16 characters
label a.d81 a,b|must be 2 characters
CASES
expect_error "an empty name" 2 'name is empty' f011-files ls ''

finish
