#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# A short seeded run of each fuzzer; "make fuzz" is the long one.
# seconds: 20
# kernel: none
# packages: clang libclang-rt-dev

. "$(dirname "$0")/../harness/scenario.sh"

for run in image:5000 map:50000 contents:20000 description:50000 files:300; do
	expect_match "the ${run%:*} parser survives ${run#*:} inputs" "${run#*:} executions" \
		"$TOP/tests/host/fuzz/run" "${run%:*}" -seed=1 -runs="${run#*:}"
done

finish
