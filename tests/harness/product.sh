# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# What the guest gets from the checkout: the module, the tools, the test
# programs and init. They are built in a copy of the sources in the cache, one
# a checkout, so builds are incremental and the checkout's path can hold
# characters that kbuild cannot stand.

PRODUCT_SOURCES=(Kbuild driver tools tests/guest)
PRODUCT_PACKAGES=(libmd-dev make cpio kmod rsync)

# A build by hand in the checkout must not leak into ours.
KBUILD_PRODUCTS=('*.o' '*.gcno' '*.ko' '*.mod' '*.mod.c' '.*' modules.order Module.symvers)

# sources_digest PATH...
sources_digest() {
	local pattern filter=()

	for pattern in "${KBUILD_PRODUCTS[@]}"; do
		filter+=(! -name "$pattern")
	done
	tree_digest "$@" tests/harness/product.sh "${filter[@]}"
}

module_digest() {
	sources_digest Kbuild driver
}

programs_digest() {
	sources_digest "${PRODUCT_SOURCES[@]}"
}

# copy_sources WORK: by content and with fresh times, so make sees just what differs.
copy_sources() (
	cd "$TOP" || exit
	rsync -rlR --checksum --executability --delete --ignore-missing-args \
		"${KBUILD_PRODUCTS[@]/#/--exclude=}" "${PRODUCT_SOURCES[@]}" "$1/"
)

# in_work_tree OUT NAME BUILDER [ARG]...: run "BUILDER OUT WORK ARG..." in this
# checkout's copy of the sources called NAME.
in_work_tree() {
	local out=$1 work

	work=$CACHE/builds/$(digest <<<"$TOP")-$2
	prune "$CACHE/product/"
	prune "$CACHE/builds/"
	mkdir -p "$work"
	touch "$work/.done"
	locked "$work.lock" "$3" "$out" "$work" "${@:4}"
	pack "$out/root" >"$out/initramfs"
	rm -rf "$out/root"
}

# kbuild WORK ARG...: run kbuild for $KERNEL on the module in WORK.
kbuild() {
	local args

	mapfile -t args <"$KERNEL/make-args"
	make -C "$KERNEL/build/" -j "$JOBS" M="$1" "${args[@]}" "${@:2}"
}

build_module() {
	local out=$1 work=$2 strip=$GUEST_CPU-linux-gnu-strip release

	release=$(<"$KERNEL/release")
	copy_sources "$work"
	still_current "$out" "$(module_digest)"
	mkdir -p "$out/root"
	cp -r "$KERNEL/guest" "$out/root/usr"
	kbuild "$work" "${@:3}" modules
	cp "$(find "$work" -name f011fd.ko)" "$out"
	(cd "$work" && find driver -name '*.gcno' -exec cp --parents -t "$out" {} +)
	"$strip" --strip-debug "$out/f011fd.ko" \
		-o "$out/root/usr/lib/modules/$release/f011fd.ko"
	[[ -z ${COMPANION_MODULE-} ]] || "$strip" --strip-debug "$COMPANION_MODULE" \
		-o "$out/root/usr/lib/modules/$release/${COMPANION_MODULE##*/}"
	depmod -b "$out/root/usr" "$release"
}

build_programs() {
	local out=$1 work=$2 bin=$1/root/usr/bin
	local cc="$GUEST_CPU-linux-gnu-gcc --sysroot=$ROOT/sysroot"

	copy_sources "$work"
	still_current "$out" "$(programs_digest)"
	mkdir -p "$bin" "$work/out"/{tools,guest} "$out/root/usr/lib/rig"
	make -C "$work/tests/guest/system" -j "$JOBS" O="$work/out/guest" DESTDIR="$out/root" \
		CC="$cc" install
	make -C "$work/tools" -j "$JOBS" O="$work/out/tools" CC="$cc"
	find "$work/out/tools" -maxdepth 1 -type f -name 'f011-*' -executable \
		-exec install -s --strip-program="$GUEST_CPU-linux-gnu-strip" -t "$bin" {} +
	mkdir "$out/root/usr/sbin"
	ln -s ../bin/f011-files "$out/root/usr/sbin/mount.cbm1581"
}

# need_product OUT WHAT NAME BUILDER [ARG]...
need_product() {
	if [[ ! -e $1/.done ]]; then
		need_guest_compiler "${PRODUCT_PACKAGES[@]}"
		cached "$1" "$2" in_work_tree "${@:3}"
		grep -i ': warning:' "$1.log" >&2 || true
	fi
	touch "$1/.done"
}

# need_module [MAKE-ARGUMENT]...: sets MODULE to the entry built for $KERNEL. The
# guest also gets $COMPANION_MODULE, whose path must show in the arguments.
need_module() {
	local flavour

	flavour=module-$(digest <<<"$KERNEL $*")
	MODULE=$CACHE/product/$flavour-$(module_digest)
	need_product "$MODULE" "building the module" "$flavour" build_module "$@"
}

# need_programs: sets PROGRAMS to the entry built for $ROOT.
need_programs() {
	local flavour=programs-${ROOT##*/}

	PROGRAMS=$CACHE/product/$flavour-$(programs_digest)
	need_product "$PROGRAMS" "building the tools" "$flavour" build_programs
}
