core_sources += files(
  '../base/time_zone.c', '../os/reverse_dns.c', '../os/zone_database.c', '../output/render/text_hostname.c',
)
cli_sources += files('hostnames.c', 'time_options.c')
