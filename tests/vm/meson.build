# `./dev test-vm` runs these, on a kernel and devices that it brings.
foreach name : ['linux_transit', 'pci']
  executable('test_' + name, 'test_' + name + '.c', dependencies: support, build_by_default: false)
endforeach
executable('test_kernel_devices', 'test_kernel_devices.c', square, dependencies: support, build_by_default: false)
