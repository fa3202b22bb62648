/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * As much of Linux as the driver calls, for a program on the host. The compiler includes this
 * before each of the driver's files, and finds the kernel's own headers empty.
 */
#ifndef HOST_KERNEL_H
#define HOST_KERNEL_H

#include "base.h"
#include "list.h"
#include "sched.h"
#include "device.h"
#include "block.h"
#include "pc.h"

#endif
