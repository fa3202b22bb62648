#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# seconds: 12
# kernel: needed
# packages: git
#
# What was made for the first release goes on working: its tools and its device
# trees on today's driver, and its images, maps and batches with today's tools.

. "$(dirname "$0")/../harness/scenario.sh"

RELEASE=9ca3076

git --git-dir="$TOP/.git" cat-file -e "$RELEASE^{commit}" 2>/dev/null ||
	skip_rest "this copy of the sources has no git history back to the release, $RELEASE"
if ! tools=$("$TOP/tests/harness/released-tools" $RELEASE); then
	fail "the released tools build"
	finish
fi
cp -r "$tools" old

# The released node takes the place of the rig's, under a name that keeps the two from merging.
git --git-dir="$TOP/.git" show $RELEASE:dts/qemu-virt.dtso | sed 's/floppy-controller@/released@/' >old.dtso
"$TOP/tests/harness/make-disk" a
head -c $((4 * 9216)) a.img >small.img
head -c 819200 <(cat a.img a.img) >full.d81
echo "${F011_TEST_ALL-}" >all

# The second controller has every released property, at the limits of its range.
cat >limits.dtso <<'END'
/dts-v1/; /plugin/;
&{/floppy-controller@c010000} { status = "disabled"; };
&{/} { aliases { floppy0 = "/released@c010000"; }; };
&{/floppy-controller@c020000} {
	reg-shift = <0>; reg-io-width = <1>;
	commodore,no-index; commodore,data-spacing-ns = <3300>;
	drive@1 {
		reg = <1>; cylinders = <1>; step-time-us = <1000>; settle-time-us = <0>;
		spin-up-time-ms = <0>; precomp-cylinder = <0>;
	};
	drive@7 {
		reg = <7>; cylinders = <84>; step-time-us = <50000>; settle-time-us = <200000>;
		spin-up-time-ms = <2500>; precomp-cylinder = <84>; no-disk-in;
	};
};
END

guest --drive 0=a.hfe --drive 8=small.hfe,cylinders=4 --overlay old.dtso --overlay limits.dtso <<'END'
. /usr/lib/rig/floppy.sh
dev=/dev/f011fd8
small=pc720,cylinders=4

expect_match "the released device tree gives a drive" released@c010000 \
	realpath /sys/block/f011fd0/device/of_node
check "which reads its disk" reads_as 0 a.img 700 20
check "the released properties keep their ranges" ls /dev/f011fd9 /dev/f011fd15

for name in controller unit cylinders disk_in protected generation format format_source polling \
	protect_code verify read_only unbuffered accelerate buffered_format; do
	[[ -e /sys/block/f011fd0/f011fd/$name ]] || echo $name
done >/tmp/missing
expect_output "the released sysfs files are there" '' cat /tmp/missing
check "and the module's parameters" ls /sys/module/f011fd/parameters/{read_only,polling}

expect_match "old f011-ctl: status" '"pc720"' old/f011-ctl status --json /dev/f011fd0
expect_match "old f011-image: identify" pc720 old/f011-image identify /dev/f011fd0
check "old f011-ctl: geometry" old/f011-ctl geometry /dev/f011fd0 st360
expect_output "which the driver takes" "st360 720" format_of 0
check "old f011-ctl: set" old/f011-ctl set /dev/f011fd0 verify=on
expect_output "which the driver takes too" 1 fact 0 verify
check "old f011-ctl: blink" old/f011-ctl blink /dev/f011fd0 1

check "old f011-fdformat" old/f011-fdformat --format $small $dev
check "old f011-image: write" old/f011-image write --format $small small.img $dev
check "which is on the disk" reads_as 8 small.img 0 72
rig protect 8 on
expect_status "old tools still learn of a protected disk" 4 old/f011-fdformat $dev
rig protect 8 off

# resume DRIVE IMAGE [OPTION]...: the old tool misses a sector, and today's reads just that.
resume() {
	local before

	rig fault data-crc "drive=$1" cylinder=2 head=1 sector=3 lasting
	expect_status "old f011-image: read $2, with a bad sector" 1 \
		old/f011-image read --retries 0 --map "$2.map" "${@:3}" "/dev/f011fd$1" "$2"
	rig fault clear
	before=$(rig stats commands.read)
	check "today's resumes it" f011-image read --map "$2.map" "${@:3}" "/dev/f011fd$1" "$2"
	expect_between "without reading it all again" 1 50 $(($(rig stats commands.read) - before))
	expect_output "and its map lacks nothing" '' \
		eval "ddrescuelog --list-blocks='?*/-' $2.map"
}

for kind in img imd dsk; do
	resume 8 rescued.$kind --format $small
done
check "the raw image is whole" cmp rescued.img small.img
for kind in imd dsk; do
	dsktrans -format ibm720 -otype raw -last 3 rescued.$kind /tmp/$kind >/dev/null 2>&1
	check "the $kind image is whole, as libdsk reads it" cmp -n 36864 /tmp/$kind small.img
done

batch=(--batch box --count 1 --kind img --format "$small" "$dev")
check "old f011-image: a batch" old/f011-image read "${batch[@]}"
cp -r box /tmp/box
check "today's goes on with it" f011-image read "${batch[@]}"
check "under the next number" cmp box/0002.img small.img
check "and leaves the old files alone" eval 'for f in /tmp/box/*; do cmp $f box/${f##*/} || exit; done'

if [[ $(<all) ]]; then
	set_switch 0 verify 0
	check "old f011-image: write a D81" old/f011-image write full.d81 /dev/f011fd0
	resume 0 rescued.d81
	check "the D81 is whole" cmp rescued.d81 full.d81
fi
END

finish
