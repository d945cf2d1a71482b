# shellcheck shell=bash
# Turns a staged daemon into a container image, in the format of `docker save`. It takes no engine and no privilege.

# Not the machine's own bundle, which may hold authorities that only its owner trusts.
AUTHORITIES=/usr/share/ca-certificates/mozilla
# The custom of images without a distribution.
IMAGE_USER=65532

# make_image PROGRAM ARCH
make_image() {
    local program=$1 arch=$2 root=$WORK/stage/root image=$WORK/stage/image layer
    rm -rf "$root" "$image"
    mkdir -p "$image" "$root"/{etc/ssl/certs,var/lib/"$program"}
    install -d -m 1777 "$root/tmp"
    install -D -t "$root/usr/bin" "$(staged "$@")/bin/$program"
    install -Dm 644 -t "$root/usr/share/doc/$program" "$(staged "$@")/share/doc/$program/copyright"
    install -Dm 644 -t "$root/etc/quadrat" "packaging/settings/${program#quadrat-}.toml"
    # The client makes the first tokens, from the secret in the data folder.
    if [ "$program" = quadrat-coordinator ]; then
        install -t "$root/usr/bin" "$(staged quadrat "$arch")/bin/quadrat"
    fi
    awk 1 "$AUTHORITIES"/*.crt >"$root/etc/ssl/certs/ca-certificates.crt"
    echo "$program:x:$IMAGE_USER:$IMAGE_USER::/var/lib/$program:/sbin/nologin" >"$root/etc/passwd"
    echo "$program:x:$IMAGE_USER:" >"$root/etc/group"

    # A new volume takes the owner of the folder that it hides.
    pack "$root" -f "$image/layer.tar" --exclude "var/lib/$program" etc tmp usr var
    tar -C "$root" -rf "$image/layer.tar" --owner=$IMAGE_USER --group=$IMAGE_USER --numeric-owner --mode=700 \
        --mtime="@$SOURCE_DATE_EPOCH" "var/lib/$program"
    layer=$(sha256sum <"$image/layer.tar")
    image_settings "$@" "${layer%% *}" >"$image/config.json"
    echo "[{\"Config\": \"config.json\", \"RepoTags\": [\"$program:$VERSION\"], \"Layers\": [\"layer.tar\"]}]" \
        >"$image/manifest.json"
    pack "$image" config.json layer.tar manifest.json >"$(image_of "$@")"
}

# image_settings PROGRAM ARCH LAYER_DIGEST
image_settings() {
    local program=$1 role=${1#quadrat-} ports='' variables=''
    # Nothing outside the container reaches its loopback. Variables hold whichever settings are mounted.
    if [ "$role" = coordinator ]; then
        ports='"4747/udp": {}, "4747/tcp": {}, "4748/tcp": {}'
        variables=', "QUADRAT_COORDINATOR_HTTP__LISTEN=0.0.0.0:4748"'
    fi
    cat <<END
{
  "os": "linux",
  "architecture": $(by_arch "$2" '"amd64"' '"arm64"' '"arm", "variant": "v7"'),
  "created": "$(date -u -d "@$SOURCE_DATE_EPOCH" +%FT%TZ)",
  "config": {
    "User": "$IMAGE_USER:$IMAGE_USER",
    "Env": ["PATH=/usr/bin", "QUADRAT_${role^^}_DATA_DIR=/var/lib/$program"$variables],
    "Entrypoint": ["/usr/bin/$program"],
    "Cmd": ["--config", "/etc/quadrat/$role.toml"],
    "Volumes": {"/var/lib/$program": {}},
    "ExposedPorts": {$ports}
  },
  "rootfs": {"type": "layers", "diff_ids": ["sha256:$3"]}
}
END
}
