library_sources = files(
  'base/addr.c', 'base/arena.c', 'base/dynamic_array.c', 'base/keyset.c', 'base/text.c', 'base/wire_format.c',
  'sketch/bitmaps.c', 'sketch/buddy_bloom.c', 'sketch/cross_product.c', 'sketch/databrick.c',
  'sketch/distinct_counter.c', 'sketch/grid_of_tries.c', 'sketch/grid_of_tries_query.c',
  'sketch/heavy_ports.c', 'sketch/hhh_lattice.c', 'sketch/hhh_query.c', 'sketch/majority_table.c',
  'sketch/multires_bitmap.c', 'sketch/prefix_trie.c', 'sketch/sdma.c', 'sketch/traffic_cluster.c',
  'sketch/triggered_bitmap.c', 'sketch/triggered_table.c',
  'stats/connectivity_graph.c', 'stats/heavy_tail.c', 'stats/holt_winters.c', 'stats/normal_quantile.c',
  'lib/amon_detectors.c', 'lib/bitmap.c', 'lib/bloom.c', 'lib/hhh.c', 'lib/matrix.c', 'lib/series.c',
  'lib/sketch.c', 'lib/superpoints.c', 'lib/votes.c',
)

core_sources = files(
  'base/error.c', 'base/time_range.c', 'base/timestamp.c', 'base/units.c',
  'os/endpoint.c', 'os/folders.c', 'os/http_client.c', 'os/privileges.c', 'os/secret.c', 'os/temp_file.c',
  'os/libcurl.c', 'os/smtp_client.c', 'os/work_queue.c',
  'model/amon_signals.c', 'model/incident.c', 'model/networks.c', 'model/packet_sample.c',
  'model/port_names.c', 'model/prefix_change.c', 'model/report.c', 'model/report_wire.c',
  'model/sampling_error.c', 'model/detect_options.c',
  'input/packet/bpf_filter.c', 'input/packet/flow_to_record.c', 'input/packet/header_writer.c',
  'input/packet/link_layer.c', 'input/packet/packet.c', 'input/packet/pcap_writer.c', 'input/packet/tunnel.c',
  'input/netflow/collector.c', 'input/netflow/data_records.c', 'input/netflow/exporters.c',
  'input/netflow/message.c', 'input/netflow/netflow5.c', 'input/netflow/nfdump_records.c',
  'input/netflow/pending_sets.c', 'input/netflow/running_totals.c', 'input/netflow/sampling_rates.c',
  'input/netflow/saved_exporters.c', 'input/netflow/sflow.c', 'input/netflow/template.c',
  'input/flowlog/cells.c', 'input/flowlog/columns.c', 'input/flowlog/dialects.c',
  'input/flowlog/json_objects.c', 'input/flowlog/row.c', 'input/flowlog/times.c', 'input/flowlog/values.c',
  'input/files/capture_file.c', 'input/files/decompress.c', 'input/files/file_set.c',
  'input/files/flowlog_file.c', 'input/files/flowlog_file_rows.c', 'input/files/input_options.c',
  'input/files/ipfix_file.c', 'input/files/lines.c', 'input/files/lookahead.c', 'input/files/nfcapd_file.c',
  'input/files/paths.c', 'input/files/pcap.c', 'input/files/pcapng.c', 'input/files/reader.c',
  'input/files/stream.c',
  'input/lists/labels.c', 'input/lists/lists.c', 'input/lists/networks_file.c',
  'input/lists/network_settings_file.c', 'input/lists/service_list_file.c',
  'input/capture/af_packet.c', 'input/capture/af_xdp.c', 'input/capture/interface.c',
  'input/capture/libpcap.c', 'input/capture/udp_port.c',
  'engine/clock.c', 'engine/coalescer.c', 'engine/engine.c', 'engine/flow_slicer.c', 'engine/flow_sorter.c',
  'engine/packet_sampler.c', 'engine/period_report.c', 'engine/windows.c', 'engine/worker_pool.c', 'engine/zoom_target.c',
  'analysis/matrix.c', 'analysis/prefix_grids.c', 'analysis/prefixes.c', 'analysis/server_finder.c',
  'analysis/services.c', 'analysis/spreaders.c', 'analysis/stored_summary.c', 'analysis/summary.c',
  'analysis/top_lists.c', 'analysis/totals.c',
  'detect/amon_detectors.c', 'detect/answered_candidates.c', 'detect/baselines.c', 'detect/candidate_log.c',
  'detect/candidate_stats.c', 'detect/candidate_table.c', 'detect/conntrack.c', 'detect/conntrack_table.c',
  'detect/context.c', 'detect/daily_rates.c', 'detect/detector.c', 'detect/event_sample.c',
  'detect/evidence.c', 'detect/feature_extraction.c', 'detect/flood_candidates.c', 'detect/flood_features.c',
  'detect/flood_filters.c',
  'detect/flood_incidents.c', 'detect/flood_life.c', 'detect/followed_sources.c', 'detect/hub_detector.c',
  'detect/incident_description.c', 'detect/incident_rates.c', 'detect/incident_table.c',
  'detect/peer_memory.c', 'detect/prefix_changes.c', 'detect/profile_features.c', 'detect/profiles.c',
  'detect/scan_candidates.c', 'detect/scan_features.c', 'detect/scan_incidents.c', 'detect/service_policy.c',
  'detect/source_features.c', 'detect/exclusions.c',
  'detect/rules/exemptions.c', 'detect/rules/features.c', 'detect/rules/flood_rules.c',
  'detect/rules/flood_signs.c', 'detect/rules/flood_suppressions.c', 'detect/rules/port_roles.c',
  'detect/rules/rule.c', 'detect/rules/scan_rules.c', 'detect/rules/thresholds.c', 'detect/rules/vectors.c',
  'detect/rules/verdict.c',
  'mitigate/advice.c', 'mitigate/common_traffic.c',
  'mitigate/filter_conditions.c', 'mitigate/filter_search.c', 'mitigate/filter_signature.c',
  'mitigate/filter_syntax.c', 'mitigate/filter_synthesis.c', 'mitigate/ordinary_sample.c', 'mitigate/packet_set.c',
  'store/sqlite/database.c', 'store/sqlite/file_catalog.c', 'store/sqlite/history.c',
  'store/sqlite/incidents.c', 'store/sqlite/retention.c', 'store/sqlite/service_inventory.c',
  'store/sqlite/spool.c', 'store/sqlite/store.c', 'store/sqlite/stored_window.c', 'store/sqlite/summaries.c',
  'store/archive/address_index.c', 'store/archive/duplicate_files.c', 'store/archive/file_indexer.c',
  'store/archive/import.c', 'store/archive/ipfix_writer.c', 'store/archive/search.c',
  'store/clickhouse/client.c', 'store/clickhouse/tables.c', 'store/clickhouse/uploader.c',
  'output/render/csv_report.c', 'output/render/explanation_json.c', 'output/render/explanation_text.c',
  'output/render/exporter_table.c', 'output/render/json_findings.c', 'output/render/json_report.c',
  'output/render/search_results.c', 'output/render/service_inventory.c', 'output/render/status_json.c',
  'output/render/status_metrics.c', 'output/render/status_text.c', 'output/render/terminal.c',
  'output/render/text_findings.c', 'output/render/text_report.c', 'output/render/text_table.c',
  'output/bgp/announcer.c', 'output/bgp/answer_pipe.c', 'output/bgp/command.c', 'output/bgp/exabgp.c',
  'output/bgp/holds.c', 'output/bgp/incident_routes.c', 'output/bgp/manual_routes.c', 'output/bgp/rib_out.c',
  'output/bgp/route_limit.c', 'output/bgp/routes.c', 'output/bgp/saved_routes.c',
  'output/notify/alert.c', 'output/notify/delivery_queue.c',
  'output/notify/incident_events.c', 'output/notify/notifier.c', 'output/notify/script.c',
  'output/notify/syslog.c', 'output/notify/webhook.c', 'output/notify/email.c', 'output/notify/mail_format.c',
  'output/http/api.c', 'output/http/assets.c', 'output/http/html_report.c', 'output/http/live_state.c',
  'output/http/rate_limit.c', 'output/http/routes_history.c', 'output/http/routes_live.c',
  'output/http/routes_matrix.c', 'output/http/server.c',
  'monitor/engine_hooks.c', 'monitor/export_lag.c', 'monitor/feed_engine.c', 'monitor/flow_archiver.c',
  'monitor/incident_capture.c', 'monitor/monitor.c', 'monitor/receiver.c', 'monitor/record_queue.c',
  'monitor/saved_state.c', 'monitor/store_writer.c', 'monitor/zoom_engine.c',
  'hub/detection.c', 'hub/fetch_windows.c', 'hub/hub.c', 'hub/merge_windows.c',
  'synth/attacks.c', 'synth/generator.c', 'synth/ground_truth.c', 'synth/harmless_events.c',
  'synth/ordinary_traffic.c', 'synth/scenario.c', 'synth/scenario_builder.c', 'synth/session.c',
)

cli_sources = files(
  'cli/cmd_analyze.c', 'cli/cmd_hub.c', 'cli/cmd_index.c', 'cli/cmd_monitor.c', 'cli/cmd_report.c',
  'cli/cmd_search.c', 'cli/cmd_serve.c', 'cli/cmd_services.c', 'cli/cmd_synth.c', 'cli/command_id.c',
  'cli/config_file.c', 'cli/console.c', 'cli/main.c', 'cli/option_types.c', 'cli/options.c', 'cli/output.c',
  'cli/settings.c', 'cli/signals.c', 'cli/status_screen.c', 'cli/store_query.c',
)

includes = include_directories('.', '../include')

libweir = both_libraries('weir', library_sources, include_directories: includes, dependencies: library_needs,
  version: '1.0.0', install: true, c_args: cc.get_supported_arguments('-ffat-lto-objects', '-fno-semantic-interposition'),
  link_args: '-Wl,--version-script=' + meson.current_source_dir() / 'lib/libweir.map', link_depends: 'lib/libweir.map')
install_subdir('../include/weir', install_dir: get_option('includedir'))
import('pkgconfig').generate(name: 'weir', description: 'Sketches of network traffic in fixed memory',
  libraries: ['-L${libdir}', '-lweir'], libraries_private: '-lm')

core = declare_dependency(
  link_with: [static_library('weir-core', core_sources, assets, include_directories: includes, dependencies: libraries),
              libweir.get_static_lib()],
  include_directories: includes,
  dependencies: libraries)

# So that the linter knows how they are compiled. The tests build them against an installed copy.
foreach name : ['distinct', 'prefixes']
  executable(name, '../examples' / name + '.c', include_directories: includes, link_with: libweir, build_by_default: false)
endforeach
