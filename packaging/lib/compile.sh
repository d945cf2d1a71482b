# shellcheck shell=bash
# Compiles the static programs.

# compile ARCH RUSTC [CARGO FLAG...]: leaves the programs, with their symbols, in $WORK/TARGET/packaged.
compile() {
    local arch=$1 rustc=$2
    shift 2
    local target cc hosts=$WORK/hosts-$arch.o
    target=$(rust_target "$arch") cc=$(gnu_triple "$arch")-gcc
    local flags=(-Ctarget-feature=+crt-static "-Clink-arg=$hosts" "--remap-path-prefix=${CARGO_HOME:-$HOME/.cargo}=")

    "$cc" -O2 -fPIE -c "$ROOT/packaging/lib/hosts.c" -o "$hosts"
    local name=${target//-/_}
    # All linkers are always set: if that of the build scripts changed with ARCH, each build would undo the last.
    env RUSTC="$rustc" \
        CARGO_ENCODED_RUSTFLAGS="$(IFS=$'\x1f' && echo "${flags[*]}")" \
        CARGO_TARGET_X86_64_UNKNOWN_LINUX_GNU_LINKER=x86_64-linux-gnu-gcc \
        CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc \
        CARGO_TARGET_ARMV7_UNKNOWN_LINUX_GNUEABIHF_LINKER=arm-linux-gnueabihf-gcc \
        "CC_$name=$cc" \
        CARGO_PROFILE_PACKAGED_STRIP=false \
        cargo build --profile packaged --locked --target "$target" --target-dir "$WORK" \
        -p quadrat-node -p quadrat-coordinator -p quadrat "$@"
}
