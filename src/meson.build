core_sources = files(
  'base/addr.c', 'base/arena.c', 'base/error.c', 'base/grow.c', 'base/keyset.c', 'base/networks.c',
  'base/ports.c', 'base/scratch.c', 'base/text.c', 'base/timestamp.c', 'base/units.c',
  'sketch/bloom.c', 'sketch/cross.c', 'sketch/databrick.c', 'sketch/distinct.c', 'sketch/heavy.c',
  'sketch/majority.c', 'sketch/mrb.c', 'sketch/sdma.c', 'sketch/trie.c', 'sketch/triggered.c',
  'stats/forecast.c', 'stats/graph.c', 'stats/normal.c', 'stats/tail.c',
  'decode/flow.c', 'decode/headers.c', 'decode/link.c', 'decode/packet.c', 'decode/tunnel.c',
  'export/collector.c', 'export/data.c', 'export/exporters.c', 'export/message.c', 'export/netflow5.c',
  'export/nfdump.c', 'export/rates.c', 'export/running.c', 'export/sflow.c', 'export/template.c',
  'export/waiting.c',
  'table/cells.c', 'table/columns.c', 'table/dialects.c', 'table/objects.c', 'table/row.c', 'table/times.c',
  'table/values.c',
  'input/captures.c', 'input/codec.c', 'input/files.c', 'input/filter.c', 'input/ipfix_file.c',
  'input/lines.c', 'input/lookahead.c', 'input/networks_file.c', 'input/nfcapd.c', 'input/paths.c',
  'input/pcap.c', 'input/pcapng.c', 'input/reader.c', 'input/stream.c', 'input/table_file.c',
  'input/table_rows.c',
  'analysis/connections.c', 'analysis/matrix.c', 'analysis/prefixes.c', 'analysis/services.c',
  'analysis/spreaders.c', 'analysis/summary.c', 'analysis/top.c', 'analysis/totals.c',
  'detect/amon.c', 'detect/changes.c', 'detect/conversations.c', 'detect/describe.c', 'detect/detector.c',
  'detect/evidence.c', 'detect/flood_cases.c', 'detect/flood_verdict.c', 'detect/floods.c', 'detect/ledger.c',
  'detect/meters.c', 'detect/narrow.c', 'detect/sample.c', 'detect/sampled.c', 'detect/scan_verdict.c',
  'detect/scans.c', 'detect/scene.c', 'detect/sifter.c', 'detect/tally.c', 'detect/watch.c',
  'engine/clock.c', 'engine/coalescer.c', 'engine/crew.c', 'engine/engine.c', 'engine/sorter.c',
  'engine/timeline.c',
  'report/csv.c', 'report/exporters.c', 'report/findings.c', 'report/json.c', 'report/json_findings.c',
  'report/labels.c', 'report/page.c', 'report/report.c', 'report/rule.c', 'report/sampling.c',
  'report/table.c', 'report/text.c', 'report/text_findings.c',
  'synth/attacks.c', 'synth/generator.c', 'synth/lookalikes.c', 'synth/ordinary.c', 'synth/scenario.c',
  'synth/session.c', 'synth/stage.c', 'synth/truth.c', 'synth/writer.c',
)

cli_sources = files(
  'cli/analyze.c', 'cli/console.c', 'cli/main.c', 'cli/options.c', 'cli/output.c', 'cli/settings.c',
  'cli/synth.c',
)

core = declare_dependency(
  link_with: static_library('weir-core', core_sources, dependencies: libraries),
  include_directories: include_directories('.'),
  dependencies: libraries)
