# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# For scenarios, after commodore.sh: lose the power while a Commodore disk's files
# are being changed, and judge what is left. It needs f011-files in the PATH.

HEADER_SECTOR=780
SECTORS_WRITTEN=25	# by all the steps

# Leaves the disk in start.hfe, and in stateN the files that N steps should leave.
prepare_steps() {
	local i step

	# The first 24 files fill three blocks of the directory, so one more makes it grow.
	printf '%s\n' 'cp ../new/f3.prg .' 'cp ../new/f24.prg .' 'rm f12.prg' 'mv f24.prg f1.prg' \
		'cp ../new/f19.prg .' >steps
	mkdir new state0
	seq 70000 70600 >new/f3.prg
	seq 80000 80100 >new/f24.prg
	seq 90000 90010 >new/f19.prg
	empty_d81 disk.d81
	for ((i = 0; i < 24; i++)); do
		seq $((i * 1000)) $((i * 1010 + 30)) >state0/f$i.prg
		cc1541 -q -m -f f$i -w state0/f$i.prg disk.d81 >/dev/null
	done
	record_d81 disk.d81 start
	i=0
	while read -r step; do
		cp -r state$i state$((i + 1))
		i=$((i + 1))
		(cd state$i && eval "$step")
	done <steps
	cp -r state$i state$((i + 1))
}

# bad_sectors DISK: their numbers in a D81, whose first side is under head 1.
bad_sectors() {
	decode_disk "$1" | awk '$2 == "ID" {
		split($1, place, ".")
		for (i = 4; i <= NF; i++)
			if ($i ~ /!/) print place[1] * 20 + (1 - place[2]) * 10 + int($i) - 1
	}'
}

# entry_lies_in SECTOR NAME
entry_lies_in() {
	[[ $1 ]] && (($1 == HEADER_SECTOR + (3 + ${2//[!0-9]/} / 8) / 2))
}

contents_of() {
	sums "$1" | cut -c1-32
}

# Each file is as before the step that was cut short, or as after it.
promises_hold() {
	local count torn name before after

	count=$(wc -l <finished)
	before=state$count after=state$((count + 1))
	torn=$(bad_sectors disk.hfe)
	[[ $torn != *$'\n'* ]] || { echo "several sectors are bad: $torn" && return 1; }
	if [[ $torn ]] && ((torn / 20 == HEADER_SECTOR / 20)); then
		# cbmconvert cannot read past a bad sector of the directory.
		rm -rf found && f011-files get --all -C found disk.hfe
	else
		# Unlike hfe-dump, this keeps the place of a sector that was torn before its mark.
		decode_disk disk.hfe --image after.d81 >/dev/null
		unpack_d81 after.d81 found
		f011-files check after.d81 || return
		comm -12 <(contents_of "$before") <(contents_of "$after") |
			grep -vxFf <(contents_of found) && echo "a renamed file is lost" && return 1
	fi
	for name in $(find found "$before" -type f -printf '%f\n' | sort -u); do
		if [[ -e found/$name ]]; then
			cmp -s "found/$name" "$before/$name" || cmp -s "found/$name" "$after/$name"
		else
			[[ ! -e $after/$name ]] || entry_lies_in "$torn" "$name"
		fi || { echo "$name is lost or wrong, after $count steps" && return 1; }
	done
	echo "after $count steps${torn:+, with sector $torn torn}"
}

# lose_power MOMENTS SETUP: in the guest, the commands SETUP enter a folder in which
# cp, rm and mv work on the disk. A third of the moments fall within a sector.
lose_power() {
	local i moment

	prepare_steps
	cat >job <<END
top=\$PWD
$2
rig fault power-loss "\$@"
while read -r step; do
	eval "\$step" && echo "\$step" >>"\$top/finished"
done <"\$top/steps"
sleep 10
END
	RANDOM=${F011_SEED:-1}
	for ((i = 0; i < $1; i++)); do
		moment="on=write command=$((RANDOM % SECTORS_WRITTEN + 1)) gate"
		moment+=" after=$((i % 3 ? RANDOM % 600 : RANDOM % 17))ms"
		cp start.hfe disk.hfe
		: >finished
		capture vm --drive 0=disk.hfe -- "exec bash job $moment"
		((STATUS == 137)) || fail "the power is lost $moment" "status $STATUS" "$OUTPUT"
		check "power lost $moment breaks no promise" promises_hold && diag "${OUTPUT##*$'\n'}"
	done
}
