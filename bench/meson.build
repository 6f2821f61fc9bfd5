# Built by default, as the tests use it. It shares no code with the detector.
executable('edge', 'edge/attacks.c', 'edge/capture.c', 'edge/flow_cache.c', 'edge/flow_export.c', 'edge/labelled.c',
  'edge/main.c',
  'edge/ordinary.c', 'edge/packet.c', 'edge/plan.c', 'edge/session.c', 'edge/sflow.c', 'edge/surges.c',
  'edge/traffic.c', 'edge/truth.c', 'edge/world.c', '../src/base/dynamic_array.c',
  include_directories: includes, dependencies: library_needs)

alias_target('tools',
  executable('floor', 'floor.c', dependencies: core, build_by_default: false),
  executable('stages', 'stages.c', dependencies: core, build_by_default: false),
  executable('sender', 'sender.c', dependencies: core, build_by_default: false),
  executable('papers', 'papers/bitmaps.c', 'papers/bloom.c', 'papers/changes.c', 'papers/figures.c', 'papers/main.c',
    'papers/prefixes.c', 'papers/superpoints.c', 'papers/traffic.c', 'papers/votes.c',
    dependencies: core, build_by_default: false))
