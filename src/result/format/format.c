#include "result/format/format.h"

#include "base/text.h"

#define AS_ADDRESS(id, format) &(format),
static const struct output_format *const formats[] = {FOR_EACH_OUTPUT_FORMAT(AS_ADDRESS)};

const struct output_format *output_format_at(unsigned index) {
    return formats[index];
}

const char *output_format_name(unsigned index) {
    return index < COUNT_OF(formats) ? formats[index]->name : NULL;
}

unsigned output_format_by_extension(const char *path) {
    for (unsigned index = 0; index < COUNT_OF(formats); index++)
        if (text_has_extension(path, formats[index]->extensions))
            return index;
    return FORMAT_TSV;
}

const struct output_format *output_format_suggested_by(const char *path) {
    for (unsigned index = 0; index < COUNT_OF(formats); index++)
        if (text_has_extension(path, formats[index]->suggestive_extensions))
            return formats[index];
    return NULL;
}
