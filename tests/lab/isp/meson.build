# Tests on a small ISP with iBGP, each against Linux alone.
isp = declare_dependency(
  dependencies: support,
  link_with: static_library('isp', 'event.c', 'expiries.c', 'isp.c', 'judge.c', 'trial.c',
    dependencies: support, build_by_default: false),
)

soak = executable('soak', 'soak.c', dependencies: isp, build_by_default: false)

# These mostly wait, so they run beside the unit tests.
foreach name : ['bgp_lab', 'bypass', 'linux_alone']
  program = executable('test_' + name, 'test_' + name + '.c', dependencies: isp, build_by_default: false)
  test(name, program, depends: [swerve, swerved], suite: 'system', priority: 1, timeout: 600)
endforeach

# Both seeds begin with a silent failure. A flap and a metric change follow in the first, and a partial
# roll-out and a dead router in the second.
foreach igp, seed : {'frr-isis': '19', 'bird-ospf': '5'}
  test('soak_' + igp, soak, args: ['6', seed, '--short', '--igp', igp],
    depends: [swerve, swerved], suite: 'system', priority: 1, timeout: 600)
endforeach

firewalled = executable('test_firewalled', 'test_firewalled.c', dependencies: isp, build_by_default: false)
foreach igp, encapsulation : {'frr-isis': 'ip', 'bird-ospf': 'mpls'}
  test('firewalled_' + igp, firewalled, args: [igp, encapsulation],
    depends: [swerve, swerved], suite: 'system', priority: 1, timeout: 600)
endforeach
