/* Records and their symbols as a packed file. */
#ifndef KMPSCAN_RESULT_FORMAT_PACK_H
#define KMPSCAN_RESULT_FORMAT_PACK_H

#include "result/writer.h"

extern const struct output_format pack_format;

#endif
