planner_sources += files('export.c', 'export_overlay.c', 'export_policies.c', 'export_tunnels.c',
                         'hop.c', 'legs.c', 'plan_router.c', 'return_paths.c', 'return_tunnels.c', )
