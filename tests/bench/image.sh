#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# f011-image on good disks.

. "$(dirname "$0")/lib.bash"

disks cbm1581 c65 pc720 pc160

measure --drive 0=pc720.hfe <<'END'
image_read() {
	f011-image read --quiet $DEVICE - >/tmp/read 2>/dev/null
}
image_write() {
	timed f011-image write --quiet /tmp/new.d81 $DEVICE
	FIGURE=$MS
}
for image in cbm1581.d81 c65.d81 pc720.img; do
	swap_in "${image%.*}.hfe"
	read_row "f011-image read, ${image%.*}" 110 80 $image image_read
done
# Each of its 40 tracks has room for a ninth sector, and so must be searched.
swap_in pc160.hfe
reads pc160.img image_read
row 'f011-image read of 160 KiB' s "$FIGURE" $(((40 * 200 + 39 * 30) * 160 / 100))
swap_in pc720.hfe
cp cbm1581.d81 /tmp/new.d81
image_write
row 'f011-image write, a D81 with verify' s "$FIGURE" 85000
timed f011-image compare --quiet $DEVICE /tmp/new.d81
row 'f011-image compare, a disk with its D81' s "$MS" $(($(floor_ms 80) * 110 / 100))
END
holds in-drive.hfe cbm1581.d81

cp pc720.hfe copy.hfe
measure --drive 0=cbm1581.hfe --drive 1=copy.hfe <<'END'
timed f011-image copy --quiet $DEVICE /dev/f011fd1
row 'f011-image copy, cbm1581' s "$MS" 125000
END
holds copy.hfe cbm1581.d81

measure --chip c65 --drive 0=cbm1581.hfe <<'END'
read_row 'f011-image read, cbm1581 (c65)' 110 80 cbm1581.d81 \
	eval 'f011-image read --quiet $DEVICE - >/tmp/read'
END
finish
