clang = find_program('clang')
bpftool = find_program('bpftool', dirs: ['/usr/sbin'])
libbpf = dependency('libbpf', version: '>= 1.1')

# The kernel's headers need <asm/types.h>, which Debian keeps in a folder for each architecture.
multiarch = run_command(cc.cmd_array(), '-print-multiarch', check: false).stdout().strip()

compile_bpf = [
  clang, '-target', 'bpf', '-mcpu=v3', '-O2', '-g', '-ffreestanding', '-Wall', '-Wextra', '-Werror',
  strict_warnings, '-I', meson.project_source_root(), '-idirafter', '/usr/include' / multiarch,
  '-MD', '-MF', '@DEPFILE@', '-c', '@INPUT@', '-o', '@OUTPUT@',
]

bpf_skeletons = []
foreach name, source : {'forward': 'forward.bpf.c', 'tc': 'tc/programs.bpf.c'}
  bpf_object = custom_target(name + '.bpf.o',
    input: source, output: name + '.bpf.o', depfile: name + '.bpf.d', command: compile_bpf)
  bpf_skeletons += custom_target(name + '.skeleton.h',
    input: bpf_object,
    output: name + '.skeleton.h',
    capture: true,
    command: [bpftool, 'gen', 'skeleton', '@INPUT@', 'name', name + '_bpf'],
  )
endforeach

ebpf = declare_dependency(
  dependencies: libbpf,
  link_with: static_library('swerve-ebpf',
    'attachments.c', 'loader.c', 'maps.c', 'pinned_maps.c', 'released_tables.c', 'tc/loader.c',
    bpf_skeletons,
    # As a system folder, since the generated skeleton does not meet the warnings. The path is
    # relative, or ninja would not know the header as its own output, and would use the old program.
    c_args: ['-isystem', 'ebpf'],
    implicit_include_directories: false,
    dependencies: [dataplane, libbpf],
  ),
)
