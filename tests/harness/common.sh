# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# What every part of the rig uses: messages, locks and the cache.
# The caller sets TOP, the root of the checkout.

CACHE=${XDG_CACHE_HOME:-$HOME/.cache}/f011fd
HARNESS=$TOP/tests/harness
JOBS=$(nproc)
SLOWDOWN=${F011_SLOWDOWN:-1}
PATH=$PATH:/usr/sbin:/sbin
# The guest's architecture as Debian names it, as QEMU does and as Linux does.
GUEST_ARCH=arm64 GUEST_CPU=aarch64 LINUX_ARCH=arm64

# A calling make must not steer the builds of other people's trees.
unset MAKEFLAGS MFLAGS MAKELEVEL

say() {
	printf '%s: %s\n' "${0##*/}" "$*" >&2
}

die() {
	say "$@"
	exit 2
}

[[ $SLOWDOWN =~ ^[1-9][0-9]*$ ]] || die "F011_SLOWDOWN must be a positive whole number"

# digest: a short hash of standard input.
digest() {
	local sum

	sum=$(sha256sum)
	echo "${sum:0:16}"
}

# tree_digest PATH...: a hash of the names and contents of files in the checkout.
tree_digest() {
	(
		cd "$TOP" || exit
		{ find "$@" -type f -print0 2>/dev/null || true; } |
			LC_ALL=C sort -z | xargs -0r sha256sum
	) | digest
}

# locked FILE COMMAND...: run COMMAND in a subshell while holding FILE's lock.
locked() {
	local lock=$1

	shift
	mkdir -p "${lock%/*}"
	(
		if ! flock -w 2 9; then
			say "waiting for another run to finish ${lock%.lock}"
			flock 9
		fi
		"$@"
	) 9>"$lock"
}

# logged WHAT LOG COMMAND...: say WHAT, and run COMMAND with its output in LOG.
# Show the end of the log if it fails.
logged() {
	local what=$1 log=$2 status

	shift 2
	say "$what"
	# No "||" here: it would switch off "set -e" inside COMMAND.
	set +e
	(
		set -e
		"$@"
	) </dev/null >"$log" 2>&1
	status=$?
	set -e
	((status)) || return 0
	tail -n 40 "$log" >&2
	die "failed while $what; the whole log is $log"
}

fill_entry() {
	local dir=$1 what=$2 builder=$3

	shift 3
	[[ ! -e $dir/.done ]] || return 0
	rm -rf "$dir"
	mkdir -p "$dir"
	logged "$what" "$dir.log" "$builder" "$dir" "$@"
	touch "$dir/.done"
}

# cached DIR WHAT BUILDER [ARG]...: unless DIR is complete, empty it and run
# "BUILDER DIR ARG...". DIR's name holds a digest of the inputs, so a complete
# entry never changes and is read without a lock.
cached() {
	[[ -e $1/.done ]] || locked "$1.lock" fill_entry "$@"
}

# still_current ENTRY DIGEST: an edit made since ENTRY was named must not go into it.
still_current() {
	[[ $1 == *-"$2" ]] || die "the sources changed while they were being copied; run again"
}

check_cache_path() {
	[[ $CACHE =~ ^/[[:alnum:]/._+@-]*$ ]] ||
		die "QEMU and Linux cannot be built in '$CACHE';" \
		    "set XDG_CACHE_HOME to an absolute path without spaces or punctuation"
}

# prune PREFIX: drop the entries PREFIX* that no run has used for a day.
prune() {
	local entry

	for entry in "$1"*/; do
		entry=${entry%/}
		[[ $(find "$entry/.done" -mtime +0 2>/dev/null) ]] || continue
		rm -rf "$entry/.done" "$entry" "$entry.log" "$entry.lock"
	done
}
