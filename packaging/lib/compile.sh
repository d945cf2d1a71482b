# shellcheck shell=bash
# Compiles the static programs.

# compile ARCH RUSTC [CARGO FLAG...]: leaves the programs, with their symbols, in $WORK/TARGET/release.
compile() {
    local arch=$1 rustc=$2
    shift 2
    local target=$arch-unknown-linux-gnu cc=$arch-linux-gnu-gcc hosts=$WORK/hosts-$arch.o
    local flags=(-Ctarget-feature=+crt-static "-Clink-arg=$hosts" "--remap-path-prefix=${CARGO_HOME:-$HOME/.cargo}=")
    # No panic passes through C, so it needs no unwinding tables.
    local c_flags=(-fno-asynchronous-unwind-tables -fno-unwind-tables)
    if [ "$arch" = x86_64 ]; then
        # Only here is a static program position-independent. Packing its relocations saves 0.3 MB.
        flags+=("-Clink-arg=-Wl,-z,pack-relative-relocs")
        # This is aws-lc's switch for leaving out its AVX and unrolled curve code, which is 0.5 MB. AES-NI stays.
        c_flags+=(-DMY_ASSEMBLER_IS_TOO_OLD_FOR_AVX)
    fi

    "$cc" -Os -fPIE -c "$ROOT/packaging/lib/hosts.c" -o "$hosts"
    local name=${target//-/_}
    # Both linkers are always set: if that of the build scripts changed with ARCH, each build would undo the last.
    env RUSTC="$rustc" \
        CARGO_ENCODED_RUSTFLAGS="$(IFS=$'\x1f' && echo "${flags[*]}")" \
        CARGO_TARGET_X86_64_UNKNOWN_LINUX_GNU_LINKER=x86_64-linux-gnu-gcc \
        CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc \
        "CC_$name=$cc" \
        "CFLAGS_$name=${c_flags[*]}" \
        CARGO_PROFILE_RELEASE_STRIP=false \
        cargo build --release --locked --target "$target" --target-dir "$WORK" \
        -p quadrat-node -p quadrat-coordinator -p quadrat "$@"
}
