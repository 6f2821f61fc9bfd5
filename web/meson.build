web_files = files(
  'accuracy.js', 'addresses.js', 'api.js', 'autonomous_system.js', 'busy_time.js', 'chart.js',
  'connectivity.js', 'control_dialog.js', 'databrick.js', 'dom.js', 'estimate.js', 'evidence.js',
  'explore.js', 'explore_answer.js', 'explore_keys.js', 'explore_links.js', 'explore_query.js',
  'exporters.js', 'filter.js', 'format.js', 'growth.js', 'health.js', 'heat_colours.js', 'host.js',
  'incident.js', 'incident_list.js', 'layout.js', 'links.js', 'main.js', 'matrix.js', 'mitigation.js',
  'networks.js', 'overview.js', 'period.js', 'preferences.js', 'prefixes.js', 'problems.js', 'response.js',
  'reverse_dns.js', 'search.js', 'services.js', 'table.js', 'time.js', 'top.js', 'traffic_charts.js',
  'usage.js', 'zoom.js', 'index.html', 'style.css',
)

dygraphs = get_option('dygraphs')
if not import('fs').is_file(dygraphs)
  error('@0@ is missing; install libjs-dygraphs, or name the file with -Ddygraphs='.format(dygraphs))
endif

assets = custom_target('assets', input: [web_files, files(dygraphs)], output: 'assets.c', capture: true,
  command: [find_program('../scripts/embed'), '@INPUT@'])
