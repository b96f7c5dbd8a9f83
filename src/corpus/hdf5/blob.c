#include "corpus/hdf5/blob.h"

#include "base/files.h"
#include "corpus/detect.h"

static bool note_codec(struct slice head, const struct hdf5_file *file, const char *path,
                       struct buffer *findings) {
    const struct codec *codec = detect_codec_in_memory(head);
    if (codec)
        findings_add(findings, FINDING_UNSEARCHED, path_printf("%s:%s", file->path, path).text,
                     "its bytes look like %s, which is not decoded inside HDF5; write them to a "
                     "file",
                     codec->name);
    return codec != NULL;
}

bool blob_note_head(struct file_types *types, struct slice head, const struct hdf5_file *file,
                    const char *path, struct buffer *findings) {
    head = slice_before(head, DETECTION_LENGTH);
    if (note_codec(head, file, path, findings))
        return false;
    const struct path_text name = path_printf("%s:%s", file->path, path);
    if (!is_plain_text(head) && !note_compressed_part(head, name.text, findings) &&
        !starts_as_text(head))
        file_type_note(types, head, name.text, findings);
    return true;
}

/* Among many digests, some start like a codec by chance, so their lengths are passed over. The type
 * is not libmagic's, as that would depend on the element with which a piece starts. */
void blob_note_element(struct reading *reading, struct slice bytes) {
    const bool may_be_digest = bytes.length <= 20 || bytes.length == 32 || bytes.length == 64;
    bytes = slice_before(bytes, DETECTION_LENGTH);
    if (reading->object_finding == FINDING_UNSEARCHED || is_plain_text(slice_before(bytes, 64)))
        return;
    if (!may_be_digest && note_codec(bytes, reading->hdf5, reading->object, &reading->findings)) {
        reading->object_finding = FINDING_UNSEARCHED;
    } else if (reading->object_finding != FINDING_BINARY && !starts_as_text(bytes)) {
        reading->object_finding = FINDING_BINARY;
        findings_add(&reading->findings, FINDING_BINARY,
                     path_printf("%s:%s", reading->hdf5->path, reading->object).text, "data");
    }
}
