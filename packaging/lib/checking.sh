# shellcheck shell=bash disable=SC2034
# What the checks share: a scratch folder, daemons that end with the check, and some events.

set -euo pipefail
# shellcheck source-path=SCRIPTDIR
. "$(dirname "${BASH_SOURCE[0]}")/common.sh"

# The user's own settings must not point a check at a real fleet.
PORT=${CHECK_PORT:-24747}
unset "${!QUADRAT_@}"
export QUADRAT_URL=127.0.0.1:$PORT
export QUADRAT_COORDINATOR_HTTP__LISTEN=$QUADRAT_URL QUADRAT_COORDINATOR_QUIC__LISTEN=$QUADRAT_URL

QUAKES=$ROOT/cli/data/earthquakes.csv
QUAKE_COUNT=$(($(wc -l <"$QUAKES") - 1))
SCRATCH=$(mktemp -d)
DAEMONS=()

# A check may define its own.
tidy() { :; }

finish() {
    local status=$?
    if [ ${#DAEMONS[@]} != 0 ]; then
        kill "${DAEMONS[@]}" 2>/dev/null || true
        wait
        [ $status = 0 ] || cat "$SCRATCH/log" >&2
    fi
    tidy
    rm -rf "$SCRATCH"
}
trap finish EXIT

start() {
    "$@" >>"$SCRATCH/log" 2>&1 &
    DAEMONS+=($!)
}

# await WHAT COMMAND...
await() {
    local what=$1
    shift
    for _ in {1..300}; do
        "$@" >/dev/null 2>&1 && return
        sleep 0.2
    done
    die "waited a minute in vain for $what"
}

built() {
    [ -f "$1" ] || die "$1 is missing; run packaging/build first"
    echo "$1"
}

# Sets BUILT to the architectures that have a node, this machine's first.
find_built() {
    local arch
    BUILT=("$HOST")
    for arch in "${ARCHES[@]}"; do
        if [ "$arch" != "$HOST" ] && [ -f "$(archive_of quadrat-node "$arch")" ]; then
            need "$(qemu_of "$arch"):qemu-user"
            BUILT+=("$arch")
        fi
    done
}

# unpack ARCH PROGRAM...: from their archives into $SCRATCH/ARCH.
unpack() {
    local arch=$1 program archive
    shift
    mkdir -p "$SCRATCH/$arch"
    for program; do
        archive=$(built "$(archive_of "$program" "$arch")")
        tar -xzf "$archive" -C "$SCRATCH/$arch" --strip-components=1
    done
}

# Starts the archive's coordinator with the settings on standard input, and puts the client on the path.
start_coordinator() {
    cat >"$SCRATCH/coordinator.toml"
    unpack "$HOST" quadrat-coordinator quadrat
    PATH=$SCRATCH/$HOST/bin:$PATH
    cd "$SCRATCH"
    start quadrat-coordinator --config coordinator.toml
    await "the coordinator" quadrat health
}

has_all_quakes() {
    [ "$(quadrat range "$1" --bbox -180,-90,180,90 --format csv | sed -n '2s/,.*//p')" = "$QUAKE_COUNT" ]
}
