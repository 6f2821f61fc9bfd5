web_files = files(
  'accuracy.js', 'estimate.js', 'exporters.js', 'problems.js',
  'addresses.js', 'api.js', 'chart.js', 'connectivity.js', 'control_dialog.js', 'databrick.js', 'dom.js',
  'format.js', 'health.js', 'heat_colours.js', 'host.js', 'incident.js', 'layout.js', 'links.js', 'main.js',
  'matrix.js', 'mitigation.js', 'overview.js', 'prefixes.js', 'response.js',
  'services.js', 'table.js', 'top.js', 'zoom.js', 'index.html', 'style.css',
)

dygraphs = get_option('dygraphs')
if not import('fs').is_file(dygraphs)
  error('@0@ is missing; install libjs-dygraphs, or name the file with -Ddygraphs='.format(dygraphs))
endif

assets = custom_target('assets', input: [web_files, files(dygraphs)], output: 'assets.c', capture: true,
  command: [find_program('../scripts/embed'), '@INPUT@'])
