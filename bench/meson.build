alias_target('tools',
  executable('floor', 'floor.c', dependencies: core, build_by_default: false),
  executable('sender', 'sender.c', dependencies: core, build_by_default: false),
  executable('papers', 'papers/bitmaps.c', 'papers/bloom.c', 'papers/changes.c', 'papers/figures.c', 'papers/main.c',
    'papers/prefixes.c', 'papers/superpoints.c', 'papers/traffic.c', 'papers/votes.c',
    dependencies: core, build_by_default: false))
