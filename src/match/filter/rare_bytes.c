/* The first choice is the rarest symbol. Each further one is tried on the positions of the sample
 * that pass the choices so far, since the bytes of a log are far from independent. */
#include "match/filter/rare_bytes.h"

#include "match/simd/kernels.h"

#include <math.h>

enum { MOST_SURVIVORS = 1024 };

/* These starts in the sample pass all bytes that have been chosen so far. */
struct sample_starts {
    uint32_t starts[MOST_SURVIVORS];
    size_t count;
};

static size_t count_passing(const struct sample_starts *survivors, const uint8_t *compared,
                            uint8_t symbol) {
    size_t passing = 0;
    for (size_t i = 0; i < survivors->count; i++)
        passing += compared[survivors->starts[i]] == symbol;
    return passing;
}

static void keep_passing(struct sample_starts *survivors, const uint8_t *compared, uint8_t symbol) {
    size_t kept = 0;
    for (size_t i = 0; i < survivors->count; i++)
        if (compared[survivors->starts[i]] == symbol)
            survivors->starts[kept++] = survivors->starts[i];
    survivors->count = kept;
}

/* Guesses the share of starts that pass symbol `at`. One near a chosen byte rejects fewer. */
static double guess_passing(const struct text_model *model, struct slice symbols, size_t at,
                            const struct rare_byte_choice *choice, size_t chosen) {
    double share = model->frequency[symbols.data[at]];
    for (size_t i = 0; i < chosen; i++) {
        if (choice->at[i] == at)
            return INFINITY;
        share *= 1 + 1 / fabs((double)at - choice->at[i]) / (double)chosen;
    }
    return fmin(share, 1);
}

/* Chooses symbol `first` and others near it. Leaves in `survivors` the positions of the sample that
 * pass them all, each being where the choice's offset falls. */
static struct rare_byte_choice choose_around(const struct text_model *model, struct slice symbols,
                                             size_t first, struct sample_starts *survivors) {
    const double guess_weight = 4;
    const struct slice sample = buffer_slice(&model->sample);
    struct rare_byte_choice choice = {
        .offset = (uint32_t)min_u64(minus_u64(first, KERNEL_REACH / 2),
                                    minus_u64(symbols.length, KERNEL_REACH))};
    symbols = slice_before(slice_from(symbols, choice.offset), KERNEL_REACH);
    choice.at[0] = (uint8_t)(first - choice.offset);
    choice.rate[0] = model->frequency[symbols.data[choice.at[0]]];

    survivors->count = 0;
    for (size_t start = 0;
         start + symbols.length <= sample.length && survivors->count < MOST_SURVIVORS; start++)
        if (sample.data[start + choice.at[0]] == symbols.data[choice.at[0]])
            survivors->starts[survivors->count++] = (uint32_t)start;
    for (size_t rare_byte = 1; rare_byte < min_u64(FILTER_WIDTH, symbols.length); rare_byte++) {
        double least = INFINITY;
        for (size_t at = 0; at < symbols.length; at++) {
            /* One of the survivors may be the needle itself. */
            size_t passing =
                minus_u64(count_passing(survivors, sample.data + at, symbols.data[at]), 1);
            double share = ((double)passing +
                            guess_weight * guess_passing(model, symbols, at, &choice, rare_byte)) /
                           ((double)minus_u64(survivors->count, 1) + guess_weight);
            if (share < least) {
                least = share;
                choice.at[rare_byte] = (uint8_t)at;
            }
        }
        choice.rate[rare_byte] = choice.rate[rare_byte - 1] * least;
        keep_passing(survivors, sample.data + choice.at[rare_byte],
                     symbols.data[choice.at[rare_byte]]);
    }
    return choice;
}

/* Returns the offset of the symbol that rejects most survivors; SIZE_MAX if none rejects many. */
static size_t most_selective_symbol(struct slice sample, struct slice symbols, size_t offset,
                                    const struct sample_starts *survivors) {
    enum { MANY = 16, MOST_TRIED = 1024 };
    size_t best = SIZE_MAX, most = max_u64(MANY, survivors->count / 2);
    const size_t from = minus_u64(offset, MOST_TRIED / 2);
    for (size_t at = from;
         survivors->count > MANY && at < min_u64(symbols.length, from + MOST_TRIED); at++) {
        size_t lacking = 0;
        for (size_t i = 0; i < survivors->count; i++) {
            const size_t position = survivors->starts[i] + at - offset;
            lacking += position < sample.length && sample.data[position] != symbols.data[at];
        }
        best = lacking > most ? at : best;
        most = max_u64(most, lacking);
    }
    return best;
}

struct rare_byte_choice rare_bytes_choose(const struct text_model *model, struct slice symbols) {
    size_t rarest = 0;
    for (size_t i = 1; i < symbols.length; i++)
        if (model->frequency[symbols.data[i]] < model->frequency[symbols.data[rarest]])
            rarest = i;
    struct sample_starts survivors;
    const struct rare_byte_choice choice = choose_around(model, symbols, rarest, &survivors);
    if (symbols.length <= KERNEL_REACH)
        return choice;
    /* A long seed may differ from a common line only beyond the reach of the first choice. */
    const size_t selective =
        most_selective_symbol(buffer_slice(&model->sample), symbols, choice.offset, &survivors);
    if (selective == SIZE_MAX)
        return choice;
    const struct rare_byte_choice other = choose_around(model, symbols, selective, &survivors);
    return other.rate[FILTER_WIDTH - 1] < choice.rate[FILTER_WIDTH - 1] ? other : choice;
}
