/* An origin says which record of which file a symbol belongs to. */
#ifndef KMPSCAN_BASE_ORIGIN_H
#define KMPSCAN_BASE_ORIGIN_H

#include "base/buffer.h"

/* The files of `kmpscan pack` store the first two bits. Only `extract` reads qualities. */
enum record_kind { RECORD_HAS_NAME = 1, RECORD_HAS_LINES = 2, RECORD_HAS_QUALITIES = 4 };

struct origin {
    struct slice file;
    struct slice record;
    uint32_t kind;       /* bits of enum record_kind */
    struct slice corpus; /* known only in the result, and only if a column needs it */
};

#endif
