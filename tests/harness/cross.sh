# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Linux's source, configured for each machine on which we only compile.

# By Debian's name: Linux's ARCH, the compiler's triple, and more configuration.
declare -A MACHINES=(
	[armhf]='arm arm-linux-gnueabihf ARCH_MULTIPLATFORM ARCH_MULTI_V7 AEABI'
	[riscv64]='riscv riscv64-linux-gnu ARCH_RV64I'
	[amd64]='x86 x86_64-linux-gnu 64BIT IA32_EMULATION ACPI PNP ISA_DMA_API'
	[i386]='i386 i686-linux-gnu M686 ACPI PNP ISA_DMA_API'
	[powerpc]='powerpc powerpc-linux-gnu CPU_BIG_ENDIAN PPC_BOOK3S_32'
	[arm64]='arm64 aarch64-linux-gnu ARM64_64K_PAGES'
)
# Optimising for size leaves the most divisions to libgcc, which Linux lacks.
COMMON_CONFIG=(MMU MODULES MODULE_UNLOAD BLOCK BLK_DEV OF PRINTK DEBUG_FS GPIOLIB REGULATOR
	CC_OPTIMIZE_FOR_SIZE)

# use_machine NAME: sets CROSS to make's arguments, and CONFIG.
use_machine() {
	local words compiler

	read -ra words <<<"${MACHINES[$1]}"
	CROSS=("ARCH=${words[0]}" "CROSS_COMPILE=${words[1]}-")
	CONFIG=("${COMMON_CONFIG[@]}" "${words[@]:2}")
	compiler=("gcc-${words[1]//_/-}" "libc6-dev-$1-cross")
	[[ $1 != "$(dpkg --print-architecture)" ]] || compiler=()
	need_packages gcc libc6-dev make flex bison bc libelf-dev "${compiler[@]}"
}

# need_linux: sets LINUX to the whole source, which must not be written to.
need_linux() {
	local dir=$CACHE/linux/$HOST_SUITE

	check_cache_path
	need_packages xz-utils
	cached "$dir" "fetching Linux's source" unpack_linux
	LINUX=$dir/source
}

# configure_linux OUT SOURCE [SETTING]...: CONFIG, these and nothing else.
configure_linux() {
	printf 'CONFIG_%s\n' "${CONFIG[@]/%/=y}" "${@:3}" >"$1/wanted"
	make -s -C "$2" O="$1" "${CROSS[@]}" KCONFIG_ALLCONFIG="$1/wanted" allnoconfig &&
		! grep -vxFf "$1/.config" "$1/wanted" | sed 's/$/ did not take/' | grep .
}

prepare_linux() {
	configure_linux "$1" "$LINUX"
	make -s -j "$JOBS" -C "$1" "${CROSS[@]}" modules_prepare
	# 32-bit PowerPC links this into every module.
	[[ ${CROSS[0]} != ARCH=powerpc ]] || make -s -C "$1" "${CROSS[@]}" arch/powerpc/lib/crtsavres.o
}

# need_headers NAME: use_machine, and set HEADERS to a KDIR for it.
need_headers() {
	use_machine "$1"
	need_linux
	HEADERS=$CACHE/linux/$HOST_SUITE-$1-$(digest <<<"${CONFIG[*]}")
	cached "$HEADERS" "preparing Linux for $1" prepare_linux
}

build_libraries() (
	open_archive "$1/apt" "$HOST_SUITE" "$(dpkg --print-architecture)"
	unpack_source "$1/libmd" libmd
	unpack_source "$1/zlib" zlib
	close_archive
	cd "$1/libmd" || exit
	./configure --host="$(basename "${CROSS[1]#*=}" -)" --prefix="$1" --disable-shared
	make -j "$JOBS" {ACLOCAL,AUTOCONF,AUTOHEADER,AUTOMAKE}=true install
	cd "$1/zlib" || exit
	CROSS_PREFIX=${CROSS[1]#*=} ./configure --prefix="$1" --static
	make -j "$JOBS" install
)

# need_libraries NAME: after use_machine, set LIBRARIES to a prefix that holds libmd and zlib.
# Debian has no packages for some of these machines.
need_libraries() {
	LIBRARIES=$CACHE/libraries/$HOST_SUITE-$1
	need_packages dpkg-dev
	cached "$LIBRARIES" "building libmd and zlib for $1" build_libraries
}
