#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# The README's commands, and the manual's for a drive, as they stand there.
# The recipes are in tests/scenarios/recipes.sh.
# seconds: 200
# timeout: 3600
# packages: cc1541
# shellcheck disable=SC2016 # eval expands those

. "$(dirname "$0")/../harness/scenario.sh"

for page in f011-image f011-fdformat f011-ctl bring-up safety interfaces c900; do
	grep -E '^ +(f011-[a-z]+|mkfs\.fat|echo|cat) .*(/dev/|/sys/|--dry-run)' \
		"$TOP/Documentation/$page.rst" | grep -v '``' >$page.commands
done

# The README's first block builds the tools, so it gets a copy of their sources.
block=$TOP/tests/harness/readme-block
mkdir clone
cp -R "$TOP"/{Makefile,driver,packaging,tools} clone
"$block" 'make tools' | sed "s|^sudo apt install|'$TOP/tests/harness/install'|" >first
check "README: the first block runs" eval '(cd clone && sh -e ../first >../printed)'
"$block" 'blocks free' >shown
check "README: and ends with what is shown" eval 'tail -n "$(wc -l <shown)" printed | cmp - shown'
cp clone/work.d81 .
"$block" 'f011-image write' >README.commands
# These run on the F011 here. kernel-pc.sh takes a PC from floppy.ko.
"$block" 'modprobe -r floppy' | grep -v modprobe >README-pc.commands
"$TOP/tests/harness/make-disk" --format cbm1581 pc work.d81

head -c 800000 /dev/urandom >game.prg
cc1541 -q -w game.prg game.d81 >/dev/null
head -c 1224704 /dev/urandom >disk.img

cat >functions <<'END'
. /usr/lib/rig/floppy.sh

# until_interrupted COMMAND: it is still running when a disk has had time to be read.
until_interrupted() {
	eval "timeout --preserve-status -s INT 50 $1"
	(($? == 130))
}

run_page() {
	local command

	check "$1 has commands" test -s "$1.commands"
	while read -ru 3 command; do
		case $command in
		*--batch* | *trace_pipe) check "$1: $command" until_interrupted "$command" ;;
		*) check "$1: $command" eval "$command" ;;
		esac
	done 3<"$1.commands"
}
END

"$TOP/tests/harness/make-disk" a
guest --timeout 1800 --drive 0=a.hfe <<'END'
. ./functions
run_page README
check "README: the disk is saved as it was" cmp saved.img a.img
rig insert 0 pc.hfe
modprobe fuse
run_page README-pc
check "README: the batch has the disk" cmp box/0001.d81 work.d81
rm -r box
rig insert 0 b.hfe
# A copy in one drive waits for a blank disk.
swap_later() {
	(sleep 60 && rig eject 0 && sleep 2 && rig insert 0 c.hfe) >/dev/null 2>&1 &
}
sed -i '/f011-image copy/i swap_later' f011-image.commands
run_page f011-image
check "f011-image: the D81 comes back" cmp letters.d81 game.d81
check "f011-image: and again in the batch" cmp box/0001.d81 game.d81
sed -i '/read_only=on/a f011-ctl set /dev/f011fd0 read_only=off' safety.commands
for page in f011-fdformat safety bring-up f011-ctl interfaces; do
	run_page $page
done
expect_match "bring-up: the report is of a good board" '"passed": true' cat report.json
END

guest --controller c900 --chip-option firmware=specification --drive 0=c900.hfe <<'END'
. ./functions
rm saved.img
run_page c900
check "c900: the image comes back" cmp saved.img disk.img
END

finish
