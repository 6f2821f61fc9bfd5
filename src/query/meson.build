core_sources += files(
  'fields.c', 'filter.c', 'filter_screen.c', 'filter_tokens.c', 'filter_tree.c', 'flow_set.c', 'group_table.c',
  'group_values.c', 'keys.c', 'pass.c', 'query.c', 'series.c',
  '../store/archive/file_selection.c', '../output/render/query_json.c', '../output/render/query_tables.c',
)
cli_sources += files('../cli/cmd_query.c')
