# shellcheck shell=bash
# A minimal Debian 12 in a folder, from the mirror that this machine uses. It needs root.

# bootstrap FOLDER
bootstrap() {
    local mirror
    # shellcheck disable=SC2016 # apt expands it
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Codename: bookworm' | head -n 1)
    debootstrap --variant=minbase bookworm "$1" ${mirror:+"$mirror"} >"$1.log" 2>&1 || {
        tail "$1.log" >&2
        return 3
    }
    cp /etc/hosts /etc/resolv.conf "$1/etc"
    echo force-unsafe-io >"$1/etc/dpkg/dpkg.cfg.d/unsafe-io"
    printf '#!/bin/sh\nexit 101\n' >"$1/usr/sbin/policy-rc.d" # no package starts its daemon
    chmod +x "$1/usr/sbin/policy-rc.d"
}

# in_root FOLDER COMMAND...: with mounts of its own, and nothing of this environment.
# It becomes the real root, since `ip netns` and Chromium do not work in a mere chroot.
in_root() {
    # shellcheck disable=SC2016 # the inner shell expands them
    unshare --mount sh -ec '
        mount --bind "$0" "$0" && cd "$0"
        mount -t proc proc proc && mount -t sysfs sys sys && mount --rbind /dev dev && mount -t tmpfs run run
        pivot_root . mnt && umount --lazy /mnt
        exec env -i HOME=/root PATH=/usr/sbin:/usr/bin:/sbin:/bin "$@"' "$@"
}
