# shellcheck shell=bash
# What every machine that a test boots has in common.

# Within a virtual machine KVM can be far slower than emulation, so it is used only on real hardware.
qemu=(qemu-system-x86_64 -nodefaults -display none -no-reboot -cpu max -smp 2)
grep -qw hypervisor /proc/cpuinfo || qemu+=(-accel kvm)
qemu+=(-accel tcg)
