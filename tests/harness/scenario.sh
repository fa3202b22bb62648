# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# A scenario sources this, makes its checks (see ../guest/lib/checks.sh), and ends with
# "finish". It runs in a scratch directory, which the guest sees as /host, and
# which is kept if F011_KEEP is set.

set -u

TOP=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../..")
. "$TOP/tests/guest/lib/checks.sh"

MEDIA=$(realpath -m "${F011_MEDIA:-$TOP/../shared/media}")
HFE_DUMP=$MEDIA/../tools/hfe-dump
STATE=$(mktemp -d -t f011-test.XXXXXX) || exit
SCRATCH=$STATE/scratch
BOARD=$TOP/tests/vm
GUEST_START='. /usr/lib/rig/checks.sh'
GUEST_END='# the guest script ran to its end'
PATH=$PATH:/usr/sbin:/sbin
# Formatting polls all the time, and each poll costs QEMU the same however slow the bus. A scenario
# that formats whole disks for another purpose passes this to "guest".
# shellcheck disable=SC2034
FEWER_POLLS=(--chip-option access-ns=4000)

clean_up() {
	if [[ ${F011_KEEP-} ]]; then
		diag "kept $SCRATCH"
	else
		rm -rf "$STATE"
	fi
}

# Results are kept in a file, so that those of a subshell count too.
report() {
	printf '%s\n' "$1" >>"$STATE/results"
	printf '%s\n' "${1/ok /ok $(wc -l <"$STATE/results") }"
}

# finish: print the plan, without which a scenario has failed, and exit.
finish() {
	echo "1..$(wc -l <"$STATE/results")"
	[[ -s $STATE/results ]] && ! grep -q '^not ok' "$STATE/results"
	exit
}

# skip_rest WHY
skip_rest() {
	skip "the rest of ${0##*/}" "$1"
	finish
}

# not_on_debug_kernel WHY
not_on_debug_kernel() {
	[[ ${F011_KERNEL-} != debug ]] || skip_rest "the debug kernel $1"
}

needs_busy_board() {
	[[ ${F011_KERNEL-} != 6.1 ]] || skip_rest "the rig cannot make Linux 6.1 a busy board"
}

# disks FORMAT...: record FORMAT.hfe here, with its blocks in FORMAT.img or FORMAT.d81.
# No two have the same contents.
disks() {
	local format

	for format; do
		"$TOP/tests/harness/make-disk" --format "$format" "$format" || fail "make $format.hfe"
	done
}

# decode_disk DISK [--track CYLINDER.HEAD | --image FILE]
decode_disk() {
	"$TOP/tests/harness/decode-disk" "$@"
}

# decodes_as DISK IMAGE: the disk has exactly the image's sectors, all good.
decodes_as() {
	decode_disk "$1" --image decoded && cmp decoded "$2"
}

# The next four are only for a test whose whole point is another program's disk or decoder.

# have_media NAME...: whether F011_MEDIA has these, such as made/c65.hfe.
have_media() {
	local name

	for name; do
		[[ -e $MEDIA/$name || -e $MEDIA/$name.xz || -e $MEDIA/$name.gz ]] || return
	done
}

# media NAME...: put a writable copy of each here, without its folder's name, or
# skip the rest of the scenario.
media() {
	local name

	for name; do
		have_media "$name" || skip_rest "F011_MEDIA has no $name"
		if [[ -e $MEDIA/$name ]]; then
			cat "$MEDIA/$name"
		elif [[ -e $MEDIA/$name.xz ]]; then
			xz -dc "$MEDIA/$name.xz"
		else
			gzip -dc "$MEDIA/$name.gz"
		fi >"${name##*/}" || fail "unpack $name"
	done
}

# need_hfe_dump: skip the rest of the scenario without the independent decoder.
need_hfe_dump() {
	[[ -x $HFE_DUMP ]] || skip_rest "there is no tools/hfe-dump beside F011_MEDIA"
}

hfe_dump() {
	"$HFE_DUMP" "$@"
}

# build_arm32 NAME: tests/guest/NAME.c becomes NAME32 here, a 32-bit program for the guest. The
# scenario lists the packages gcc-arm-linux-gnueabihf and libc6-dev-armhf-cross.
build_arm32() {
	arm-linux-gnueabihf-gcc -O1 -s -Wall -Wextra -static -Wl,-z,max-page-size=65536 -pthread \
		-I"$TOP/driver/uapi" -o "${1}32" "$TOP/tests/guest/$1.c" -lm || fail "build ${1}32"
}

vm() {
	"$BOARD" "$@"
}

# stock_pc [VM-OPTION]... -- COMMAND: a PC on which floppy.ko drives /dev/fd0. That driver has no
# settling time, so it gets a drive that waits for it.
stock_pc() {
	vm --controller pc --no-module --chip-option blind-drives=on --timeout 1800 "${@:1:$#-1}" \
		"modprobe floppy; ${*: -1}"
}

merge_guest_results() {
	local line ended=1

	while IFS= read -r line; do
		case $line in
		"ok - "* | "not ok - "*) report "${line/ok - /ok - ${LABEL:+$LABEL: }}" ;;
		"$GUEST_END") ended=0 ;;
		*) diag "${line#\# }" ;;
		esac
	done
	return $ended
}

# [LABEL=TEXT] guest [VM-OPTION]... <<'END'
# Boot, and run standard input there with bash and the checks. Their results
# join ours, each after LABEL. A script that does not reach its end has failed.
guest() {
	local script statuses

	script=$(printf '%s\n' "set -u; $GUEST_START" "$(cat)" "echo; echo '$GUEST_END'")
	vm "$@" -- "exec bash -c '${script//\'/\'\\\'\'}'" 2>&1 |
		grep --line-buffered -a . | merge_guest_results
	statuses=("${PIPESTATUS[@]}")
	((statuses[0] == 0 && statuses[2] == 0)) ||
		fail "${LABEL:+$LABEL: }the guest runs its script to the end" \
			"tests/vm $* exited with ${statuses[0]}"
}

# Have "vm" and "guest" run on the host, with the tools and host/programs in the PATH.
use_stand_in() {
	F011_HOST_BUILD=${F011_HOST_BUILD:-$("$TOP/tests/host/build" commands)} || exit
	mkdir "$STATE/tmp"
	export F011_HOST_BUILD TMPDIR=$STATE/tmp
	export PATH=$F011_HOST_BUILD/tools:$F011_HOST_BUILD/programs:$PATH
	if [[ ${F011_UNDER_QEMU-} ]]; then
		GUEST_START+='; . /usr/lib/rig/floppy.sh; TMPDIR=/tmp'
		return
	fi
	GUEST_START=$(printf '. %q; ' "$TOP"/tests/{guest/lib/{checks,floppy}.sh,host/stand-ins.sh})
	BOARD=$F011_HOST_BUILD/server/serve
}

trap clean_up EXIT
if [[ $(realpath "$0") == "$TOP"/tests/scenarios/* ]] && ! grep -Eq '^# kernel: (needed|none)' "$0"; then
	use_stand_in
fi
# The scenario's line "# packages: NAME..." says what it runs on the host.
sed -n 's/^# packages: //p' "$0" | xargs -r "$TOP/tests/harness/install" || exit
mkdir "$SCRATCH" && cd "$SCRATCH" || exit
: >"$STATE/results"
echo 'TAP version 13'
