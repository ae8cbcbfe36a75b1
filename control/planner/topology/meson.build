planner_sources += files('addresses.c', 'build.c', 'changes.c', 'finish.c', 'generate.c', 'graph.c',
                         'guided_spf.c', 'overlay.c', 'policies.c', 'relabel.c', 'segments.c',
                         'spf.c', 'topology.c', 'traffic.c', 'tunnel_addresses.c', )
