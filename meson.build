project('kmpscan', 'c',
  version: '1.1.0',
  meson_version: '>= 0.61',
  default_options: ['c_std=c11', 'buildtype=debugoptimized', 'warning_level=2'],
)

cc = meson.get_compiler('c')
if host_machine.endian() != 'little'
  error('kmpscan needs a little-endian machine')
endif
defines = ['-D_GNU_SOURCE', '-D_FILE_OFFSET_BITS=64']
if get_option('tests')
  defines += '-DCHECK_INVARIANTS'
endif
warnings = ['-Wshadow', '-Wconversion', '-Wstrict-prototypes', '-Wmissing-prototypes', '-Wvla']
add_project_arguments(defines, '-DKMPSCAN_VERSION="@0@"'.format(meson.project_version()),
                      cc.get_supported_arguments(warnings), language: 'c')

# A compiler wrapper such as mpicc brings its own MPI.
wrapped = cc.links('#include <mpi.h>\nint main(void) { return MPI_Finalize(); }', name: 'MPI')
mpi = wrapped ? declare_dependency() : dependency('mpich', 'mpi-c', 'ompi-c', include_type: 'system')

is_mpich = cc.get_define('MPICH_VERSION', prefix: '#include <mpi.h>', dependencies: mpi) != ''
debian_hdf5 = is_mpich ? 'hdf5-mpich' : 'hdf5-openmpi'
hdf5_names = wrapped ? ['hdf5', debian_hdf5] : [debian_hdf5, 'hdf5']
hdf5 = dependency('', required: false)
serial_hdf5 = ''
foreach name : get_option('hdf5') == '' ? hdf5_names : [get_option('hdf5')]
  found = dependency(name, method: 'pkg-config', include_type: 'system', required: false)
  if not found.found()
    continue
  elif cc.get_define('H5_HAVE_PARALLEL', prefix: '#include <H5pubconf.h>', dependencies: found) != ''
    hdf5 = found
    break
  endif
  serial_hdf5 = ', and "@0@" is a serial HDF5'.format(name)
endforeach
if not hdf5.found()
  error('kmpscan needs a parallel HDF5, built with its MPI; pkg-config knows none' + serial_hdf5 +
        '. Set PKG_CONFIG_PATH, or name it with -Dhdf5=NAME.')
endif

# What one process can test needs only these, and neither MPI nor HDF5.
core_dependencies = [
  dependency('libisal', include_type: 'system'),
  dependency('libxxhash', include_type: 'system'),
  cc.find_library('csv', has_headers: 'csv.h'),
  cc.find_library('m'),
  dependency('libzstd', include_type: 'system'),
  dependency('libarchive', include_type: 'system'),
  dependency('libunarr', include_type: 'system'),
  dependency('lzo2', include_type: 'system'),
  dependency('htslib', include_type: 'system'),
  dependency('expat', include_type: 'system'),
  dependency('jansson', include_type: 'system'),
]
program_dependencies = core_dependencies + [mpi, hdf5]
foreach name : ['yaml-0.1', 'libdeflate']
  program_dependencies += dependency(name, include_type: 'system')
endforeach

# Without it, h5py's LZF needs a plugin.
lzf = dependency('liblzf', include_type: 'system', required: false)
program_dependencies += declare_dependency(
  dependencies: lzf, compile_args: '-DHAVE_LZF=@0@'.format(lzf.found().to_int()))

source_root = include_directories('src')
subdir('src')
kmpscan = executable('kmpscan', 'src/main.c',
  include_directories: source_root,
  link_with: [program_library, core_library],
  dependencies: program_dependencies,
  install: true,
)

shared_files = get_option('datadir') / 'kmpscan'
install_man('docs/kmpscan.1')
install_data('scripts/kmpscan-completion.bash', rename: 'kmpscan',
             install_dir: get_option('datadir') / 'bash-completion/completions')
install_data('scripts/plot', install_dir: shared_files / 'scripts')
foreach folder : ['job', 'configs', 'data-samples']
  install_subdir(folder, install_dir: shared_files, exclude_directories: '__pycache__')
endforeach

if get_option('tests')
  subdir('tests')
endif
