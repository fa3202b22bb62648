#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# Reading and writing whole disks on the MEGA65's F011.

. "$(dirname "$0")/lib.bash"

whole_disks mega65 verify 115 ': dd bs=64k' ', verify off'
finish
