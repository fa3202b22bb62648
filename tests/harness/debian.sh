# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Debian packages: those that the host must have installed, and those that are
# only downloaded and unpacked, through apt roots of our own.

HOST_SUITE=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release 2>/dev/null || true)

require_debian() {
	[[ $HOST_SUITE != bookworm && $HOST_SUITE != trixie ]] || return 0
	say "this needs Debian 12 or 13: it builds QEMU from Debian's source, and boots"
	say "Debian's arm64 kernel and programs. On another system, use a container:"
	die "  podman run --rm -it -v \"\$PWD:/src\" -w /src debian:13" \
	    "sh -c 'apt-get update && apt-get install -y make && make test'"
}

missing_packages() {
	local installed package

	installed=$(dpkg-query -W -f '${db:Status-Status} ${Package}\n' "$@" 2>/dev/null || true)
	for package; do
		[[ $'\n'$installed$'\n' == *$'\n'"installed $package"$'\n'* ]] || echo "$package"
	done
}

install_packages() {
	local missing as_root=()

	mapfile -t missing < <(missing_packages "$@" | sort -u)
	((${#missing[@]})) || return 0
	if ((EUID)); then
		command -v sudo >/dev/null ||
			die "there is no sudo; as root, run: apt-get install ${missing[*]}"
		as_root=(sudo)
	fi
	# One unreachable third-party source fails the update, but not the install.
	logged "installing${as_root:+ through sudo}: ${missing[*]}" "$CACHE/packages.log" \
		"${as_root[@]}" sh -c 'apt-get -q update; DEBIAN_FRONTEND=noninteractive apt-get -q -y \
		-o DPkg::Lock::Timeout=600 --no-install-recommends install "$@"' sh "${missing[@]}"
}

# need_packages PACKAGE...: install those that the host lacks.
need_packages() {
	require_debian
	[[ -z $(missing_packages "$@") ]] || locked "$CACHE/packages.lock" install_packages "$@"
}

# need_guest_compiler [PACKAGE]...: $GUEST_CPU-linux-gnu-gcc with its C library, and these.
need_guest_compiler() {
	if [[ $(dpkg --print-architecture) == "$GUEST_ARCH" ]]; then
		need_packages gcc libc6-dev "$@"
	else
		need_packages "gcc-${GUEST_CPU/_/-}-linux-gnu" "libc6-dev-$GUEST_ARCH-cross" "$@"
	fi
}

# mirror SUITE: the address from which the host gets SUITE, if it does.
mirror() {
	# shellcheck disable=SC2016 # apt expands these
	apt-get indextargets --no-release-info --format '$(RELEASE) $(REPO_URI)' |
		awk -v suite="$1" '$1 == suite && !found++ { print $2 }'
}

write_sources() {
	local suite=$1 options=$2 main security

	main=${F011_MIRROR:-$(mirror "$HOST_SUITE")}
	main=${main:-$(mirror stable)}
	[[ $main ]] || die "apt's sources name no mirror for $HOST_SUITE; set F011_MIRROR to one"
	security=$(mirror "$HOST_SUITE-security")
	echo "deb [$options] $main ${suite%-backports} main"
	echo "deb-src [$options] $main ${suite%-backports} main"
	[[ $suite != *-backports ]] || echo "deb [$options] $main $suite main"
	echo "deb [$options] ${security:-${main%/}-security} ${suite%-backports}-security main"
}

# open_archive DIR SUITE ARCH: make an apt root in DIR with nothing installed,
# for the calls of "archive" that follow. Its lists are always fresh, because
# Debian drops superseded versions.
open_archive() {
	local root=$1 suite=$2 arch=$3

	mkdir -p "$root"/{lists/partial,cache/archives/partial,empty}
	: >"$root/status"
	write_sources "$suite" signed-by=/usr/share/keyrings/debian-archive-keyring.gpg \
		>"$root/sources.list"
	# Proxies still come from the host's configuration; its hooks must not run.
	cat >"$root/apt.conf" <<-END
		#clear APT::Update;
		#clear APT::Architectures;
		#clear APT::Default-Release;
		#clear DPkg;
		APT::Architecture "$arch";
		APT::Architectures { "$arch"; };
		APT::Install-Recommends "false";
		APT::Sandbox::User "$(id -un)";
		Acquire::Languages "none";
		Acquire::Retries "3";
		Debug::NoLocking "true";
		Dir::Cache "$root/cache";
		Dir::Cache::pkgcache "pkgcache.bin";
		Dir::Etc::sourcelist "$root/sources.list";
		Dir::Etc::sourceparts "$root/empty";
		Dir::Etc::preferences "$root/empty/none";
		Dir::Etc::preferencesparts "$root/empty";
		Dir::State "$root";
		Dir::State::lists "$root/lists";
		Dir::State::status "$root/status";
	END
	[[ $suite != *-backports ]] || echo "APT::Default-Release \"$suite\";" >>"$root/apt.conf"
	ARCHIVE=$root
	archive get update --error-on=any
}

# archive get|cache ARG...: apt-get or apt-cache on the open archive.
archive() {
	"apt-$1" -q -c "$ARCHIVE/apt.conf" "${@:2}"
}

close_archive() {
	rm -rf "$ARCHIVE"
}

# dependency PACKAGE PATTERN: the first of PACKAGE's dependencies that matches.
dependency() {
	archive cache depends "$1" |
		awk -v pattern="$2" '/Depends:/ && $2 ~ pattern && !found++ { print $2 }'
}

unpack_downloads() {
	local deb

	mkdir -p "$1"
	for deb in "$ARCHIVE"/cache/archives/*.deb; do
		echo "unpacking ${deb##*/}"
		dpkg-deb --fsys-tarfile "$deb" | tar -x -C "$1" --keep-directory-symlink
		dpkg-deb -W "$deb" >>"$1/versions"
		rm "$deb"
	done
}

# unpack DIR PACKAGE...: unpack just these, and record them in DIR/versions.
unpack() {
	(cd "$ARCHIVE/cache/archives" && archive get download "${@:2}")
	unpack_downloads "$1"
}

# unpack_with_dependencies DIR PACKAGE...
unpack_with_dependencies() {
	archive get install -y --download-only "${@:2}"
	unpack_downloads "$1"
}

# unpack_source DIR PACKAGE: the source, with Debian's patches applied.
unpack_source() {
	(cd "$ARCHIVE" && archive get source --download-only --only-source "$2")
	dpkg-source --no-check --no-copy -x "$ARCHIVE/$2"_*.dsc "$1"
}

# merged_usr DIR: make a root in which /bin is /usr/bin, whichever a package names.
merged_usr() {
	local name

	for name in bin sbin lib; do
		mkdir -p "$1/usr/$name"
		ln -s "usr/$name" "$1/$name"
	done
}
