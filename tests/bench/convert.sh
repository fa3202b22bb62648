#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
#
# f011-image on files. These are the host's time and memory.
# packages: time zip libdsk-utils mtools

. "$(dirname "$0")/lib.bash"

BUILT=$(F011_FAST=1 "$TOP/tests/host/build" tools/f011-image programs/{cpu-time,make-td0})
PATH=$BUILT/tools:$BUILT/programs:$PATH

INPUTS=(img msa imd dsk hfe plain.td0 lzw.td0 lzhuf.td0)
OUTPUTS=(img msa imd dsk hfe)
# The kinds that libdsk's dsktrans knows.
declare -A DRIVER=([img]=raw [imd]=imd [dsk]=edsk [plain.td0]=tele [lzhuf.td0]=tele)

# make_inputs KIB: a disk that is three quarters full of programs, text and packed data.
make_inputs() {
	local kind

	mformat -C -f "$1" -i "$1.img" ::
	{
		head -c $(($1 / 4))K "$BASH"
		cat "$TOP"/tools/lib/*/*.c | head -c $(($1 * 3 / 8))K
		gzip <"$BASH" | head -c $(($1 / 8))K
	} | mcopy -i "$1.img" - ::DATA
	for kind in "${INPUTS[@]:1}"; do
		if [[ $kind == *.td0 ]]; then
			make-td0 "${kind%.*}" "$1.img" >"$1.$kind"
		else
			f011-image convert --quiet "$1.img" "$1.$kind" >/dev/null
		fi
	done
}

# time_pair KIB FROM TO: also raises $worst to its share of dsktrans's time.
time_pair() {
	local job="f011-image convert, $1K, $2 to $3" ours theirs versus=() share

	[[ ${DRIVER[$2]-} && ${DRIVER[$3]-} ]] && versus=(--versus dsktrans -format "ibm$1"
		-itype "${DRIVER[$2]}" -otype "${DRIVER[$3]}" "$1.$2" "theirs.$3")
	read -r ours theirs < <(cpu-time 21 f011-image convert -qf "$1.$2" "ours.$3" "${versus[@]}")
	row "$job (host)" "ms of CPU${theirs:+; dsktrans $(thousandths "$theirs")}" "$ours" 50000
	share=$((theirs ? 1000 * ours / theirs : 0))
	worst=$((share > worst ? share : worst))
	f011-image convert -q --kind img "ours.$3" - 2>/dev/null | cmp -s - "$1.img" ||
		miss "$job gave other data"
}

for kib in 160 720; do
	worst=0
	make_inputs $kib
	for from in "${INPUTS[@]}"; do
		for to in "${OUTPUTS[@]}"; do
			time_pair $kib "$from" "$to"
		done
	done
	row "f011-image convert, ${kib}K, against dsktrans at worst" times $worst 500
done

disks cbm1581
for from in d81 imd dsk hfe; do
	[[ -e cbm1581.$from ]] || f011-image convert -q cbm1581.d81 cbm1581.$from
	for to in d81 imd dsk hfe; do
		[[ $from == d81 || $to == d81 ]] || continue
		row "f011-image convert, 800K, $from to $to (host)" 'ms of CPU' \
			"$(cpu-time 21 f011-image convert -qf cbm1581.$from converted.$to)" 50000
	done
done
holds converted.hfe cbm1581.d81

head -c 100M /dev/zero >bomb.d81
gzip -k bomb.d81 && zip -q bomb.zip bomb.d81
for bomb in bomb.d81.gz bomb.zip; do
	command time -q -f %M -o peak_kib f011-image identify $bomb 2>said
	grep -q 'too long' said || miss "$bomb was not refused as too long"
	row "f011-image, memory to refuse $bomb (host)" MiB $(($(<peak_kib) * 1000 / 1024)) 16000
done
finish
