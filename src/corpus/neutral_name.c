#include "corpus/neutral_name.h"

#include "base/text.h"
#include "corpus/codec/codec.h"
#include "corpus/record/format.h"

#include <string.h>

bool name_is_neutral(const char *name, struct neutral_extension *known) {
    const struct slice extension = text_extension(slice_of_string(name));
    if (extension.length == 0 ||
        slice_equal(extension, (struct slice){known->bytes, known->length}))
        return true;
    if (codec_by_extension(name) || record_format_by_extension(extension, false) != INPUT_AUTO ||
        record_format_by_extension(extension, true) != INPUT_AUTO)
        return false;
    if (extension.length <= sizeof known->bytes) {
        memcpy(known->bytes, extension.data, extension.length);
        known->length = extension.length;
    }
    return true;
}
