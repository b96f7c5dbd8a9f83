/* The tests for formats that no fixed bytes give away. */
#ifndef KMPSCAN_CORPUS_CODEC_SIGNATURES_H
#define KMPSCAN_CORPUS_CODEC_SIGNATURES_H

#include "corpus/codec/codec.h"

#define GZIP_MAGIC "\x1F\x8B\x08"
#define ZSTD_MAGIC "\x28\xB5\x2F\xFD"

bool is_gzip(struct sample *sample);
/* A frame of metadata, with which a zstd file may start. */
bool is_skippable_frame(struct sample *sample);
bool is_bzip2(struct sample *sample);
/* A tar from before the "ustar" magic. */
bool is_old_tar(struct sample *sample);
bool is_hdf5(struct sample *sample);
bool is_unmarked_utf16(struct sample *sample);

#endif
