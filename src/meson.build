match_sources = files(
  'match/adaptive_filters.c',
  'match/extend.c',
  'match/filter/anchors.c',
  'match/filter/build.c',
  'match/filter/index.c',
  'match/filter/rare_bytes.c',
  'match/filter/search.c',
  'match/filter/seeds.c',
  'match/guides/flanks.c',
  'match/guides/lists.c',
  'match/guides/search.c',
  'match/guides/spec.c',
  'match/hits.c',
  'match/matcher.c',
  'match/n_runs.c',
  'match/planner.c',
  'match/shapes/index.c',
  'match/shapes/look_up.c',
  'match/shapes/search.c',
  'match/simd/kernels.c',
  'match/tables.c',
  'match/text_model.c',
  'match/walk.c',
)

# Only these files use an instruction set's options. They are compiled once for each set, and the
# program chooses at run time.
vector_sources = files('corpus/record/vector_kernels.c', 'match/simd/vector_kernels.c')
vector_kernels = {}
if host_machine.cpu_family() == 'x86_64'
  bit_instructions = ['-mbmi', '-mbmi2', '-mpopcnt']
  vector_kernels += {
    'avx2': ['-DFOR_AVX2', '-mavx2'] + bit_instructions,
    'avx512': ['-DFOR_AVX512', '-mavx512f', '-mavx512bw'] + bit_instructions,
  }
elif host_machine.cpu_family() == 'aarch64'
  vector_kernels += {'neon': ['-DFOR_NEON']}
endif

core_sources = match_sources + files(
  'base/blob.c',
  'base/buffer.c',
  'base/clock.c',
  'base/error.c',
  'base/files.c',
  'base/memory.c',
  'base/radix_sort.c',
  'base/simd/choice.c',
  'base/text.c',
  'base/utf8.c',
  'cluster/gzip_access/cache.c',
  'checkpoint/file_header.c',
  'checkpoint/manifest.c',
  'checkpoint/planned.c',
  'checkpoint/span.c',
  'checkpoint/upgrade/rows.c',
  'cluster/work_queue.c',
  'cluster/plan.c',
  'corpus/absent.c',
  'corpus/binary.c',
  'corpus/catalogue.c',
  'corpus/choice.c',
  'corpus/current_folder.c',
  'corpus/codec/codec.c',
  'corpus/codec/decoder.c',
  'corpus/gzip_access/deflate_block.c',
  'corpus/codec/frames.c',
  'corpus/codec/gzip.c',
  'corpus/gzip_access/gzip_access.c',
  'corpus/codec/signatures.c',
  'corpus/codec/wide_text.c',
  'corpus/codec/zlib.c',
  'corpus/file_type.c',
  'corpus/findings.c',
  'corpus/fingerprint.c',
  'corpus/indirect.c',
  'corpus/layers.c',
  'corpus/prefetch.c',
  'corpus/record/alignment_detect.c',
  'corpus/record/fasta.c',
  'corpus/record/fastq.c',
  'corpus/record/flatfile.c',
  'corpus/record/foreign.c',
  'corpus/record/format.c',
  'corpus/record/gff.c',
  'corpus/record/kernels.c',
  'corpus/record/lines.c',
  'corpus/record/reader.c',
  'corpus/record/text.c',
  'corpus/record/twobit.c',
  'corpus/detect.c',
  'corpus/source/copy.c',
  'corpus/source/stream.c',
  'corpus/text_file.c',
  'corpus/unpack.c',
  'corpus/window.c',
  'output/extract/neighbours.c',
  'output/extract/printer.c',
  'output/extract/text_keeper.c',
  'output/extract/verdicts.c',
  'pattern/automaton.c',
  'pattern/feed/feed.c',
  'pattern/feed/json.c',
  'pattern/feed/lines.c',
  'pattern/feed/table.c',
  'pattern/feed/words.c',
  'pattern/feed/titles.c',
  'pattern/file.c',
  'pattern/indicator.c',
  'pattern/loader.c',
  'pattern/kmp.c',
  'pattern/lazy_automaton.c',
  'pattern/needles.c',
  'pattern/nucleotide.c',
  'pattern/oligo.c',
  'pattern/order.c',
  'pattern/address.c',
  'pattern/boundary.c',
  'pattern/spellings.c',
  'pattern/repeats.c',
  'pattern/set.c',
  'pattern/sheet/stats.c',
  'pattern/sheet/columns.c',
  'pattern/sheet/dialect.c',
  'pattern/sheet/header.c',
  'pattern/sheet/rows.c',
  'pattern/sheet/sheet.c',
  'pattern/tokens.c',
  'pattern/unused.c',
  'result/columns.c',
  'result/format/cells.c',
  'result/format/csv.c',
  'result/format/escape.c',
  'result/format/format.c',
  'result/format/hdf5_hits.c',
  'result/format/jsonl.c',
  'result/format/tsv_template.c',
  'result/format/terminal.c',
  'result/format/tsv.c',
  'result/select/best.c',
  'result/select/selector.c',
  'result/spool/rows.c',
  'result/spool/spool.c',
  'result/writer.c',
  'scan/condition.c',
  'scan/early_filter.c',
  'scan/narrow_search.c',
  'scan/seam_state.c',
  'scan/scanner.c',
  'scan/seam/handoff.c',
  'scan/seam/handoff_inexact.c',
  'scan/seam/handoff_partial.c',
  'scan/seam/overlap.c',
  'scan/seam/seam.c',
  'scan/search_setup.c',
  'scan/segment.c',
  'scan/stitch.c',
  'scan/window_search.c',
)

if have['zstd']
  core_sources += files('corpus/codec/zstd.c')
endif
if have['libarchive']
  core_sources += files('corpus/codec/archive.c', 'corpus/codec/compression.c',
                        'corpus/codec/libarchive.c', 'corpus/codec/zip_end.c')
endif
if have['libarchive'] and have['expat']
  core_sources += files('pattern/sheet/number_format.c', 'pattern/sheet/workbook.c')
endif
if have['liblzma']
  core_sources += files('corpus/codec/xz.c')
endif
if have['libbz2']
  core_sources += files('corpus/codec/bzip2.c')
endif
if have['unarr']
  core_sources += files('corpus/codec/deflate64.c')
endif
if have['lz4']
  core_sources += files('corpus/codec/lz4.c')
endif
if have['lzo']
  core_sources += files('corpus/codec/lzop.c')
endif
if have['htslib']
  core_sources += files(
    'corpus/record/aligned_bases.c',
    'corpus/record/alignment.c',
    'corpus/record/alignment_source.c',
    'corpus/record/reference.c',
  )
endif

program_sources = files(
  'checkpoint/checkpoint.c',
  'checkpoint/journal.c',
  'checkpoint/upgrade/inputs.c',
  'checkpoint/upgrade/manifests.c',
  'checkpoint/upgrade/upgrade.c',
  'checkpoint/workspace.c',
  'cli/advice.c',
  'cli/arguments.c',
  'cli/check_command.c',
  'cli/compare_command.c',
  'cli/config.c',
  'cli/chosen.c',
  'cli/comparison.c',
  'cli/corpus_list.c',
  'cli/glob_guess.c',
  'cli/help.c',
  'cli/job_builder.c',
  'cli/job_fields.c',
  'cli/job_outputs.c',
  'cli/options.c',
  'cli/pattern_advice.c',
  'cli/request.c',
  'cli/scan_command.c',
  'cli/setting.c',
  'cli/standard_input.c',
  'cli/summary.c',
  'cli/table_command.c',
  'cli/yaml_tree.c',
  'cluster/work_stealing.c',
  'cluster/damage.c',
  'cluster/gzip_access/gzip_access.c',
  'cluster/metrics.c',
  'cluster/span_return.c',
  'cluster/launch.c',
  'cluster/mailbox.c',
  'cluster/node_copy.c',
  'cluster/progress.c',
  'cluster/range.c',
  'cluster/resume.c',
  'cluster/run.c',
  'cluster/gzip_access/gaps.c',
  'cluster/discovery.c',
  'cluster/world.c',
  'corpus/gzip_access/speculation.c',
  'corpus/hdf5/attributes.c',
  'corpus/hdf5/blob.c',
  'corpus/hdf5/bytes.c',
  'corpus/hdf5/dataset.c',
  'corpus/hdf5/elements.c',
  'corpus/hdf5/file.c',
  'corpus/hdf5/matrix.c',
  'corpus/hdf5/objects.c',
  'corpus/hdf5/packed.c',
  'corpus/hdf5/read.c',
  'corpus/hdf5/sources.c',
  'corpus/hdf5/storage.c',
  'corpus/hdf5/text_type.c',
  'corpus/hdf5/units.c',
  'corpus/inspect.c',
  'corpus/listing.c',
  'corpus/piece.c',
  'corpus/probe.c',
  'corpus/source/file.c',
  'corpus/source/mpi_io.c',
  'output/compress.c',
  'output/deflater.c',
  'output/destination.c',
  'output/digest.c',
  'output/extract/bgzf.c',
  'output/extract/extract.c',
  'output/extract/mates.c',
  'output/gather.c',
  'output/groups.c',
  'output/hdf5_layout.c',
  'output/output_sink.c',
  'output/publish.c',
  'output/partial_counts.c',
  'result/format/pack.c',
)

if have['lzf']
  program_sources += files('corpus/hdf5/lzf.c')
endif

# The tests also get the core under the sanitizers.
core_variants = {'core': []}
sanitizers = ['-fsanitize=address,undefined', '-fno-sanitize-recover=all', '-DKEEP_LOOPS', '-O1',
              '-g1', '-fno-omit-frame-pointer']
if get_option('tests')
  core_variants += {'core-sanitized': sanitizers}
endif
core_libraries = {}
# Debugging data on the kernels' variables would take four times as long to make as their code.
foreach variant, variant_arguments : core_variants
  kernel_libraries = []
  foreach name, arguments : vector_kernels
    kernel_libraries += static_library(variant + '-' + name, vector_sources,
                                       c_args: arguments + variant_arguments + ['-g1'])
  endforeach
  core_libraries += {
    variant: static_library(variant, core_sources, c_args: variant_arguments,
                            link_with: kernel_libraries, dependencies: core_dependencies),
  }
endforeach
core_library = core_libraries['core']
program_library = static_library('program', program_sources, dependencies: program_dependencies)
