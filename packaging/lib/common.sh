# shellcheck shell=bash disable=SC2034
# What `build` and `check` both know: places, names, and how to give up.

shopt -s inherit_errexit
umask 022

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
TARGET=$(realpath -m "${CARGO_TARGET_DIR:-$ROOT/target}")
WORK=$TARGET/packaging
DIST=$TARGET/dist
HOST=$(uname -m)
ARCHES=(x86_64 aarch64 armv7)
PROGRAMS=(quadrat-node quadrat-coordinator quadrat)
VERSION=$(sed -n 's/^version = "\(.*\)"/\1/p' "$ROOT/Cargo.toml")
cd "$ROOT" || exit

die() {
    echo "error: $*" >&2
    exit 1
}

# choose USAGE ALL [WORD...]: sets CHOSEN to the words, each of which must be among ALL; with none, to ALL.
choose() {
    local usage=$1 all=$2 word
    shift 2
    for word; do
        [[ " $all " == *" $word "* ]] && continue
        echo "Usage: $usage" >&2
        if [[ $word == -h || $word == --help ]]; then exit 0; else exit 2; fi
    done
    read -ra CHOSEN <<<"${*:-$all}"
}

# need COMMAND:PACKAGE...: gives up unless all are there, and names Debian's packages for the rest.
need() {
    local pair missing=()
    for pair; do
        command -v "${pair%%:*}" >/dev/null || missing+=("${pair#*:}")
    done
    [ ${#missing[@]} = 0 ] || die "tools are missing; on Debian or Ubuntu: apt-get install ${missing[*]}"
}

# by_arch ARCH FOR_X86_64 FOR_AARCH64 FOR_ARMV7: each tool has its own names for the architectures.
by_arch() {
    case $1 in x86_64) echo "$2" ;; aarch64) echo "$3" ;; armv7) echo "$4" ;; esac
}
debian_arch() { by_arch "$1" amd64 arm64 armhf; }
gnu_triple() { by_arch "$1" x86_64-linux-gnu aarch64-linux-gnu arm-linux-gnueabihf; }
rust_target() { by_arch "$1" x86_64-unknown-linux-gnu aarch64-unknown-linux-gnu armv7-unknown-linux-gnueabihf; }
qemu_of() { by_arch "$1" qemu-x86_64 qemu-aarch64 qemu-arm; }

# archive_of PROGRAM ARCH, and likewise the others
compiled() { echo "$WORK/$(rust_target "$2")/packaged/$1"; }
image_of() { echo "$DIST/$1-$VERSION-$2-image.tar"; }
archive_of() { echo "$DIST/$1-$VERSION-$2-linux.tar.gz"; }
deb_of() { echo "$DIST/$1_${VERSION}_$(debian_arch "$2").deb"; }

# on ARCH PROGRAM [ARGUMENT...]: runs a static program, under QEMU if it is for another processor.
on() {
    local arch=$1
    shift
    if [ "$arch" = "$HOST" ]; then "$@"; else "$(qemu_of "$arch")" "$@"; fi
}
