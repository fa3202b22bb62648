#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# No run, however it ends, costs a good file or certifies a wrong one. A read is stopped in each
# way, before each call to the drive and at each step of saving, and then what it has left is
# judged and resumed. F011_TEST_ALL=1 takes every such point for every kind of image that a small
# disk fits, and a spread of them for the others; without it, a sample is taken.
# image-stops.sh KIND... chooses the kinds.
# seconds: 8
# timeout: 3600
# packages: strace

. "$(dirname "$0")/../harness/scenario.sh"

cat >helpers <<'END'
D=/dev/f011fd0

# known FILE: the sectors that it, and its map if it has one, call good.
known() {
	local map=()

	[[ ! -e $1.map ]] || map=("$1.map")
	list-sectors "$1" "$FORMAT" "${map[@]}"
}

# prepare MODE: make the folder as it is before a run, and set OPTIONS.
prepare() {
	rm -rf run && cp -r "before/$1" run
	case $1 in
	new) OPTIONS=() ;;
	map | resume) OPTIONS=(--map "$IMAGE.map") ;;
	force) OPTIONS=(--force) ;;
	force-map) OPTIONS=(--force --map "$IMAGE.map") ;;
	esac
}

read_disk() {
	"$@" f011-image read --quiet --retries 1 "${OPTIONS[@]}" $D "$NAME" >said 2>&1
}

# A run that replaces a file has the old disk's, and one that resumes has a part of this disk's.
set_scene() {
	local mode

	mkdir -p before/{new,map,resume,force,force-map}
	for mode in force force-map; do
		change_disk 0 old.hfe ro
		prepare new
		[[ $mode == force ]] || OPTIONS=(--map "$IMAGE.map")
		read_disk && cp run/* "before/$mode" || return
	done
	change_disk 0 new.hfe ro
	prepare map
	OPTIONS+=(--cylinders 1-1)
	read_disk
	cp run/* before/resume
	known "$IMAGE" >earlier.list && [[ -s earlier.list ]]
}

# fault_of MODE: print what is wrong with the folder, if anything is.
fault_of() {
	local file

	for file in run/*; do
		[[ -e $file && $file != *.map ]] || continue
		cmp -s "$file" "before/$1/${file#run/}" && [[ $1 == force* ]] && continue
		known "$file" >now.list || echo "$file cannot be loaded"
		! grep -qvxFf new.list now.list || echo "$file has a wrong sector that passes for good"
		[[ -e $file.map ]] || cmp -s now.list new.list || echo "$file is partial, and has no map"
	done
	case $1 in
	force*)
		cmp -s "$IMAGE" "before/$1/${IMAGE#run/}" ||
			cmp -s <(list-sectors "$IMAGE" "$FORMAT") new.list ||
			echo "the old image is gone, and the new one is not whole"
		;;
	resume)
		! grep -qvxFf <(known "$IMAGE") earlier.list || echo "a sector that was saved is lost"
		;;
	esac
}

# fault_of_resuming MODE: go on as the user would: from whichever image is unfinished.
fault_of_resuming() {
	local file=$IMAGE

	for file in run/*partial*."${IMAGE##*.}" "$IMAGE"; do
		[[ ! -e $file ]] || break
	done
	[[ -e $file.map ]] || return 0
	if [[ $1 == force* ]] && cmp -s "$file" "before/$1/${file#run/}"; then
		f011-image read -q --map "$file.map" $D "$file" >said 2>&1
		(($? == 2)) || echo "the old disk's image is not refused"
		cmp -s "$file" "before/$1/${file#run/}" || echo "two disks are merged"
	elif ! f011-image read -q --map "$file.map" $D "$file" >said 2>&1; then
		echo "it cannot be resumed"
	elif ! cmp -s <(known "$file") new.list; then
		echo "resuming gives status 0, but not the disk"
	fi
}

# stop MODE WAY POINT
stop() {
	local status=0 expected=137 faults

	prepare "$1"
	case $2 in
	INT) rig at-call "$3" INT && expected=130 ;;
	KILL) rig at-call "$3" KILL ;;
	eject) rig at-call "$3" eject 0 && expected=3 ;;
	esac
	if [[ $2 == fsync || $2 == rename ]]; then
		read_disk strace -o trace -e "trace=/^$2" -e "inject=/^$2:signal=KILL:when=$3" || status=$?
	else
		read_disk || status=$?
	fi 2>/dev/null
	[[ $2 != eject ]] || rig insert 0 new.hfe ro
	faults=$(
		# The last calls need no disk.
		if [[ $2-$status == eject-0 ]]; then
			cmp -s <(known "$IMAGE") new.list || echo "status 0, but not the disk"
		elif ((status != expected)); then
			echo "status $status, not $expected"
		fi
		fault_of "$1"
		fault_of_resuming "$1"
		# A file needs a name to be renamed from. The next run that saves clears it away.
		[[ $2 != rename ]] || f011-image read --quiet $D run/next.imd >said 2>&1
		[[ -z $(find run -name '.?*') ]] || echo "a hidden file is left"
	)
	[[ -z $faults ]] || echo "$2 at $3: $faults; $(<said)"
}

# try_mode MODE STRIDE: every STRIDE'th point. The count runs on, so that the modes differ.
try_mode() {
	local calls way point points stops=0

	prepare "$1"
	calls=$(rig calls)
	read_disk strace -o trace -e trace=/^fsync,/^rename
	expect_equal "$1: a run that is not stopped gives the disk" 0 "$?$(known "$IMAGE" | cmp - new.list 2>&1)"
	calls=$(($(rig calls) - calls))
	cp trace steps
	: >faults
	for way in INT KILL eject fsync rename; do
		points=$calls
		[[ $way != fsync && $way != rename ]] || points=$(grep -c "^$way" steps)
		for ((point = 1; point <= points; point++)); do
			if [[ $way == fsync || $way == rename ]]; then
				((++SAVES % ($2 > 1 ? 3 : 1) == 0)) || continue
			else
				((++POINTS % $2 == 0)) || continue
			fi
			stop "$1" $way $point >>faults
			((++stops))
		done
	done
	((stops)) || echo "no point was tried" >>faults
	expect_output "$1: stopped at $stops points, it loses and falsifies nothing" '' head -n 8 faults
}
END

# try_kind SUFFIX FORMAT TRACKS STRIDE. A suffix of "none" leaves the choice to the tool.
try_kind() {
	local name=run/out.$1 image=run/out.$1 cylinders words

	[[ $1 != none ]] || name=run/out image=run/out.imd
	cylinders=${3%%/*}
	rm -rf before
	read -ra words <<<"$3"
	((${cylinders#*-} > 42)) || words+=(double)
	odd-disk old seed=1 "${words[@]}" && odd-disk new seed=2 "${words[@]}"
	echo "NAME=$name IMAGE=$image FORMAT=$2 STRIDE=$4 POINTS=$((++KINDS)) SAVES=$KINDS" >case
	LABEL=$1 guest --drive "0=empty,cylinders=$((${cylinders#*-} + 1))" <<'END'
. ./helpers
. ./case
check "there are files to lose" set_scene || diag "$(<said)"
for mode in new map resume force force-map; do
	try_mode $mode "$STRIDE"
done
END
}

KINDS=0
if [[ ${F011_TEST_ALL-} ]]; then
	small=1 large=199
	(($#)) || set -- img st msa imd dsk hfe none trd adf d81 d1m mgt fd
else
	small=13 large=97
	(($#)) || set -- img imd
fi
for kind; do
	case $kind in
	trd) try_kind trd trdos,cylinders=3 0-2/0-1/1-16/256/side=0 $small ;;
	adf) try_kind adf adfs800,cylinders=3 0-2/0-1/0-4/1024 $small ;;
	d81) try_kind d81 '' '0-79/0/1-10/512/side=1 0-79/1/1-10/512/side=0' $large ;;
	d1m) try_kind d1m '' '0-80/0/1-10/512/side=1 0-80/1/1-10/512/side=0' $large ;;
	mgt) try_kind mgt pc800 0-79/0-1/1-10/512 $large ;;
	fd) try_kind fd '' 0-79/0/1-16/256 $large ;;
	*) try_kind "$kind" pc720,cylinders=3 0-2/0-1/1-9/512 $small ;;
	esac
done

finish
