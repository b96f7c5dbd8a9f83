/* Each helper offers its spans. Their home fetches them a part at a time, and every rank serves
 * such requests until all have what they need. */
#include "cluster/homecoming.h"

#include "scan/segment.h"

enum { TAG_OFFER, TAG_OFFER_SEEN, TAG_FETCH, TAG_BYTES };

struct fetch {
    uint64_t of_index, offset, length;
};

struct courier {
    struct mailbox *mailbox;
    struct journal *journal;
    struct error *error;
    struct buffer store, served;
    struct buffer offers; /* struct span */
    size_t unseen_offers;
    struct spool *target; /* of the fetch under way */
    uint64_t fetched;     /* by its answer; 0: the helper has failed */
};

static void serve_fetch(struct courier *courier, struct letter letter) {
    struct fetch fetch;
    slice_take(&letter.bytes, &fetch, sizeof fetch);
    const struct spool *spool = fetch.of_index ? &courier->journal->index : &courier->journal->rows;
    courier->served.length = 0;
    if (!extent_read_some((struct extent){spool, fetch.offset, fetch.length}, &courier->served,
                          courier->error))
        courier->served.length = 0;
    mailbox_post(courier->mailbox, letter.from, TAG_BYTES, buffer_slice(&courier->served));
}

static void serve(struct courier *courier, unsigned *idle_rounds) {
    struct letter letter;
    if (!mailbox_take(courier->mailbox, &courier->store, &letter)) {
        mpi_pause(idle_rounds);
        return;
    }
    *idle_rounds = 0;
    if (letter.tag == TAG_OFFER) {
        buffer_append(&courier->offers, letter.bytes.data, letter.bytes.length);
        mailbox_post(courier->mailbox, letter.from, TAG_OFFER_SEEN, (struct slice){0});
    } else if (letter.tag == TAG_OFFER_SEEN) {
        courier->unseen_offers--;
    } else if (letter.tag == TAG_FETCH) {
        serve_fetch(courier, letter);
    } else {
        buffer_append(&courier->target->pending, letter.bytes.data, letter.bytes.length);
        courier->fetched = letter.bytes.length;
        courier->target = NULL;
    }
}

static void serve_until_all_are_here(struct courier *courier) {
    MPI_Request barrier;
    unsigned rounds = 0;
    mpi_must(MPI_Ibarrier(courier->mailbox->world.comm, &barrier));
    for (int done = 0; !done; mpi_must(MPI_Test(&barrier, &done, MPI_STATUS_IGNORE)))
        serve(courier, &rounds);
}

static bool fetch_into(struct courier *courier, int from, struct fetch fetch,
                       struct spool *target) {
    while (fetch.length != 0) {
        mailbox_post(courier->mailbox, from, TAG_FETCH,
                     (struct slice){(uint8_t *)&fetch, sizeof fetch});
        courier->target = target;
        for (unsigned rounds = 0; courier->target;)
            serve(courier, &rounds);
        /* The helper tells the cause. */
        if (courier->fetched == 0)
            return fail_with(courier->error, STATUS_STOPPED, "a rank's rows are lost");
        if (!spool_settle(target, courier->error))
            return false;
        fetch.offset += courier->fetched;
        fetch.length -= courier->fetched;
    }
    return true;
}

/* Its segments point into the helper's rows, and are written again to point into this rank's. */
static bool bring_home(struct courier *courier, struct span span) {
    struct journal *journal = courier->journal;
    const uint64_t rows_at = spool_length(&journal->rows), index_at = spool_length(&journal->index);
    struct spool segments;
    workspace_scratch_spool(journal->workspace, &segments);
    bool ok =
        fetch_into(courier, (int)span.rank,
                   (struct fetch){false, span.rows.offset, span.rows.length}, &journal->rows) &&
        fetch_into(courier, (int)span.rank,
                   (struct fetch){true, span.index.offset, span.index.length}, &segments);
    struct spool_reader reader = {.rest = {&segments, 0, spool_length(&segments)}};
    while (ok && reader.ready.length + reader.rest.length != 0) {
        struct segment segment;
        if (!(ok = segment_read(&reader, &segment, courier->error)))
            break;
        segment.facts.rows_offset += rows_at - span.rows.offset;
        segment_write(&segment, &journal->index);
        ok = spool_settle(&journal->index, courier->error);
    }
    buffer_free(&reader.store);
    spool_close(&segments);
    span.rank = (uint64_t)journal->rank;
    span.rows.offset = rows_at;
    span.index = (struct stored_extent){index_at, spool_length(&journal->index) - index_at, 0};
    journal_hold(journal, &span);
    return ok;
}

bool homecoming(struct mailbox *mailbox, struct journal *journal, struct error *error) {
    struct courier courier = {.mailbox = mailbox, .journal = journal, .error = error};
    for (size_t i = 0; i < BUFFER_COUNT(&journal->away, struct span_away); i++) {
        const struct span_away *away = &BUFFER_ITEMS(&journal->away, struct span_away)[i];
        mailbox_post(mailbox, away->home, TAG_OFFER,
                     (struct slice){(const uint8_t *)&away->span, sizeof away->span});
        courier.unseen_offers++;
    }
    for (unsigned rounds = 0; courier.unseen_offers != 0;)
        serve(&courier, &rounds);
    serve_until_all_are_here(&courier);
    bool ok = buffer_check(&courier.offers, error);
    for (size_t i = 0; ok && i < BUFFER_COUNT(&courier.offers, struct span); i++)
        ok = bring_home(&courier, BUFFER_ITEMS(&courier.offers, struct span)[i]);
    serve_until_all_are_here(&courier);
    (void)buffer_check(&journal->held, error);
    buffer_free(&courier.store);
    buffer_free(&courier.served);
    buffer_free(&courier.offers);
    return world_agree(&mailbox->world, error);
}
