planner_sources += files('coverage.c', 'detour.c', 'distance_cache.c', 'identity.c', 'labels.c',
                         'overlay_routing.c', 'plan.c', 'planner.c', 'policy_labels.c',
                         'post_convergence.c', 'reweighted.c', 'risks.c', 'routing.c',
                         'scheme_option.c', 'stack_limit.c', 'tunnel_search.c', )
