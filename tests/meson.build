unit_sources = files(
  'unit/main.c',
)

cmocka = dependency('cmocka', required: false)
if cmocka.found()
  executable('unit-tests', unit_sources, dependencies: [core, cmocka], build_by_default: false)
endif
