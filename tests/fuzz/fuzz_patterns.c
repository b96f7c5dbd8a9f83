/* Any bytes, as each kind of pattern file, give a sound set or a usage error. */
#include "pattern/file.h"
#include "pattern/nucleotide.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void require(bool condition) {
    if (!condition)
        abort();
}

static void check_set(const struct pattern_set *set, bool dna, bool indicators) {
    uint64_t text_bytes = 0;
    for (size_t i = 0; i < pattern_set_count(set); i++) {
        struct slice text = pattern_set_text(set, i);
        require(text.length > 0 && pattern_set_name(set, i).length > 0);
        for (size_t at = 0; at < text.length; at++)
            require(dna ? nucleotide_bases(text.data[at]) != 0
                        : text.data[at] != '\0' && (indicators || text.data[at] != '\r'));
        text_bytes += text.length;
    }
    require(text_bytes == set->text_bytes);
}

static void read_as(const char *path, bool dna, bool indicators, struct slice input) {
    struct pattern_set set = {0};
    struct buffer bytes = {0}, warnings = {0};
    struct error error = {0};
    struct buffer unused = {0};
    struct loader loader = {.set = &set,
                            .unused = &unused,
                            .dna = dna,
                            .indicators = indicators,
                            .notes = &warnings,
                            .source = path,
                            .warnings = &warnings,
                            .error = &error};
    buffer_assign(&bytes, input);
    bool read =
        pattern_file_parse(&loader, &bytes) && pattern_set_drop_repeats(&set, &warnings, &error);
    require(error.status == (read ? STATUS_OK : STATUS_USAGE));
    check_set(&set, dna, indicators);
    pattern_set_free(&set);
    buffer_free(&bytes);
    buffer_free(&warnings);
    loader_free(&loader);
    buffer_free(&unused);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const char *const paths[] = {"list.txt", "guides.fa", "sheet.csv", "sheet.tsv"};
    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        read_as(paths[i], false, false, (struct slice){data, size});
        read_as(paths[i], true, false, (struct slice){data, size});
    }
    read_as("feed", false, true, (struct slice){data, size});
    return 0;
}
