cli_sources += files(
  'layout.c',
  'recording.c',
  'report.c',
  'weak_spots.c',
)

# The assembler embeds the page, unknown to the compiler's own list of dependencies.
cli_sources += custom_target('page.stamp.h',
  input: files(
    'page/explorer.js', 'page/findings.js', 'page/map.js', 'page/model.js', 'page/replay.js',
    'page/report.css', 'page/report.html',
  ),
  output: 'page.stamp.h',
  command: [find_program('touch'), '@OUTPUT@'],
)
