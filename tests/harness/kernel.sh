# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# The guest's kernels. A cache entry holds:
#
#   Image      the kernel
#   release    its "uname -r"
#   build/     the KDIR to build modules against
#   make-args  what else make needs for that, one argument a line
#   guest/     lib/modules/RELEASE, with the modules below
#   versions   the Debian packages that all this came from

KERNELS=(6.12 6.1 rt newest debug)
KERNEL_PACKAGES=(make kmod patchelf xz-utils)
GUEST_MODULES=(9pnet_virtio 9p vfat msdos minix nls_cp437 nls_ascii nls_utf8 fuse)
BOARD_MODULES=(virtio_mmio)

# kernel_origin NAME: the suite, and the ending of the meta-packages' names.
kernel_origin() {
	case $1-$HOST_SUITE in
	6.12-bookworm) echo bookworm "6.12-$GUEST_ARCH" ;;
	6.12-trixie) echo trixie "$GUEST_ARCH" ;;
	rt-bookworm) echo bookworm "6.12-rt-$GUEST_ARCH" ;;
	rt-trixie) echo trixie "rt-$GUEST_ARCH" ;;
	6.1-*) echo bookworm "$GUEST_ARCH" ;;
	newest-*) echo trixie-backports "$GUEST_ARCH" ;;
	esac
}

# kernel_packages FLAVOUR: what the meta-packages stand for today.
kernel_packages() {
	local image headers

	image=$(dependency "linux-image-$1" '^linux-image-[0-9]')
	headers=$(dependency "linux-headers-$1" '^linux-headers-[0-9]')
	echo "$image" "$headers"
	dependency "$headers" '^linux-headers-.*-common'
	# Newer kernels split the image's package.
	dependency "$image" '^linux-binary-'
	dependency "$image" '^linux-modules-'
	dependency "$image" '^linux-base-[0-9]'
}

# copy_guest_modules FROM TO RELEASE: uncompressed and unsigned, which loads faster.
copy_guest_modules() {
	local from=$1 to=$2/lib/modules/$3 module name

	mkdir -p "$to"
	cp "$from/lib/modules/$3"/modules.{builtin,builtin.modinfo,order} "$to"
	depmod -b "$from" "$3"
	modprobe -C /dev/null -d "$from" -S "$3" -a --show-depends "${BOARD_MODULES[@]}" \
		"${GUEST_MODULES[@]}" |
		awk '$1 == "insmod" && !seen[$2]++ { print $2 }' | while read -r module; do
		name=${module##*/}
		xz -dcf "$module" >"$to/${name%.xz}"
		"$GUEST_CPU-linux-gnu-strip" --strip-debug -R .BTF "$to/${name%.xz}"
	done
}

# borrow_toolchain DIR KBUILD: a kernel from Debian 13 needs its compiler, and
# both that and kbuild's programs need its C library. Point them all at a copy.
borrow_toolchain() {
	local dir=$1 root=$1/toolchain libraries loader program

	merged_usr "$root"
	unpack_with_dependencies "$root" "gcc-${GUEST_CPU/_/-}-linux-gnu" libelf1t64 libdw1t64
	libraries=$root/usr/lib/$(gcc -print-multiarch)
	loader=$libraries/$(basename "$(patchelf --print-interpreter /bin/sh)")
	find "$root"/usr/{bin,libexec} "$dir/tree/usr/lib/$2" -type f -executable |
		while read -r program; do
		patchelf --print-interpreter "$program" >/dev/null 2>&1 || continue
		patchelf --force-rpath --set-rpath "$libraries" "$program"
		patchelf --set-interpreter "$loader" "$program"
	done
	sed -i "s|=$GUEST_CPU-|=$root/usr/bin/$GUEST_CPU-|" "$dir/make-args"
}

fetch_stock_kernel() {
	local dir=$1 suite=$2 flavour=$3 tree=$1/tree packages kbuild headers release

	merged_usr "$tree"
	open_archive "$dir/apt" "$suite" "$GUEST_ARCH"
	read -rd '' -a packages < <(kernel_packages "$flavour") || true
	kbuild=$(dependency "${packages[1]}" '^linux-kbuild')
	unpack "$tree" "${packages[@]}"
	close_archive
	open_archive "$dir/apt" "$suite" "$(dpkg --print-architecture)"
	unpack "$tree" "$kbuild"

	release=${packages[1]#linux-headers-}
	headers=$tree/usr/src/${packages[1]}
	echo "$release" >"$dir/release"
	ln -s "$headers" "$dir/build"
	sed -i -E "s|([ =])/usr/src/|\1$tree/usr/src/|" "$headers/Makefile"
	printf '%s\n' "ARCH=$LINUX_ARCH" "CROSS_COMPILE=$GUEST_CPU-linux-gnu-" \
		"CC=$GUEST_CPU-linux-gnu-gcc" CONFIG_DEBUG_INFO_BTF_MODULES= >"$dir/make-args"
	[[ $HOST_SUITE-$suite != bookworm-trixie* ]] || borrow_toolchain "$dir" "$kbuild"
	close_archive

	cp "$(find "$tree/boot" "$tree/usr/lib/modules" -type f -name 'vmlinuz*' -print -quit)" \
		"$dir/Image"
	copy_guest_modules "$tree" "$dir/guest" "$release"
	mv "$tree/versions" "$dir"
	rm -rf "${tree:?}"/{boot,usr/lib/modules,usr/lib/linux-image-*,usr/share}
}

kernel_page_bytes() {
	local kib

	kib=$(sed -n 's/^CONFIG_ARM64_\([0-9]*\)K_PAGES=y$/\1/p' "$KERNEL/build/.config")
	[[ $GUEST_ARCH != amd64 ]] || kib=4
	echo $((${kib:?the kernel has no page size} * 1024))
}

# need_kernel NAME: sets KERNEL to its cache entry.
need_kernel() {
	local suite flavour

	if [[ $1 == debug ]]; then
		need_debug_kernel
		return
	fi
	read -r suite flavour < <(kernel_origin "$1") || require_debian
	KERNEL=$CACHE/kernel/$1-$HOST_SUITE-$({
		echo "$suite $flavour ${BOARD_MODULES[*]} ${GUEST_MODULES[*]}"
		declare -f kernel_packages copy_guest_modules borrow_toolchain fetch_stock_kernel
	} | digest)
	[[ -e $KERNEL/.done ]] || need_guest_compiler "${KERNEL_PACKAGES[@]}"
	cached "$KERNEL" "fetching Debian's $1 kernel for $GUEST_ARCH" fetch_stock_kernel \
		"$suite" "$flavour"
}
