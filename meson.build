project('kmpscan', 'c',
  version: '1.3.0',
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

# A compiler wrapper such as mpicc brings its own MPI.
wrapped = cc.links('#include <mpi.h>\nint main(void) { return MPI_Finalize(); }', name: 'MPI')
mpi = wrapped ? declare_dependency() : dependency('mpich', 'mpi-c', 'ompi-c', include_type: 'system')

is_mpich = cc.get_define('MPICH_VERSION', prefix: '#include <mpi.h>', dependencies: mpi) != ''
debian_hdf5 = is_mpich ? 'hdf5-mpich' : 'hdf5-openmpi'
hdf5_names = wrapped ? ['hdf5', debian_hdf5] : [debian_hdf5, 'hdf5']

# An HDF5 that was built for another MPI links well, and loads that MPI beside or before ours.
counts_mpis = '''
#define _GNU_SOURCE
#include <hdf5.h>
#include <link.h>
#include <string.h>
static int count(struct dl_phdr_info *library, size_t size, void *total) {
    *(int *)total += strstr(library->dlpi_name, "/libmpi.so") || strstr(library->dlpi_name, "/libmpich.so");
    return 0;
}
int main(int argc, char **argv) {
    int total = 0, started;
    dl_iterate_phdr(count, &total);
    if (argc > 1)
        return MPI_Initialized(&started) + H5Pset_fapl_mpio(0, MPI_COMM_SELF, MPI_INFO_NULL);
    static char loaded[1 << 16];
    MPI_Get_library_version(loaded, &started);
#ifdef MPICH_VERSION
    total += strstr(loaded, "Open MPI") != NULL;
#elif defined(OPEN_MPI)
    total += strstr(loaded, "MPICH") != NULL;
#endif
    return total > 1 ? 42 : 0;
}'''
hdf5 = dependency('', required: false)
unfit_hdf5 = ''
foreach name : get_option('hdf5') == '' ? hdf5_names + ['h5pcc'] : [get_option('hdf5')]
  found = dependency('', required: false)
  if not name.contains('h5pcc')
    found = dependency(name, method: 'pkg-config', include_type: 'system', required: false)
  elif find_program(name, required: false).found()
    compile_flags = []
    link_flags = []
    foreach flag : run_command(name, '-shlib', '-show', check: false).stdout().split()
      if flag.startswith('-I')
        compile_flags += '-isystem' + flag.substring(2)
      elif flag.startswith('-L')
        link_flags += [flag, '-Wl,-rpath,' + flag.substring(2)]
      elif flag.startswith('-l') or flag.endswith('.a')
        link_flags += flag
      endif
    endforeach
    found = declare_dependency(compile_args: compile_flags, link_args: link_flags)
  endif
  if not found.found()
    continue
  elif cc.get_define('H5_HAVE_PARALLEL', prefix: '#include <H5pubconf.h>', dependencies: found) == ''
    unfit_hdf5 += '; "@0@" is a serial HDF5'.format(name)
    continue
  endif
  fits = cc.links(counts_mpis, dependencies: [mpi, found])
  if fits and meson.can_run_host_binaries()
    fits = cc.run(counts_mpis, dependencies: [mpi, found]).returncode() != 42
  endif
  if fits
    hdf5 = found
    break
  endif
  unfit_hdf5 += '; "@0@" was built for another MPI'.format(name)
endforeach
if not hdf5.found()
  error('kmpscan needs a parallel HDF5, built with its MPI, and found none' + unfit_hdf5 +
        '. Set PKG_CONFIG_PATH, or name it or its h5pcc with -Dhdf5=NAME.')
endif
takes_size = cc.compiles('''
#include <hdf5.h>
int main(void) { size_t size = 0; return H5Dread_chunk(0, 0, NULL, NULL, NULL, &size); }''',
                         dependencies: [mpi, hdf5], name: 'H5Dread_chunk of HDF5 2.0')
defines += '-DHDF5_READ_CHUNK_TAKES_SIZE=@0@'.format(takes_size.to_int())

# What one process can test needs only these, and neither MPI nor HDF5.
core_dependencies = [cc.find_library('csv', has_headers: 'csv.h'), cc.find_library('m')]
foreach name : ['libisal', 'libxxhash', 'jansson', 'zlib']
  core_dependencies += dependency(name, include_type: 'system')
endforeach

# These only add or name formats, or add spellings. Each is an option, and gives the code a HAVE_NAME of 0 or 1.
have = {}
foreach name, package : {'zstd': 'libzstd', 'libarchive': 'libarchive', 'htslib': 'htslib',
                         'unarr': 'libunarr', 'lzo': 'lzo2', 'expat': 'expat', 'lzf': 'liblzf',
                         'libdeflate': 'libdeflate', 'liblzma': 'liblzma', 'libbz2': '',
                         'lz4': 'liblz4', 'libmagic': 'libmagic', 'libidn2': 'libidn2'}
  if package == ''
    found = cc.find_library('bz2', has_headers: 'bzlib.h', required: get_option(name))
  else
    found = dependency(package, method: 'pkg-config', include_type: 'system',
                       version: name == 'liblzma' ? '>= 5.4' : [], required: get_option(name))
  endif
  core_dependencies += found
  have += {name: found.found()}
  defines += '-DHAVE_@0@=@1@'.format(name.to_upper(), found.found().to_int())
endforeach
summary(have, section: 'Optional libraries', bool_yn: true)
program_dependencies = core_dependencies + [mpi, hdf5, dependency('yaml-0.1', include_type: 'system')]

add_project_arguments(defines, '-DKMPSCAN_VERSION="@0@"'.format(meson.project_version()),
                      cc.get_supported_arguments(warnings), language: 'c')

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
