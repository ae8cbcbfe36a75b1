common_sources += files(
  'document.c',
  'locate.c',
  'schema.c',
  'stream.c',
  'values.c',
)

# The assembler embeds the modules, unknown to the compiler's own list of dependencies.
common_sources += custom_target('yang.stamp.h',
  input: yang_modules,
  output: 'yang.stamp.h',
  command: [find_program('touch'), '@OUTPUT@'],
)
