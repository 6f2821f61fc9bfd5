alias_target('tools',
  executable('floor', 'floor.c', dependencies: core, build_by_default: false),
  executable('sender', 'sender.c', dependencies: core, build_by_default: false))
