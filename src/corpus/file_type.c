#include "corpus/file_type.h"

#if HAVE_LIBMAGIC
#include <magic.h>
#endif

/* An input hides its text if libmagic's name for its type has one of these phrases. A phrase such
 * as "compressed" would also take in types whose magic is so short that other data has it. */
static const struct {
    const char *phrase, *remedy;
} hiding_types[] = {
    {"Squashfs", "unsquashfs FILE"},
    {"openssl enc", "openssl enc -d"},
    {"LUKS", "cryptsetup open"},
    {"Apache Avro", "avro-tools tojson FILE"},
    {"Matlab v5", "save -v7.3 in MATLAB"},
    {"capture file", "tshark -V -r FILE"},
    {"Microsoft Outlook", "readpst FILE"},
    {"Git pack", "git cat-file --batch-all-objects --batch"},
    {"QCOW", "7z x FILE"},
    {"Windows imaging", "7z x FILE"},
    {"self-extracting", "7z x FILE"},
    {"ARJ archive", "7z x FILE"},
    {"ZPAQ", "zpaq x FILE"},
    {"Microsoft Access", "mdb-export FILE TABLE"},
    {"Extensible storage engine", "esedbexport FILE"},
};

/* Returns libmagic's description, or NULL. Its own decoders stay off, as they start programs. */
static const char *describe(struct file_types *types, struct slice head) {
#if HAVE_LIBMAGIC
    if (!types->load_was_tried) {
        types->library = magic_open(MAGIC_NO_CHECK_BUILTIN);
        if (types->library && magic_load(types->library, NULL) != 0)
            file_types_free(types);
        types->load_was_tried = true;
    }
    return types->library ? magic_buffer(types->library, head.data, head.length) : NULL;
#else
    (void)types, (void)head;
    return NULL;
#endif
}

void file_type_note(struct file_types *types, struct slice head, const char *name,
                    struct buffer *findings) {
    const char *type = describe(types, head);
    type = type ? type : "data";
    /* Details follow the first comma. */
    const int length = (int)strcspn(type, ",");
    for (size_t i = 0; i < COUNT_OF(hiding_types); i++) {
        if (memmem(type, (size_t)length, hiding_types[i].phrase, strlen(hiding_types[i].phrase))) {
            findings_add(findings, FINDING_UNSEARCHED, name,
                         "it looks like %.*s, which is not decoded; convert it with %s", length,
                         type, hiding_types[i].remedy);
            return;
        }
    }
    findings_add(findings, FINDING_BINARY, name, "%.*s", length, type);
}

void file_types_free(struct file_types *types) {
#if HAVE_LIBMAGIC
    if (types->library)
        magic_close(types->library);
#endif
    *types = (struct file_types){0};
}
