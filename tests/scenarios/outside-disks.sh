#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# shellcheck disable=SC2317 # the checks call its functions
#
# All other tests make and decode their own disks. This one ties them to the world: their
# encoder must agree with Greaseweazle's, and their decoder with one that is not in this tree.
# The driver also reads disks that came from real drives.
# seconds: 8

. "$(dirname "$0")/../harness/scenario.sh"

IMAGES=(cbm1581.d81 c65.d81 {pc720,st360,st820,st880,adfs640,adfs800,ensoniq800,trdos,cpc-data}.img)

need_hfe_dump
for image in "${IMAGES[@]}"; do
	media "made/${image%.*}.hfe" "made/$image"
done
media made/pc1440.hfe real/sector_test_360k.{hfe,imd,img,scp} real/made-on-c65.{hfe,d81} \
	odd/scratched-pc720.hfe

# same_cells THEIRS OURS: on every track of theirs. Its length may be rounded down.
same_cells() {
	PYTHONPATH=$TOP/tests/campaign /usr/bin/python3 -B - "$@" <<'PYTHON'
import sys
from disks import hfe_cells
theirs, ours = (open(name, "rb").read() for name in sys.argv[1:])
for place in ((cylinder, head) for cylinder in range(theirs[9]) for head in range(theirs[10])):
    wanted, found = hfe_cells(theirs, place), hfe_cells(ours, place)
    assert found.startswith(wanted) and len(found) <= len(wanted) + 16, f"track {place} differs"
PYTHON
}

check "hfe-dump decodes a high-density disk" hfe_dump pc1440.hfe --image pc1440.img
for image in "${IMAGES[@]}" pc1440.img; do
	format=${image%.*}
	"$TOP/tests/harness/make-disk" --format "$format" "our-$format" "$image"
	check "our $format has Greaseweazle's cells" same_cells "$format.hfe" "our-$format.hfe"
done
for image in cbm1581.d81 trdos.img adfs800.img made-on-c65.d81; do
	check "our decoder finds $image" decodes_as "${image%.*}.hfe" "$image"
done
for files in 'sector_test_360k.imd sector_test_360k.img pc360' 'made-on-c65.hfe made-on-c65.d81' \
	'sector_test_360k.hfe sector_test_360k.img pc360' 'trdos.hfe trdos.img trdos'; do
	read -r theirs raw format <<<"$files"
	check "list-sectors finds $raw in $theirs" \
		eval "list-sectors $theirs >listed && list-sectors $raw '$format' | cmp - listed"
done
hfe_dump scratched-pc720.hfe >theirs
expect_error "and two bad IDs" 1 '^1438 good sectors, 2 bad' decode_disk scratched-pc720.hfe
expect_equal "where hfe-dump does" "$(<theirs)" "$OUTPUT"

guest --drive 0=made-on-c65.hfe --drive 1=sector_test_360k.hfe \
	--drive 2=sector_test_360k.scp,cylinders=40 --drive 3=new.hfe <<'END'
check "the driver reads a disk that the C65's DOS wrote" cmp /dev/f011fd0 made-on-c65.d81
expect_output "it detects a PC's disk" "pc360 720" format_of 1
check "and reads it" cmp /dev/f011fd1 sector_test_360k.img
format_of 2 >/dev/null
rig noise 2 jitter time=400ns cylinder=3 seed=1
check "it reads a drive's flux, with more jitter" reads_as 2 sector_test_360k.img 36 36

check "it formats" f011-fdformat --format cbm1581 --to 1 /dev/f011fd3
check "and writes" write_blocks 3 cbm1581.d81 0 40
END
expect_output "which hfe-dump finds sound" "40 good sectors, 0 bad" hfe_dump new.hfe --image new.d81
check "and right" cmp -n 20480 new.d81 cbm1581.d81

LABEL=rom guest --chip rom --drive 0=made-on-c65.hfe <<'END'
check "the driver reads a disk that the C65's DOS wrote" cmp /dev/f011fd0 made-on-c65.d81
END

finish
