# The table of schemes, in the order of `swerve compare`. Each is a folder here, whose NAME.h declares
# scheme_NAME. See docs/adding-a-scheme.md.
schemes = [
  'lfa',
  'ti_lfa',
  'ti_mfa',
  'backup_paths',
  'arborescences',
  'protection_routing',
]
default_scheme = 'ti_lfa'

scheme_includes = []
scheme_addresses = []
foreach name : schemes
  subdir(name)
  scheme_includes += '#include "control/planner/schemes/@0@/@0@.h"'.format(name)
  scheme_addresses += '&scheme_' + name
endforeach

planner_sources += files('lookup.c')
planner_sources += configure_file(input: 'table.c.in', output: 'table.c', configuration: {
  'INCLUDES': '\n'.join(scheme_includes),
  'ADDRESSES': ', '.join(scheme_addresses),
  'DEFAULT': '&scheme_' + default_scheme,
})
