unit_sources = files(
  'unit/main.c', 'unit/test_bitmaps.c', 'unit/test_bloom.c', 'unit/test_hhh.c',
  'unit/test_flood_packets.c', 'unit/test_folding.c', 'unit/test_hash_many.c', 'unit/test_file_view.c',
  'unit/test_address_index.c', 'unit/test_index_options.c',
  'unit/test_library.c', 'unit/test_majority.c', 'unit/test_prefixes.c',
  'unit/test_sdma.c', 'unit/test_stats.c', 'unit/test_twins.c', 'unit/test_units.c', 'unit/test_estimates.c',
  'unit/test_arena.c', 'unit/test_candidate_log.c', 'unit/test_exemptions.c', 'unit/test_rules.c', 'unit/test_vectors.c',
  'unit/test_health.c', 'unit/test_incident_events.c', 'unit/test_incident_wire.c',
  'unit/test_announcer.c',
  'unit/test_exabgp.c', 'unit/test_filter_rules.c', 'unit/test_ordinary_sample.c', 'unit/test_routes.c',
  'unit/edges.c', 'unit/flood_edges.c', 'unit/scan_edges.c', 'unit/sign_edges.c', 'unit/test_verdict.c',
  'unit/test_baselines.c', 'unit/test_daily_rates.c', 'unit/test_followed_sources.c',
  'unit/test_incident_table.c', 'unit/test_controls.c', 'unit/test_peer_memory.c', 'unit/test_profiles.c',
)

cmocka = dependency('cmocka', required: false)
if cmocka.found()
  executable('unit-tests', unit_sources, dependencies: [core, cmocka], build_by_default: false)
endif

fuzz_sources = files('fuzz/exports.c', 'fuzz/main.c', 'fuzz/requests.c', 'fuzz/summaries.c', 'fuzz/traffic.c')
if get_option('fuzz')
  executable('fuzzer', fuzz_sources, dependencies: core, link_args: '-fsanitize=fuzzer')
else # for the linter
  static_library('fuzz', fuzz_sources, dependencies: core, build_by_default: false)
endif
