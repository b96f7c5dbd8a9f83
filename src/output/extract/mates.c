#include "output/extract/mates.h"

#include "base/text.h"
#include "output/extract/verdicts.h"

#include <xxhash.h>

enum { READS_AT_ONCE = 1 << 18 };

/* One rank's reads from one file. */
struct stretch_of_reads {
    uint64_t unit, rank, count;
    uint64_t own_first; /* among the rank's reads */
};

struct meeting {
    uint64_t unit, first, count; /* the first file of the pair, and the reads in it */
    uint64_t ranks[2], own_firsts[2];
};

struct joiner {
    const struct found *found;
    struct spool words;
    struct buffer *bits;
    struct buffer stretches, meetings;
    struct buffer words_of[2];
    uint64_t stray_unit, stray_read; /* the first read whose mate has another name */
    struct error *error;
};

/* Mates may differ in a last 1 or 2 after a mark, as in read/1 and read/2. */
static uint32_t word_of(struct slice header, bool has_hit) {
    struct slice name = text_take_word(&header);
    const uint8_t *end = name.data + name.length;
    name.length -= name.length >= 2 && (end[-1] == '1' || end[-1] == '2') &&
                   text_holds(slice_of_string("/._:"), end[-2]);
    return (uint32_t)XXH3_64bits(name.data, name.length) << 1 | has_hit;
}

static void list_reads(struct joiner *joiner) {
    struct verdicts verdicts = {.reader = found_rows(joiner->found, NULL), .error = joiner->error};
    struct stretch_of_reads stretch = {.rank = (uint64_t)joiner->found->world->rank};
    verdicts_begin(&verdicts);
    while (verdicts.batch.kind == BATCH_RECORD_START &&
           spool_spill(&joiner->words, joiner->error)) {
        if (stretch.count != 0 && stretch.unit != verdicts.batch.unit) {
            BUFFER_PUSH(&joiner->stretches, stretch);
            stretch.own_first += stretch.count;
            stretch.count = 0;
        }
        stretch.unit = verdicts.batch.unit;
        stretch.count++;
        uint32_t word = word_of(verdicts.batch.origin.record, false);
        verdicts_next_record(&verdicts);
        word |= verdicts_on_line(&verdicts, 1) == VERDICT_SELECTED;
        BUFFER_PUSH(&joiner->words.pending, word);
    }
    if (stretch.count != 0)
        BUFFER_PUSH(&joiner->stretches, stretch);
    buffer_extend(joiner->bits, (stretch.own_first + stretch.count) / 8 + 1);
    (void)(buffer_check(joiner->bits, joiner->error) && spool_spill(&joiner->words, joiner->error));
    selector_free(&verdicts.reader);
}

static const char *path_of(const struct joiner *joiner, uint64_t unit) {
    return catalogue_unit(joiner->found->catalogue, unit)->path;
}

/* Uses the stretches up. `sides` are the first of each file, and the one after all. */
static bool list_meetings(struct joiner *joiner, uint64_t unit, struct stretch_of_reads *sides[3]) {
    uint64_t totals[2] = {0, 0};
    for (const struct stretch_of_reads *stretch = sides[0]; stretch < sides[2]; stretch++)
        totals[stretch->unit % 2] += stretch->count;
    if (totals[0] != totals[1])
        return fail(joiner->error, "%s has %llu reads and its mate %s has %llu",
                    path_of(joiner, unit), (unsigned long long)totals[0], path_of(joiner, unit + 1),
                    (unsigned long long)totals[1]);
    for (uint64_t first = 0; first < totals[0];) {
        struct meeting meeting = {unit,
                                  first,
                                  min_u64(sides[0]->count, sides[1]->count),
                                  {sides[0]->rank, sides[1]->rank},
                                  {sides[0]->own_first, sides[1]->own_first}};
        BUFFER_PUSH(&joiner->meetings, meeting);
        first += meeting.count;
        for (size_t side = 0; side < 2; side++) {
            sides[side]->own_first += meeting.count;
            sides[side]->count -= meeting.count;
            sides[side] += sides[side]->count == 0;
        }
    }
    return buffer_check(&joiner->meetings, joiner->error);
}

static void plan_meetings(struct joiner *joiner) {
    struct stretch_of_reads *all = BUFFER_ITEMS(&joiner->stretches, struct stretch_of_reads);
    const size_t count = BUFFER_COUNT(&joiner->stretches, struct stretch_of_reads);
    for (size_t at = 0; at < count;) {
        const uint64_t unit = all[at].unit / 2 * 2;
        struct stretch_of_reads *sides[3] = {all + at};
        for (size_t side = 0; side < 2; side++) {
            while (at < count && all[at].unit == unit + side)
                at++;
            sides[side + 1] = all + at;
        }
        if (!list_meetings(joiner, unit, sides))
            return;
    }
}

static void load_words(struct joiner *joiner, uint64_t first, uint64_t count,
                       struct buffer *words) {
    const struct extent all = {&joiner->words, first * sizeof(uint32_t), count * sizeof(uint32_t)};
    for (words->length = 0; words->length < all.length;)
        if (!extent_read_some(
                (struct extent){all.spool, all.offset + words->length, all.length - words->length},
                words, joiner->error))
            return;
}

static void compare_words(struct joiner *joiner, const struct meeting *meeting, size_t side,
                          uint64_t done, uint64_t count) {
    const uint32_t *first = BUFFER_ITEMS(&joiner->words_of[0], uint32_t),
                   *second = BUFFER_ITEMS(&joiner->words_of[1], uint32_t);
    for (uint64_t i = 0; i < count; i++) {
        const uint64_t own = meeting->own_firsts[side] + done + i, read = meeting->first + done + i;
        joiner->bits->data[own / 8] |= (uint8_t)(((first[i] | second[i]) & 1) << own % 8);
        if ((first[i] ^ second[i]) > 1 &&
            (meeting->unit < joiner->stray_unit ||
             (meeting->unit == joiner->stray_unit && read < joiner->stray_read))) {
            joiner->stray_unit = meeting->unit;
            joiner->stray_read = read;
        }
    }
}

/* A rank that has failed still keeps its appointments. */
static void meet(struct joiner *joiner, const struct meeting *meeting) {
    const struct world *world = joiner->found->world;
    const bool is_own[2] = {meeting->ranks[0] == (uint64_t)world->rank,
                            meeting->ranks[1] == (uint64_t)world->rank};
    struct buffer *words = joiner->words_of;
    for (uint64_t done = 0; (is_own[0] || is_own[1]) && done < meeting->count;
         done += READS_AT_ONCE) {
        const uint64_t count = min_u64(meeting->count - done, READS_AT_ONCE);
        for (size_t side = 0; side < 2; side++)
            if (is_own[side])
                load_words(joiner, meeting->own_firsts[side] + done, count, &words[side]);
        if (is_own[0] != is_own[1]) {
            const int other = (int)meeting->ranks[is_own[0]];
            (void)world_exchange(world, other, buffer_slice(&words[is_own[1]]), other,
                                 &words[is_own[0]]);
        }
        const bool whole = buffer_check(&words[0], joiner->error) &&
                           buffer_check(&words[1], joiner->error) &&
                           min_u64(words[0].length, words[1].length) == count * sizeof(uint32_t);
        for (size_t side = 0; side < 2 && whole; side++)
            if (is_own[side])
                compare_words(joiner, meeting, side, done, count);
    }
}

/* All keep to one order, so none waits in a circle. Neighbours in the list share a rank, so every
 * other meeting goes first, and many take place at once. */
static bool hold_meetings(struct joiner *joiner) {
    const struct world *world = joiner->found->world;
    for (size_t first = 0; first < 2; first++)
        for (size_t i = first; i < BUFFER_COUNT(&joiner->meetings, struct meeting); i += 2)
            meet(joiner, &BUFFER_ITEMS(&joiner->meetings, struct meeting)[i]);
    uint64_t unit = joiner->stray_unit;
    world_reduce(world, MPI_MIN, &unit, 1);
    uint64_t read = unit == joiner->stray_unit ? joiner->stray_read : INT64_MAX;
    world_reduce(world, MPI_MIN, &read, 1);
    if (unit != INT64_MAX)
        fail(joiner->error, "%s and %s are not mates in step: read %llu has another name in each",
             path_of(joiner, unit), path_of(joiner, unit + 1), (unsigned long long)read + 1);
    return world_agree(world, joiner->error);
}

bool mates_join(const struct found *found, struct buffer *pairs_with_hits, struct error *error) {
    struct joiner joiner = {
        .found = found, .bits = pairs_with_hits, .stray_unit = INT64_MAX, .error = error};
    workspace_scratch_spool(found->workspace, &joiner.words);
    list_reads(&joiner);
    bool ok = world_concatenate(found->world, &joiner.stretches, error);
    if (ok)
        plan_meetings(&joiner);
    ok = ok && world_agree(found->world, error) && hold_meetings(&joiner);
    spool_close(&joiner.words);
    BUFFERS_FREE(&joiner.stretches, &joiner.meetings, &joiner.words_of[0], &joiner.words_of[1]);
    return ok;
}
