#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# The Commodore 900's floppy. Its 80 cylinders have the same floor as any others.

. "$(dirname "$0")/lib.bash"

head -c 1224704 /dev/urandom >c900.img

measure --controller c900 --chip-option firmware=specification \
	--drive 0=c900.hfe <<'END'
image_read() { f011-image read --quiet --kind img $DEVICE - >/tmp/read; }
timed f011-fdformat --quiet $DEVICE
row 'Format c900 and verify' s "$MS" -
head -c 1224704 /dev/urandom >/tmp/new
timed dd if=/tmp/new of=$DEVICE bs=64k conv=fsync status=none
row 'Write and verify c900: dd bs=64k' s "$MS" -
cp c900.img /tmp/new
unverified timed dd if=/tmp/new of=$DEVICE bs=64k conv=fsync status=none
row 'Write c900: dd bs=64k' s "$MS" $(($(floor_ms 80) * 115 / 100))
read_row 'Read c900: dd bs=512' 115 80 c900.img dd_read bs=512
read_row 'Read c900: dd bs=64k' 115 80 c900.img dd_read bs=64k
cpu_row 'Read c900: CPU'
read_row 'Read c900: dd iflag=direct bs=512' 115 80 c900.img dd_read iflag=direct bs=512
read_row 'Read c900: f011-image' 115 80 c900.img image_read
END

# The model has this firmware read each block back before it writes the next.
measure --controller c900 --drive 0=c900.hfe <<'END'
head -c $((2340 * 512)) c900.img >/tmp/short.img
read_row 'Read c900, EPROM: dd bs=64k' 115 78 /tmp/short.img dd_read bs=64k
timed dd if=/tmp/short.img of=$DEVICE bs=16k count=4 conv=fsync status=none
row 'Write c900, EPROM: 4 cylinders' s "$MS" -
END
finish
