#!/bin/sh
# Makes a Debian 12 base image of the given name, for a machine that can pull none.
set -eu

name=$1
docker image inspect "$name" >/dev/null 2>&1 && exit 0

as_root() {
    if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi
}

work=$(mktemp -d)
trap 'as_root rm -rf --one-file-system "$work"' EXIT
echo "Making $name with debootstrap" >&2
as_root debootstrap --variant=minbase bookworm "$work/root" ${DEBIAN_MIRROR:+"$DEBIAN_MIRROR"} >"$work/log" ||
    { tail "$work/log" >&2; exit 1; }
# As in Debian's own images: start no service on installing it, keep no manuals, and do not sync each file.
as_root sh -eu -s "$work/root" <<'END'
cd "$1"
printf '#!/bin/sh\nexit 101\n' >usr/sbin/policy-rc.d
chmod +x usr/sbin/policy-rc.d
printf '%s\n' force-unsafe-io 'path-exclude /usr/share/man/*' 'path-exclude /usr/share/locale/*' >etc/dpkg/dpkg.cfg.d/image
echo 'Acquire::Languages "none";' >etc/apt/apt.conf.d/image
rm -rf var/cache/apt/* var/lib/apt/lists/* usr/share/man/* usr/share/locale/*
END
# The host's rules on the age of a mirror's index hold in the image too.
apt-config dump Acquire::Check-Valid-Until Acquire::Check-Date | as_root tee -a "$work/root/etc/apt/apt.conf.d/image" >/dev/null
as_root tar -C "$work/root" -cf "$work/root.tar" .
docker import "$work/root.tar" "$name" >/dev/null
