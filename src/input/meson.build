core_sources += files(
  'lists/interface_names_file.c', 'lists/interface_row.c', 'netflow/name_fields.c',
)
