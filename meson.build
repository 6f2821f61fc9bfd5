project('weir', 'c', version: '0.1.0', license: 'MIT', meson_version: '>=0.61',
  default_options: ['c_std=c11', 'warning_level=2', 'buildtype=release', 'debug=true', 'b_lto=true'])

cc = meson.get_compiler('c')
add_project_arguments(
  '-D_GNU_SOURCE', '-D_FILE_OFFSET_BITS=64', '-DWEIR_VERSION="@0@"'.format(meson.project_version()),
  cc.get_supported_arguments('-Wshadow', '-Wconversion', '-Wformat=2', '-Wmissing-prototypes', '-Wvla',
                             '-Wno-format-truncation', '-Wno-missing-field-initializers',
                             '-fno-math-errno'),
  language: 'c')

if get_option('fuzz')
  # Clang counts NULL + 0 as an overflow. GCC makes that check in `make sanitize`.
  add_project_arguments('-fsanitize=fuzzer-no-link', '-fno-sanitize=pointer-overflow', language: 'c')
endif

library_needs = [cc.find_library('m'), dependency('libxxhash').partial_dependency(compile_args: true)]
libraries = library_needs + [
  cc.find_library('bz2'),
  dependency('threads'),
  dependency('inih'),
  dependency('jansson'),
  dependency('libbpf'),
  dependency('libcurl').partial_dependency(compile_args: true), # loaded at first use
  dependency('liblz4'),
  dependency('liblzma'),
  dependency('libmaxminddb'),
  dependency('libmicrohttpd'),
  dependency('libpcap'),
  dependency('libxdp'),
  dependency('libzstd'),
  dependency('sqlite3'),
  dependency('zlib'),
]

lzo = dependency('lzo2', required: get_option('lzo'))
if lzo.found()
  libraries += lzo
  add_project_arguments('-DWEIR_HAVE_LZO', language: 'c')
endif

subdir('web')
subdir('src')
weir = executable('weir', cli_sources, dependencies: core, install: true)
install_data('scripts/completion.bash', rename: 'weir',
  install_dir: get_option('datadir') / 'bash-completion/completions')
if meson.can_run_host_binaries()
  custom_target('manual', output: 'weir.1', command: [find_program('scripts/manual'), weir], capture: true,
    install: true, install_dir: get_option('mandir') / 'man1')
endif
subdir('bench')
subdir('tests')
