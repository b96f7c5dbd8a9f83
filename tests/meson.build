cmocka = dependency('cmocka', include_type: 'system')
support_sources = files('unit/oracle.c', 'unit/support.c')
simulation_sources = files('unit/simulation.c')

foreach variant, arguments : core_variants
  support = static_library('support-' + variant, support_sources, simulation_sources,
                           include_directories: source_root, c_args: arguments)
  foreach name : ['kernels', 'matcher', 'plan', 'reads', 'rows', 'seams', 'shapes']
    test(name + ' ' + variant,
         executable('test-' + name + '-' + variant, 'unit/test_' + name + '.c',
                    include_directories: source_root, c_args: arguments, link_args: arguments,
                    link_with: [support, core_libraries[variant]],
                    dependencies: core_dependencies + [cmocka]),
         timeout: 600)
  endforeach
endforeach

# The end-to-end tests run this program. With the sanitizers' runtimes inside it, it starts sooner,
# both write to one log, and a library can be preloaded.
executable('kmpscan', '../src/main.c', program_sources,
           include_directories: source_root, c_args: sanitizers,
           link_args: sanitizers + ['-static-libasan', '-static-libubsan'],
           link_with: core_libraries['core-sanitized'], dependencies: program_dependencies)

executable('kmpscan-lossy', '../src/main.c', 'e2e/lossy_overlap.c',
           include_directories: source_root, link_with: [program_library, core_library],
           dependencies: program_dependencies)

executable('list-options', 'e2e/list_options.c',
           include_directories: source_root, link_with: [program_library, core_library],
           dependencies: program_dependencies)

# These two need other compilers, which meson does not mix in one build. Each depends on the core
# library only to be rebuilt when a header changes.
other_arguments = ['-std=c11', '-g1', '-I' + meson.project_source_root() / 'src'] + defines

neon_sources = match_sources + vector_sources + support_sources + files(
  '../src/base/blob.c',
  '../src/base/buffer.c',
  '../src/base/clock.c',
  '../src/base/error.c',
  '../src/base/radix_sort.c',
  '../src/base/simd/choice.c',
  '../src/base/text.c',
  '../src/base/utf8.c',
  '../src/corpus/record/kernels.c',
  '../src/pattern/automaton.c',
  '../src/pattern/indicator.c',
  '../src/pattern/kmp.c',
  '../src/pattern/lazy_automaton.c',
  '../src/pattern/needles.c',
  '../src/pattern/nucleotide.c',
  '../src/pattern/order.c',
  '../src/pattern/address.c',
  '../src/pattern/boundary.c',
  '../src/pattern/spellings.c',
  '../src/pattern/set.c',
)
foreach name : host_machine.cpu_family() == 'aarch64' ? [] : ['kernels', 'matcher']
  program = custom_target('test-' + name + '-neon',
    input: neon_sources + files('unit/test_' + name + '.c'),
    output: 'test-' + name + '-neon',
    command: [find_program('aarch64-linux-gnu-gcc'), other_arguments, '-DFOR_NEON', '-O2', '-Wall',
              '-UHAVE_LIBIDN2', '-DHAVE_LIBIDN2=0',
              '-Wextra', warnings, '-Werror', '-I' + meson.current_source_dir() / 'unit/cross',
              '-static', '@INPUT@', '-lm', '-o', '@OUTPUT@'],
    depends: core_library,
    build_by_default: true)
  test(name + ' neon', find_program('qemu-aarch64'), args: program, timeout: 600)
endforeach

fuzz_arguments = other_arguments + ['-O1'] + sanitizers
fuzzed_kernels = []
foreach name, arguments : vector_kernels
  foreach source : vector_sources
    object = 'fuzzed-kernels-@0@'.format(fuzzed_kernels.length())
    fuzzed_kernels += custom_target(object,
      input: source,
      output: object + '.o',
      command: [find_program('clang'), fuzz_arguments, arguments, '-fPIC', '-c',
                '@INPUT@', '-o', '@OUTPUT@'],
      depends: core_library)
  endforeach
endforeach
fuzzed_core = custom_target('fuzzed-core',
  input: core_sources + support_sources + simulation_sources + fuzzed_kernels,
  output: 'libfuzzed-core.so',
  command: [find_program('clang'), fuzz_arguments, '-fsanitize=fuzzer-no-link', '-fPIC', '-shared',
            '@INPUT@', '-lisal', '-lxxhash', '-lcsv', '-lzstd', '-larchive', '-lunarr',
            '-llz4', '-llzo2', '-lhts', '-lz', '-llzma', '-lbz2', '-lexpat', '-ljansson', '-lm',
            '-lmagic', '-lidn2', '-Wl,-soname,libfuzzed-core.so', '-o', '@OUTPUT@'],
  depends: core_library)
foreach name : ['patterns', 'records', 'formats', 'frames', 'checkpoints']
  fuzzer = custom_target('fuzz-' + name,
    input: ['fuzz/fuzz_' + name + '.c', fuzzed_core],
    output: 'fuzz-' + name,
    command: [find_program('clang'), fuzz_arguments, '-fsanitize=fuzzer', '@INPUT@',
              '-Wl,-rpath,$ORIGIN', '-o', '@OUTPUT@'],
    build_by_default: true)
  # htslib reserves the length that a BAM record claims, up to 2 GiB, before it reads the record.
  test('fuzz ' + name, find_program('env'), timeout: 600,
       args: [fuzzer, '-seed=1', '-runs=20000', '-max_total_time=20',
              '-max_len=600', '-malloc_limit_mb=4200', '-close_fd_mask=2', '-error_exitcode=1',
              '-dict=' + meson.current_source_dir() / 'fuzz/tokens.dict'])
endforeach
