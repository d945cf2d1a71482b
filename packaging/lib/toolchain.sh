# shellcheck shell=bash
# Finds compilers for an architecture. Rust's is installed if need be; those that take root are only named.

# The oldest that the crates support. conda-forge has its standard library for the 64-bit architectures.
CONDA_RUST=1.94.0
# Debian 12's. Static programs need a glibc that has DNS built in.
GLIBC_MINOR_MIN=36

need_tools_for() {
    command -v cargo >/dev/null || die "cargo is missing; install Rust $CONDA_RUST or later"
    [ -d "$AUTHORITIES" ] || die "the images need Mozilla's certificate authorities; apt-get install ca-certificates"
    local arch triple tools=(dpkg-deb:dpkg xz:xz-utils "$HOST-linux-gnu-gcc:build-essential")
    for arch; do
        if [ "$arch" != "$HOST" ]; then
            triple=$(gnu_triple "$arch")
            tools+=("$triple-gcc:gcc-${triple/_/-} libc6-dev-$(debian_arch "$arch")-cross")
            # The client writes its own completions.
            tools+=("$(qemu_of "$arch"):qemu-user")
        fi
    done
    need "${tools[@]}"
    for arch; do
        local minor
        minor=$(echo __GLIBC_MINOR__ | "$(gnu_triple "$arch")-gcc" -include features.h -E -P - | tail -n 1) ||
            die "there is no C library for $arch; apt-get install libc6-dev-$(debian_arch "$arch")-cross"
        [ "$minor" -ge $GLIBC_MINOR_MIN ] ||
            die "glibc for $arch is 2.$minor; build with 2.$GLIBC_MINOR_MIN or later, as in Debian 12 or Ubuntu 24.04"
    done
}

# has_std RUSTC TARGET
has_std() {
    [ -d "$("$1" --print target-libdir --target "$2" 2>/dev/null)" ]
}

# Prints a rustc that can compile for the architecture.
rustc_for() {
    local target prefix=$WORK/rust-$1 rustc
    target=$(rust_target "$1")
    for rustc in rustc "$prefix/bin/rustc" /usr/bin/rustc; do
        if has_std "$rustc" "$target"; then echo "$rustc" && return; fi
    done
    if command -v rustup >/dev/null && rustup target add "$target" >&2 && has_std rustc "$target"; then
        echo rustc
    elif [ "$1" = armv7 ]; then
        die "Rust has no standard library for $target; run \`rustup target add $target\`, or on Debian:" \
            "dpkg --add-architecture armhf && apt-get update && apt-get install rustc-web libstd-rust-web-dev:armhf"
    elif command -v micromamba >/dev/null; then
        echo "Installing conda-forge's Rust $CONDA_RUST in $prefix." >&2
        micromamba create -y -q -p "$prefix" -c conda-forge "rust=$CONDA_RUST" "rust-std-$target=$CONDA_RUST" >&2
        echo "$prefix/bin/rustc"
    else
        die "Rust has no standard library for $target; run \`rustup target add $target\`, or install micromamba"
    fi
}
