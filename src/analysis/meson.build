core_sources += files(
  'cluster_filter.c',
  'cluster_growth.c',
  'prefix_traffic.c',
  '../output/http/routes_growth.c',
  '../store/sqlite/covered_time.c',
  '../store/sqlite/time_before.c',
)
