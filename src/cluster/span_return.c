/* Each helper offers its spans. Their home fetches them a part at a time, and every rank serves
 * such requests until all have what they need. */
#include "cluster/span_return.h"

#include "scan/segment.h"

enum { TAG_OFFER, TAG_OFFER_SEEN, TAG_FETCH, TAG_BYTES };

struct fetch {
    uint64_t of_index, offset, length;
};

struct transfer {
    struct mailbox *mailbox;
    struct journal *journal;
    struct error *error;
    struct buffer store, served;
    struct buffer offers; /* struct span */
    size_t unseen_offers;
    struct spool *target; /* of the fetch under way */
    uint64_t fetched;     /* by its answer; 0: the helper has failed */
};

static void serve_fetch(struct transfer *transfer, struct message message) {
    struct fetch fetch;
    slice_take(&message.bytes, &fetch, sizeof fetch);
    const struct spool *spool =
        fetch.of_index ? &transfer->journal->index : &transfer->journal->rows;
    transfer->served.length = 0;
    if (!extent_read_some((struct extent){spool, fetch.offset, fetch.length}, &transfer->served,
                          transfer->error))
        transfer->served.length = 0;
    mailbox_send(transfer->mailbox, message.from, TAG_BYTES, buffer_slice(&transfer->served));
}

static void serve(struct transfer *transfer, unsigned *idle_rounds) {
    struct message message;
    if (!mailbox_receive(transfer->mailbox, &transfer->store, &message)) {
        mpi_pause(idle_rounds);
        return;
    }
    *idle_rounds = 0;
    if (message.tag == TAG_OFFER) {
        buffer_append(&transfer->offers, message.bytes.data, message.bytes.length);
        mailbox_send(transfer->mailbox, message.from, TAG_OFFER_SEEN, (struct slice){0});
    } else if (message.tag == TAG_OFFER_SEEN) {
        transfer->unseen_offers--;
    } else if (message.tag == TAG_FETCH) {
        serve_fetch(transfer, message);
    } else {
        buffer_append(&transfer->target->pending, message.bytes.data, message.bytes.length);
        transfer->fetched = message.bytes.length;
        transfer->target = NULL;
    }
}

static void serve_until_all_are_here(struct transfer *transfer) {
    MPI_Request barrier;
    unsigned rounds = 0;
    mpi_must(MPI_Ibarrier(transfer->mailbox->world.comm, &barrier));
    for (int done = 0; !done; mpi_must(MPI_Test(&barrier, &done, MPI_STATUS_IGNORE)))
        serve(transfer, &rounds);
}

static bool fetch_into(struct transfer *transfer, int from, struct fetch fetch,
                       struct spool *target) {
    while (fetch.length != 0) {
        mailbox_send(transfer->mailbox, from, TAG_FETCH,
                     (struct slice){(uint8_t *)&fetch, sizeof fetch});
        transfer->target = target;
        for (unsigned rounds = 0; transfer->target;)
            serve(transfer, &rounds);
        /* The helper tells the cause. */
        if (transfer->fetched == 0)
            return fail_with(transfer->error, STATUS_STOPPED, "a rank's rows are lost");
        if (!spool_settle(target, transfer->error))
            return false;
        fetch.offset += transfer->fetched;
        fetch.length -= transfer->fetched;
    }
    return true;
}

/* Its segments point into the helper's rows, and are written again to point into this rank's. */
static bool fetch_span(struct transfer *transfer, struct span span) {
    struct journal *journal = transfer->journal;
    const uint64_t rows_at = spool_length(&journal->rows), index_at = spool_length(&journal->index);
    struct spool segments;
    workspace_scratch_spool(journal->workspace, &segments);
    bool ok =
        fetch_into(transfer, (int)span.rank,
                   (struct fetch){false, span.rows.offset, span.rows.length}, &journal->rows) &&
        fetch_into(transfer, (int)span.rank,
                   (struct fetch){true, span.index.offset, span.index.length}, &segments);
    struct spool_reader reader = {.rest = {&segments, 0, spool_length(&segments)}};
    while (ok && reader.ready.length + reader.rest.length != 0) {
        struct segment segment;
        if (!(ok = segment_read(&reader, &segment, transfer->error)))
            break;
        segment.facts.rows_offset += rows_at - span.rows.offset;
        segment_write(&segment, &journal->index);
        ok = spool_settle(&journal->index, transfer->error);
    }
    buffer_free(&reader.store);
    spool_close(&segments);
    span.rank = (uint64_t)journal->rank;
    span.rows.offset = rows_at;
    span.index = (struct stored_extent){index_at, spool_length(&journal->index) - index_at, 0};
    journal_hold(journal, &span);
    return ok;
}

bool spans_return_to_owners(struct mailbox *mailbox, struct journal *journal, struct error *error) {
    struct transfer transfer = {.mailbox = mailbox, .journal = journal, .error = error};
    for (size_t i = 0; i < BUFFER_COUNT(&journal->away, struct span_away); i++) {
        const struct span_away *away = &BUFFER_ITEMS(&journal->away, struct span_away)[i];
        mailbox_send(mailbox, away->home, TAG_OFFER,
                     (struct slice){(const uint8_t *)&away->span, sizeof away->span});
        transfer.unseen_offers++;
    }
    for (unsigned rounds = 0; transfer.unseen_offers != 0;)
        serve(&transfer, &rounds);
    serve_until_all_are_here(&transfer);
    bool ok = buffer_check(&transfer.offers, error);
    for (size_t i = 0; ok && i < BUFFER_COUNT(&transfer.offers, struct span); i++)
        ok = fetch_span(&transfer, BUFFER_ITEMS(&transfer.offers, struct span)[i]);
    serve_until_all_are_here(&transfer);
    (void)buffer_check(&journal->held, error);
    buffer_free(&transfer.store);
    buffer_free(&transfer.served);
    buffer_free(&transfer.offers);
    return world_agree(&mailbox->world, error);
}
