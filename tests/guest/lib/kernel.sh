# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# For scenarios, in the guest: binding the driver, and watching the write gate.

# shellcheck source=floppy.sh
. /usr/lib/rig/floppy.sh

DRIVER=/sys/bus/platform/drivers/f011fd
CONTROLLER=c010000.floppy-controller
if [[ -e /sys/bus/pnp/drivers/f011fd-pc ]]; then
	DRIVER=/sys/bus/pnp/drivers/f011fd-pc
	CONTROLLER=$(basename "$(realpath /sys/block/f011fd0/device)")
fi

unbind() {
	echo "$CONTROLLER" >$DRIVER/unbind
}

rebind() {
	echo "$CONTROLLER" >$DRIVER/bind
}

# "MOTORS GATES" that are on.
motors_and_gates() {
	echo "$(rig stats motors) $(rig stats gate.open)"
}

# await_write_after COUNT: until the write gate has opened more often than that.
await_write_after() {
	local tries

	for ((tries = 0; tries < 200; tries++)); do
		(($(writes) <= $1)) || return 0
		sleep 0.25
	done
	return 1
}

# In one write, as part of a 16 KiB page would have to be read first.
dirty_a_page() {
	dd if=/dev/zero bs=16384 count=1 status=none
}
