library_sources = files(
  'base/addr.c', 'base/arena.c', 'base/grow.c', 'base/keyset.c', 'base/text.c', 'base/wire.c',
  'sketch/berths.c', 'sketch/bitmap.c', 'sketch/bloom.c', 'sketch/cluster.c', 'sketch/cross.c',
  'sketch/databrick.c', 'sketch/distinct.c', 'sketch/grid.c', 'sketch/grid_read.c', 'sketch/heavy.c',
  'sketch/lattice.c', 'sketch/majority.c', 'sketch/mrb.c', 'sketch/owners.c', 'sketch/sdma.c',
  'sketch/trie.c', 'sketch/triggered.c', 'sketch/weigh.c',
  'stats/forecast.c', 'stats/graph.c', 'stats/normal.c', 'stats/tail.c',
  'lib/bitmap.c', 'lib/bloom.c', 'lib/detectors.c', 'lib/hhh.c', 'lib/matrix.c', 'lib/series.c',
  'lib/sketch.c', 'lib/superpoints.c', 'lib/votes.c',
)

core_sources = files(
  'base/endpoint.c', 'base/error.c', 'base/folders.c', 'base/mailbox.c', 'base/networks.c', 'base/ports.c',
  'base/post.c', 'base/scratch.c', 'base/secret.c', 'base/timestamp.c', 'base/units.c', 'base/when.c',
  'decode/flow.c', 'decode/headers.c', 'decode/link.c', 'decode/packet.c', 'decode/pcap_writer.c',
  'decode/tunnel.c',
  'export/collector.c', 'export/data.c', 'export/exporters.c', 'export/message.c', 'export/netflow5.c',
  'export/nfdump.c', 'export/rates.c', 'export/remembered.c', 'export/running.c', 'export/sflow.c',
  'export/template.c', 'export/waiting.c',
  'table/cells.c', 'table/columns.c', 'table/dialects.c', 'table/objects.c', 'table/row.c', 'table/times.c',
  'table/values.c',
  'input/captures.c', 'input/codec.c', 'input/files.c', 'input/filter.c', 'input/ipfix_file.c',
  'input/lines.c', 'input/listing_file.c', 'input/lists.c', 'input/lookahead.c', 'input/networks_file.c',
  'input/nfcapd.c', 'input/paths.c', 'input/pcap.c', 'input/pcapng.c', 'input/reader.c', 'input/reading.c',
  'input/stream.c', 'input/table_file.c', 'input/table_rows.c',
  'capture/af_packet.c', 'capture/af_xdp.c', 'capture/libpcap.c', 'capture/nic.c', 'capture/port.c',
  'analysis/connections.c', 'analysis/grids.c', 'analysis/matrix.c', 'analysis/packed.c',
  'analysis/prefixes.c', 'analysis/services.c', 'analysis/spreaders.c', 'analysis/summary.c',
  'analysis/top.c', 'analysis/totals.c',
  'detect/amon.c', 'detect/changes.c', 'detect/conversations.c', 'detect/describe.c', 'detect/detector.c',
  'detect/digest.c', 'detect/evidence.c', 'detect/expected.c', 'detect/flood_cases.c',
  'detect/flood_verdict.c', 'detect/floods.c', 'detect/ledger.c', 'detect/meters.c', 'detect/narrow.c',
  'detect/sample.c', 'detect/sampled.c', 'detect/scan_verdict.c', 'detect/scans.c', 'detect/scene.c',
  'detect/sifter.c', 'detect/tally.c', 'detect/watch.c',
  'engine/clock.c', 'engine/coalescer.c', 'engine/crew.c', 'engine/engine.c', 'engine/focus.c',
  'engine/period.c', 'engine/sorter.c', 'engine/timeline.c', 'engine/windows.c',
  'report/csv.c', 'report/exporters.c', 'report/findings.c', 'report/flows.c', 'report/inventory.c',
  'report/json.c', 'report/json_findings.c', 'report/labels.c', 'report/page.c', 'report/report.c',
  'report/rule.c', 'report/sampling.c', 'report/status_json.c', 'report/status_metrics.c',
  'report/status_text.c', 'report/stored.c', 'report/table.c', 'report/text.c', 'report/text_findings.c',
  'store/catalog.c', 'store/db.c', 'store/history.c', 'store/incidents.c', 'store/inventory.c',
  'store/retention.c', 'store/spool.c', 'store/store.c', 'store/summaries.c', 'store/window.c',
  'archive/addresses.c', 'archive/contents.c', 'archive/filing.c', 'archive/ipfix_writer.c',
  'archive/search.c', 'archive/summarise.c',
  'notify/alert.c', 'notify/bgp.c', 'notify/courier.c', 'notify/notifier.c', 'notify/script.c',
  'notify/syslog.c', 'notify/tracker.c', 'notify/web.c',
  'http/api.c', 'http/assets.c', 'http/board.c', 'http/live.c', 'http/offline.c', 'http/past.c',
  'http/picture.c', 'http/server.c',
  'http/throttle.c',
  'monitor/feed.c', 'monitor/intake.c', 'monitor/keeper.c', 'monitor/lag.c', 'monitor/memory.c',
  'monitor/monitor.c', 'monitor/outcome.c', 'monitor/privileges.c', 'monitor/queue.c', 'monitor/scribe.c',
  'monitor/witness.c', 'monitor/zoom.c',
  'cluster/clickhouse.c', 'cluster/fetch.c', 'cluster/hub.c', 'cluster/judge.c', 'cluster/merge.c',
  'cluster/shipper.c', 'cluster/tables.c',
  'synth/attacks.c', 'synth/generator.c', 'synth/lookalikes.c', 'synth/ordinary.c', 'synth/scenario.c',
  'synth/session.c', 'synth/stage.c', 'synth/truth.c',
)

cli_sources = files(
  'cli/analyze.c', 'cli/config.c', 'cli/console.c', 'cli/hub.c', 'cli/index.c', 'cli/kinds.c', 'cli/main.c',
  'cli/monitor.c', 'cli/options.c', 'cli/output.c', 'cli/question.c', 'cli/report.c', 'cli/screen.c',
  'cli/search.c', 'cli/serve.c', 'cli/services.c', 'cli/settings.c', 'cli/signals.c', 'cli/synth.c',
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
