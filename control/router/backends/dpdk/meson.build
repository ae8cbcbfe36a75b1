# A module, so that swerved starts without DPDK's libraries.
if dpdk.found()
  backend_modules += {'dpdk': {'sources': files('dpdk.c'), 'dependencies': [dataplane_dpdk, dpdk]}}
endif
