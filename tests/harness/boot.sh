# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# One boot: QEMU's command line, the guest's output, and the verdict.
# $RUN is the boot's own directory; guest/init says what is in it.

EXIT_RIG=125
EXIT_POWER_LOSS=137
GRACE_SECONDS=10

KERNEL_ARGUMENTS=(loglevel=5 panic=-1 panic_on_warn=1 oops=panic
	sysctl.kernel.hung_task_panic=1 nokaslr norandmaps mitigations=off audit=0
	cryptomgr.notests printk.devkmsg=on pty.legacy_count=0 lsm=capability)
# No test needs these, and they take half of the boot: cryptography, IPv6, ftrace's look at every
# symbol, and all that makes BPF parse the kernel's types.
UNUSED_INITCALLS=(jent_mod_init init_encrypted load_system_certificate_list inet6_init
	ftrace_check_for_weak_functions trace_eval_init {,cpumask_,crypto_}kfunc_init
	bpf_{,tcp_ca_,mptcp_,rstat_}kfunc_init bpf_{fs,key_sig,kprobe_multi}_kfuncs_init
	bpf_{prog_test_run,dummy_struct_ops}_init)
KERNEL_ARGUMENTS+=("initcall_blacklist=$(IFS=, && echo "${UNUSED_INITCALLS[*]}")")
# The guest's serial ports, less their numbers: 0 is the console, and 1 has the shell.
SERIAL_PORTS=ttyAMA
KERNEL_TROUBLE='WARNING:|BUG:|Oops|Kernel panic|UBSAN:|INFO: task|detected stall|kmemleak: [0-9]+ new'

# A comma in a value of QEMU's options is written twice.
escaped() {
	printf '%s' "${1//,/,,}"
}

# add_share TAG DIR BUS
add_share() {
	ARGUMENTS+=(-fsdev "local,id=$1,path=$(escaped "$2"),security_model=none,multidevs=remap"
		-device "virtio-9p-$3,fsdev=$1,mount_tag=$1")
}

# chip_options: what --chip-option adds to the controller's -device argument.
chip_options() {
	local option

	for option in "${CHIP_OPTIONS[@]}"; do
		printf ',%s' "$(escaped "$option")"
	done
}

add_models() {
	local controller device

	start_script >"$RUN/script"
	device=rig-port,base=$PORT_BASE,dir=$(escaped "$DIR")
	ARGUMENTS+=(-device "$device,script=$(escaped "$RUN/script"),log=$(escaped "$RUN/model")")
	for controller in $(controllers); do
		device=$(controller_device),base=$(controller_base "$controller")
		ARGUMENTS+=(-device "$device,spi=$(controller_spi "$controller")$(chip_options)")
	done
}

# Each instruction takes 2 ns, or 1 ns on the debug kernel, which needs many more of
# them to keep up with a disk. Idle time is skipped, unless a person is typing.
add_clock() {
	local sleep=off log2_ns=1

	[[ $KERNEL_NAME != debug ]] || log2_ns=0
	ARGUMENTS+=(-seed 1 -rtc "base=2025-01-01,clock=vm")
	[[ -v COMMAND ]] || sleep=on
	((CPUS > 1)) || ARGUMENTS+=(-icount "shift=$log2_ns,sleep=$sleep")
}

add_serial_ports() {
	ARGUMENTS+=(-chardev "file,id=console,path=$(escaped "$RUN/console")" -serial chardev:console)
	if [[ -v COMMAND ]]; then
		ARGUMENTS+=(-serial null)
	else
		ARGUMENTS+=(-chardev "stdio,id=shell,signal=off" -serial chardev:shell)
	fi
}

# A controller that is on another machine replaces these two.

need_emulator() {
	need_qemu aarch64
}

add_machine() {
	# shellcheck disable=SC2054 # the commas are QEMU's
	ARGUMENTS+=(-machine virt,gic-version=2,dtb-randomness=off,acpi=off -cpu cortex-a76 -m 1G)
	"$QEMU" "${ARGUMENTS[@]}" -serial null -serial null \
		-machine "dumpdtb=$(escaped "$RUN/virt.dtb")" 2>"$RUN/qemu" || die "$(<"$RUN/qemu")"
	device_tree "$RUN/virt.dtb" "$RUN/board.dtb"
	ARGUMENTS+=(-dtb "$RUN/board.dtb"
		-global virtio-mmio.ioeventfd=off -global virtio-mmio.force-legacy=off)
	add_clock
	add_serial_ports
	add_share run "$RUN" device
	add_share host "$DIR" device
	add_models
}

prepare_boot() {
	ARGUMENTS=(-smp "$CPUS" -nodefaults -display none -no-reboot)
	add_machine
	cat {"$ROOT","$MODULE","$PROGRAMS"}/initramfs >"$RUN/initramfs"
	ARGUMENTS+=(-kernel "$KERNEL/Image" -initrd "$RUN/initramfs"
		-append "console=${SERIAL_PORTS}0 ${KERNEL_ARGUMENTS[*]} ${APPEND[*]}")
}

instruct_guest() {
	touch "$RUN"/{stdout,stderr,console,model}
	if [[ -v COMMAND ]]; then
		printf '%s\n' "$COMMAND" >"$RUN/command"
	else
		echo "/dev/${SERIAL_PORTS}1 ${TERM:-vt100} $(stty size)" >"$RUN/terminal"
	fi
	((LOAD_MODULE == 0)) || echo "${MODULE_OPTIONS[*]}" >"$RUN/module-options"
	if [[ ${LOAD_MODULE_FILE-} ]]; then
		cp "$LOAD_MODULE_FILE" "$RUN"
		echo "${LOAD[*]}" >"$RUN/load"
	fi
	((SHOW_DMESG == 0)) || : >"$RUN/want-dmesg"
	[[ -z $GCOV ]] || mkdir "$RUN/gcov"
	[[ ! /dev/fd/1 -ef /dev/fd/2 ]] || : >"$RUN/one-stream"
}

follow() {
	exec tail -c +1 -f -s 0.02 --pid="$QEMU_PID" "$1"
}

# Sets QEMU_STATUS. QEMU saves the disks when it is told to end.
run_qemu() {
	local input=/dev/null

	[[ -v COMMAND ]] || input=/dev/stdin
	timeout --foreground -k "$GRACE_SECONDS" "$TIMEOUT" "$QEMU" "${ARGUMENTS[@]}" \
		<"$input" 2>"$RUN/qemu" &
	QEMU_PID=$!
	follow "$RUN/stdout" &
	follow "$RUN/stderr" >&2 &
	QEMU_STATUS=0
	wait "$QEMU_PID" || QEMU_STATUS=$?
	QEMU_PID=
	wait
}

end_boot() {
	[[ -z ${QEMU_PID-} ]] || kill "$QEMU_PID" 2>/dev/null || true
	wait
	[[ -z $KEEP ]] || cp "$RUN"/{console,model,qemu,script,board.dtb} "$KEEP" 2>/dev/null || true
	rm -rf "$RUN"
}

fail_boot() {
	tail -n 100 "$RUN/console" | tr -d '\r' >&2
	say "$@"
	exit "$EXIT_RIG"
}

# Exits, with the command's status if nothing else went wrong.
verdict() {
	local violations

	[[ ! -e $RUN/dmesg ]] || cat "$RUN/dmesg" >&2
	grep -v 'terminating on signal' "$RUN/qemu" >&2 || true
	violations=$(grep -c '^violation: ' "$RUN/model" || true)
	grep -m 20 '^violation: ' "$RUN/model" >&2 || true
	! grep -Eaq "$KERNEL_TROUBLE" "$RUN/console" || fail_boot "the kernel reported trouble"
	((violations == 0)) || fail_boot "violations of the chip's rules: $violations"
	case $QEMU_STATUS in
	0) ;;
	124 | 137) fail_boot "the guest hung: it was stopped after $TIMEOUT s (see --timeout)" ;;
	*)
		[[ -s $RUN/console ]] || die "QEMU did not start"
		fail_boot "QEMU failed with status $QEMU_STATUS"
		;;
	esac
	if [[ ! -s $RUN/status ]] && grep -q '^fault: .*power-loss' "$RUN/model"; then
		say "the power was cut"
		exit "$EXIT_POWER_LOSS"
	fi
	[[ -s $RUN/status ]] || fail_boot "the guest stopped before its command had ended"
	exit "$(<"$RUN/status")"
}

# The kernel files each object's counts under the path where it was compiled.
save_coverage() {
	local out

	out=$(mktemp -d "$GCOV/boot.XXXXXX")
	cp -r "$MODULE/driver" "$out"
	[[ ! -d $RUN/gcov$CACHE ]] || cp -r "$RUN/gcov$CACHE"/builds/*/driver "$out"
}

boot() {
	RUN=$(mktemp -d -t f011-vm.XXXXXX)
	trap end_boot EXIT
	instruct_guest
	prepare_boot
	run_qemu
	[[ -z $GCOV ]] || save_coverage
	verdict
}
