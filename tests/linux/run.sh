#!/usr/bin/env bash
# Boots Debian's own kernel under QEMU, attaches the emulated camera with the stock usbip tool, and
# runs guest.sh there. It needs no KVM, and the emulator is all that the guest's network can reach:
#
#   uvcvideo -- vhci-hcd -- virtio-net -- QEMU -- socat -- loopback -- at76emu
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
build=${AT76EMU_BUILD:-$here/../../build}
work=$build/linux
root=$work/root
modules=(virtio_pci virtio_net vhci-hcd uvcvideo usbtest)
PATH=$PATH:/usr/sbin:/sbin

fail() {
    echo "test-linux: $*" >&2
    exit 1
}

download_kernel() {
    local package
    package=$(apt-cache depends linux-image-amd64 | awk '/Depends: linux-image/ { print $2 }') &&
        [ -n "$package" ] && echo "test-linux: downloading $package" >&2 &&
        (cd "$work/download" && apt-get download -qq -o APT::Sandbox::User="$(id -un)" "$package")
}

# Unpacked and never installed, so the machine's own boot is left alone.
fetch_kernel() {
    [ ! -d "$work/kernel" ] || return 0
    local sudo=()
    [ "$(id -u)" -eq 0 ] || sudo=(sudo)
    rm -rf "$work/download"
    mkdir "$work/download"
    # apt's lists may be missing, or name a kernel that has since been replaced.
    download_kernel || { "${sudo[@]}" apt-get update -qq && download_kernel; } ||
        fail "cannot download Debian's kernel"
    mkdir "$work/download/kernel"
    dpkg-deb --fsys-tarfile "$work"/download/*.deb | tar -x -C "$work/download/kernel" --wildcards \
        './boot/vmlinuz-*' './lib/modules/*/modules.*' \
        './lib/modules/*/kernel/drivers/'{media,net/net_failover.ko,net/virtio_net.ko,usb,virtio} \
        './lib/modules/*/kernel/net/core'
    depmod -b "$work/download/kernel" "$(basename "$work"/download/kernel/lib/modules/*)"
    mv "$work/download/kernel" "$work/kernel"
    rm -r "$work/download"
}

add_program() {
    cp "$1" "$root/bin/"
    ldd "$1" | grep -o '/[^ ]*' | xargs cp -L --parents -t "$root"
}

make_initramfs() {
    local program
    rm -rf "$root"
    mkdir -p "$root"/{bin,dev,modules,proc,sys,tmp,var/run}
    cp /bin/busybox "$root/bin/"
    cp "$here/guest.sh" "$root/init"
    for program in usbip v4l2-ctl v4l2-compliance; do
        add_program "$(command -v "$program")"
    done
    for program in measure usbtest; do
        cc -O2 -Wall -Wextra -Werror "$here/$program.c" -o "$work/$program"
        add_program "$work/$program"
    done
    modprobe -C /dev/null -d "$work/kernel" -S "$(basename "$work"/kernel/lib/modules/*)" \
        --show-depends -a "${modules[@]}" | awk '$1 == "insmod" && !seen[$2]++ { print $2 }' |
        while read -r module; do
            cp "$module" "$root/modules/"
            basename "$module" >>"$root/modules/order"
        done
    (cd "$root" && find . | cpio -o -H newc --quiet) >"$work/initramfs"
}

# Half speed leaves a guest without KVM time to keep up.
start_emulator() {
    : >"$work/at76emu.log"
    "$build/at76emu" --headless --usbip 0 --speed 0.5 --json "$work/summary.json" --scene flat \
        --set scene.lux=8 --set 'scene.background=#ffe0c0' --set scene.flicker_hz=100 \
        --set scene.flicker_depth=0.5 2>>"$work/at76emu.log" &
    emulator=$!
    trap 'kill "$emulator" 2>/dev/null || true' EXIT
    for _ in $(seq 300); do
        port=$(sed -n 's/.*usbip: listening on .*://p' "$work/at76emu.log")
        [ -z "$port" ] || return 0
        sleep 0.1
    done
    fail "at76emu did not start: $(cat "$work/at76emu.log")"
}

[ "$(dpkg --print-architecture 2>/dev/null)" = amd64 ] || fail "this test needs Debian on amd64"
mkdir -p "$work"
fetch_kernel
make_initramfs
start_emulator

timeout 600 qemu-system-x86_64 -nodefaults -display none -no-reboot -m 256 \
    -kernel "$work"/kernel/boot/vmlinuz-* -initrd "$work/initramfs" \
    -append 'console=ttyS0 loglevel=1 panic=-1 mitigations=off' -serial stdio \
    -netdev "user,id=net,restrict=on,guestfwd=tcp:10.0.2.100:3240-cmd:socat - TCP:127.0.0.1:$port,,nodelay" \
    -device virtio-net-pci,netdev=net,romfile= </dev/null |
    tee "$work/guest.log" || fail "QEMU failed or timed out"

kill "$emulator" || fail "at76emu stopped early: $(cat "$work/at76emu.log")"
wait "$emulator" || true
grep -q '^all checks passed' "$work/guest.log" || fail "failed; the logs are in $work"
grep -q '"diagnostics": \[\]' "$work/summary.json" ||
    fail "the firmware raised diagnostics: $(cat "$work/at76emu.log")"
echo "test-linux: passed"
