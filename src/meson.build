subdir('base')
subdir('pattern')
subdir('cli')

match_sources = files(
  'match/anchors.c',
  'match/extend.c',
  'match/filter_build.c',
  'match/filter_index.c',
  'match/filter_run.c',
  'match/hits.c',
  'match/kernels.c',
  'match/kernels_scalar.c',
  'match/matcher.c',
  'match/planner.c',
  'match/seeds.c',
  'match/sieve.c',
  'match/tables.c',
  'match/walk.c',
)

# Only its own file is compiled for an instruction set; the program chooses at run time.
vector_kernels = {}
if host_machine.cpu_family() == 'x86_64'
  bit_instructions = ['-mbmi', '-mbmi2', '-mpopcnt']
  vector_kernels += {
    'avx2': ['-mavx2'] + bit_instructions,
    'avx512': ['-mavx512f', '-mavx512bw'] + bit_instructions,
  }
elif host_machine.cpu_family() == 'aarch64'
  vector_kernels += {'neon': []}
endif

core_sources = base_sources + pattern_sources + match_sources + files(
  'cluster/checkpoint_file.c',
  'cluster/manifest.c',
  'cluster/plan.c',
  'corpus/catalogue.c',
  'corpus/fasta.c',
  'corpus/fastq.c',
  'corpus/frames.c',
  'corpus/records.c',
  'corpus/sniff.c',
  'corpus/stream.c',
  'corpus/window.c',
  'result/escape.c',
  'result/hdf5_hits_format.c',
  'result/log.c',
  'result/rows.c',
  'result/settings.c',
  'result/stencil.c',
  'result/text_format.c',
  'result/writer.c',
  'scan/handoff.c',
  'scan/handoff_inexact.c',
  'scan/handoff_partial.c',
  'scan/overlap.c',
  'scan/place.c',
  'scan/scanner.c',
  'scan/seam.c',
  'scan/search_setup.c',
  'scan/segment.c',
  'scan/stitch.c',
)

program_sources = cli_sources + files(
  'cluster/checkpoint.c',
  'cluster/figures.c',
  'cluster/gather.c',
  'cluster/launch.c',
  'cluster/monitor.c',
  'cluster/node_copy.c',
  'cluster/outlet.c',
  'cluster/range.c',
  'cluster/run.c',
  'cluster/spool.c',
  'cluster/tally.c',
  'cluster/target.c',
  'cluster/workspace.c',
  'cluster/world.c',
  'corpus/archive.c',
  'corpus/decoder.c',
  'corpus/file.c',
  'corpus/gzip.c',
  'corpus/hdf5_bytes.c',
  'corpus/hdf5_catalogue.c',
  'corpus/hdf5_file.c',
  'corpus/hdf5_lzf.c',
  'corpus/hdf5_read.c',
  'corpus/layers.c',
  'corpus/listing.c',
  'corpus/mpi_io.c',
  'corpus/packed.c',
  'corpus/piece.c',
  'corpus/probe.c',
  'corpus/wide_text.c',
  'corpus/zstd.c',
  'result/hdf5_layout.c',
  'scan/pack_format.c',
)

# The tests also get the core under the sanitizers.
core_variants = {'core': []}
sanitizers = ['-fsanitize=address,undefined', '-fno-sanitize-recover=all']
if get_option('tests')
  core_variants += {'core-sanitized': sanitizers}
endif
core_libraries = {}
foreach variant, variant_arguments : core_variants
  kernel_libraries = []
  foreach name, arguments : vector_kernels
    kernel_libraries += static_library(variant + '-' + name, 'match/kernels_' + name + '.c',
                                       c_args: arguments + variant_arguments)
  endforeach
  core_libraries += {
    variant: static_library(variant, core_sources, c_args: variant_arguments,
                            link_with: kernel_libraries, dependencies: core_dependencies),
  }
endforeach
core_library = core_libraries['core']
program_library = static_library('program', program_sources, dependencies: program_dependencies)
