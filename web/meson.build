web_files = files(
  'index.html',
)

assets = custom_target('assets', input: web_files, output: 'assets.c', capture: true,
  command: [find_program('../scripts/embed'), '@INPUT@'])
