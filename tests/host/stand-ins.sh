# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# For scenarios on the stand-in: the programs that would reach the host's own kernel reach the stand-in.

dmesg() {
	if [[ ${1-} == -C ]]; then
		rig clear-log
	else
		rig log
	fi
}

rmmod() {
	[[ $* == f011fd ]] && rig unload
}

modprobe() {
	[[ $* == f011fd ]] && rig load
}
