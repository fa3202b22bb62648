#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# tests/run and the checks fail when they should.
# seconds: 4
# kernel: none

. "$(dirname "$0")/../harness/scenario.sh"

export F011_SCENARIOS=$SCRATCH F011_LOGS=$SCRATCH/logs

# judged DESCRIPTION STATUS REGEX SCRIPT
judged() {
	printf '#!/bin/bash\n%s\n' "$4" >sample.sh
	chmod +x sample.sh
	expect_error "$1" "$2" "$3" "$TOP/tests/run" sample
}

judged "passes and skips are counted" 0 '^# 1 passed, 0 failed, 1 skipped' \
	'printf "1..2\nok 1\nok 2 # SKIP why\n"'
judged "a failure fails, whatever the status" 1 '1 failed' 'printf "1..1\nnot ok 1\n"'
judged "silence fails" 1 'reported nothing' true
judged "a missing plan fails" 1 'no plan' 'echo ok 1'
judged "a short run fails" 1 'planned 2 results and gave 1' 'printf "1..2\nok 1\n"'
judged "a crash fails" 1 'exited with 3' 'printf "1..1\nok 1\n"; exit 3'
judged "a hang fails" 1 'out of time' $'# timeout: 1\nsleep 99'
judged "each check can fail" 1 '^# 0 passed, 8 failed' ". $(printf %q "$TOP/tests/harness/scenario.sh")
	check a false
	expect_status b 2 true
	expect_error c 1 word false
	expect_match d word echo other
	expect_equal e 1 2
	expect_output f 1 echo 2
	expect_between g 1 2 3
	expect_between h 0 2 ''
	finish"
judged "a failure is repeated" 1 '^#   not ok 2 - sum' \
	'printf "1..3\nok 1\nviolation: meant\nnot ok 2 - sum\n# got 5, wanted 4\nok 3\n# calm\n"'
expect_equal "after the last test, with what came and what was expected, and nothing else" \
	"# sample failed; its log is $SCRATCH/logs/sample.log
#   not ok 2 - sum
#   # got 5, wanted 4" "$(sed '1,/^not ok 1 sample/d' <<<"$OUTPUT" | head -n -2 | grep -vx '#')"
judged "a crash is shown by its last words" 1 '^#     out of bounds' 'echo out of bounds; exit 1'
judged "missing media is a skip" 0 '1 skipped' ". $(printf %q "$TOP/tests/harness/scenario.sh"); media none; false"

finish
