#include "cli/glob_guess.h"

#include "base/files.h"
#include "base/text.h"

#include <locale.h>
#include <strings.h>

/* Names that share this many bytes at one end, such as ".gz" or "log", hardly do so by chance. */
enum { SIGNIFICANT_LENGTH = 3 };

/* A glob with one star, which stands between `start` and `end`. */
struct star_glob {
    struct slice start, end;
};

static struct slice name_of(const char *path) {
    return slice_of_string(path + folder_of(path).length);
}

/* A shell sorts by its locale, which this process or this node may lack. */
static bool may_sort_before(const char *left, const char *right) {
    locale_t locale = newlocale(LC_COLLATE_MASK, "", (locale_t)0);
    const bool collates = locale && strcoll_l(left, right, locale) < 0;
    if (locale)
        freelocale(locale);
    return collates || strcmp(left, right) < 0 || strcasecmp(left, right) < 0;
}

static struct star_glob narrowest_glob(struct slice left, struct slice right) {
    const size_t shorter = min_u64(left.length, right.length);
    size_t start = 0, end = 0;
    while (start < shorter && left.data[start] == right.data[start])
        start++;
    while (start + end < shorter &&
           left.data[left.length - 1 - end] == right.data[right.length - 1 - end])
        end++;
    return (struct star_glob){slice_before(left, start), slice_last(left, end)};
}

static bool matches(struct star_glob glob, struct slice name) {
    return name.length >= glob.start.length + glob.end.length &&
           slice_equal(slice_before(name, glob.start.length), glob.start) &&
           slice_equal(slice_last(name, glob.end.length), glob.end);
}

/* Whether the corpora and the output are all the files in the output's folder that the glob
 * matches, as they would be if a shell had expanded it. Only their numbers are compared. */
static bool names_all_matches(const char *output, struct star_glob glob,
                              const struct buffer *corpora) {
    size_t named = 1, present = 0;
    FOR_EACH_STRING(corpus, corpora) {
        named +=
            slice_equal(folder_of(corpus), folder_of(output)) && matches(glob, name_of(corpus));
    }
    DIR *folder = open_folder(folder_name_of(output).text);
    if (!folder)
        return false;
    for (const struct dirent *entry; present <= named && (entry = read_folder(folder)) != NULL;)
        present += entry->d_name[0] != '.' && matches(glob, slice_of_string(entry->d_name));
    (void)closedir(folder);
    return present <= named;
}

bool output_is_named_as_a_result(const char *output, const char *next) {
    return text_has_extension(output, ".tsv .bed .h5 .hdf5") &&
           !slice_equal(text_extension(name_of(output)), text_extension(name_of(next)));
}

bool output_may_begin_glob(const char *output, const char *next, const struct buffer *corpora) {
    if (!may_sort_before(output, next))
        return false;
    const struct star_glob glob = narrowest_glob(name_of(output), name_of(next));
    return glob.start.length >= SIGNIFICANT_LENGTH || glob.end.length >= SIGNIFICANT_LENGTH ||
           (slice_equal(folder_of(output), folder_of(next)) &&
            names_all_matches(output, glob, corpora));
}

static bool star_is_a_number(struct star_glob glob, struct slice name) {
    const struct slice star =
        slice_from(slice_before(name, name.length - glob.end.length), glob.start.length);
    return star.length != 0 && text_count_leading(star, "0123456789-_") == star.length;
}

bool pattern_file_may_begin_glob(const char *file, const char *next, const struct buffer *corpora,
                                 bool configured) {
    const struct slice folder = folder_of(file);
    if (!slice_equal(folder, folder_of(next)) || !may_sort_before(file, next))
        return false;
    const struct star_glob glob = narrowest_glob(name_of(file), name_of(next));
    if (star_is_a_number(glob, name_of(file)) && star_is_a_number(glob, name_of(next)))
        return true;
    /* Whoever means a glob of pattern files also names something to search. */
    bool has_other_corpus = configured;
    FOR_EACH_STRING(corpus, corpora) {
        has_other_corpus |=
            !slice_equal(folder_of(corpus), folder) || !matches(glob, name_of(corpus));
    }
    if (glob.start.length >= SIGNIFICANT_LENGTH &&
        slice_equal(text_extension(name_of(file)), text_extension(name_of(next))))
        return has_other_corpus;
    return has_other_corpus &&
           (folder.length != 0 ||
            text_lists_extension(".csv .tsv .xlsx .json", text_extension(glob.end))) &&
           names_all_matches(file, glob, corpora);
}
