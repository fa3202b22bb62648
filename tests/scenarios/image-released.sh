#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# shellcheck disable=SC2317 # the checks call its functions
#
# The maps and batch folders of the second release are resumed. scenarios/released has the first.
# seconds: 4
# packages: git jq mtools

. "$(dirname "$0")/../harness/scenario.sh"
. "$TOP/tests/harness/common.sh"

RELEASE=b430c84

build_release() {
	git -C "$TOP" archive "$RELEASE" tools driver | tar -x -C "$1"
	make -C "$1/tools" O="$1/bin" CFLAGS=-O0 LIBDSK=0 LIBARCHIVE=0 FUSE=0 "$1/bin/f011-image"
	rm -rf "${1:?}"/{tools,driver,bin/obj}
}

git -C "$TOP" cat-file -e "$RELEASE^{commit}" 2>/dev/null ||
	skip_rest "this copy of the sources has no git history back to the release, $RELEASE"
cached "$CACHE/released/$RELEASE-host" "building the tools of $RELEASE" build_release
ln -s "$CACHE/released/$RELEASE-host/bin/f011-image" old-image

mformat -C -f 180 -i fat.img ::
odd-disk small double 0-3/0-1/1-9/512
odd-disk stale double data=fat.img 0-39/0/1-9/512 0-39/1/1-9/512

guest --drive 0=small.hfe,ro,cylinders=4 --drive 1=stale.hfe,ro,cylinders=40 <<'END'
# begin DRIVE ARGUMENT...: the release misses a sector.
begin() {
	rig fault data-crc "drive=$1" cylinder=2 head=0 sector=3 lasting
	expect_status "the release reads ${*:2}" 1 ./old-image read -q -r 0 "${@:2}"
	rig fault clear
}

D=/dev/f011fd0
for file in old.{img,msa,imd,dsk,hfe}; do
	begin 0 $D $file
	check "which is resumed" f011-image read --map $file.map $D $file
	check "to the whole disk" cmp <(list-sectors $file pc720,cylinders=4) small.list
done

begin 0 --batch box --count 1 $D
check "its batch's disk is resumed" f011-image read --map box/0001.map $D box/0001.imd
check "and the batch goes on" f011-image read --batch box --count 1 $D
expect_output "with both records sound" '0 0' eval 'jq .status box/000[12].json | xargs'
check "and the sums right" eval '(cd box && sha256sum -c SHA256SUMS)'

D=/dev/f011fd1
begin 1 $D side.img
check "a raw image without its stale side is resumed" f011-image read --map side.img.map $D side.img
check "keeps its shape" cmp side.img fat.img
check "and gets a companion" cmp <(list-sectors side.img.dsk) stale.list
END

finish
