#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# shellcheck disable=SC2317 # the checks call its functions
#
# The smoke test on the other stock kernels. "make test-all" runs the rest there.
# seconds: 30
# kernel: needed
# kernels: 6.1 rt newest

. "$(dirname "$0")/../harness/scenario.sh"
. "$TOP/tests/harness/common.sh"
. "$TOP/tests/harness/debian.sh"
. "$TOP/tests/harness/kernel.sh"
. "$TOP/tests/harness/product.sh"

module_warnings() {
	need_kernel "$1"
	# shellcheck disable=SC2119 # no arguments for make
	need_module
	sed -n '/: warning:\|^WARNING:/p' "$MODULE.log"
}

for kernel in 6.1 rt newest; do
	check "$kernel: the smoke test passes" env F011_KERNEL=$kernel "$TOP/tests/scenarios/smoke.sh"
	expect_output "$kernel: the module built without warnings" '' module_warnings $kernel
done

finish
