# Each group is a library, and names the groups that it may use:
#
#   common <-- planner <-- design  <-- cli
#      ^          ^------- testbed <----'
#      '------ router
foreach group : ['common', 'planner', 'design', 'router', 'testbed', 'cli']
  subdir(group)

  # A static library may leave symbols undefined, but this may not. So a call into any other group
  # fails to link. Nothing loads the result.
  shared_library('layering-' + group,
    link_whole: get_variable(group + '_library'),
    dependencies: get_variable(group + '_uses'),
    link_args: '-Wl,--strip-all',
  )
endforeach
