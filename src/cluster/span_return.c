/* A thief offers each stolen span to its owner, and waits until the offers are acknowledged.
 * After a barrier, each owner therefore has all its offers. It then fetches their bytes a part at a
 * time, and every rank answers such requests until a second barrier. */
#include "cluster/span_return.h"

#include "scan/segment.h"

enum { TAG_OFFER, TAG_ACKNOWLEDGE, TAG_FETCH, TAG_BYTES };

/* Asks for bytes of the thief's spool of rows, or of its index, the spool of segments. */
struct fetch {
    uint64_t from_index, offset, length;
};

struct transfer {
    struct mailbox *mailbox;
    struct journal *journal;
    struct error *error;
    struct buffer offers; /* struct span: those that this rank has received */
    size_t unacknowledged;
    struct spool *target; /* takes the answer to this rank's fetch; NULL once that has come */
    uint64_t fetched;     /* the length of that answer, which is 0 if the thief has failed */
    unsigned idle_polls;
};

static void answer_fetch(struct transfer *transfer, struct message message) {
    struct fetch fetch;
    struct buffer bytes = {0};
    slice_take(&message.bytes, &fetch, sizeof fetch);
    const struct spool *spool =
        fetch.from_index ? &transfer->journal->index : &transfer->journal->rows;
    bool ok = extent_read_some((struct extent){spool, fetch.offset, fetch.length}, &bytes,
                               transfer->error);
    mailbox_send(transfer->mailbox, message.from, TAG_BYTES, bytes.data, ok ? bytes.length : 0);
    buffer_free(&bytes);
}

/* Handles one message, or pauses if none has arrived. */
static void serve(struct transfer *transfer) {
    struct message message;
    if (!mailbox_receive(transfer->mailbox, &message)) {
        mpi_pause(&transfer->idle_polls);
        return;
    }
    transfer->idle_polls = 0;
    if (message.tag == TAG_OFFER) {
        buffer_append(&transfer->offers, message.bytes.data, message.bytes.length);
        mailbox_send(transfer->mailbox, message.from, TAG_ACKNOWLEDGE, NULL, 0);
    } else if (message.tag == TAG_ACKNOWLEDGE) {
        transfer->unacknowledged--;
    } else if (message.tag == TAG_FETCH) {
        answer_fetch(transfer, message);
    } else {
        buffer_append(&transfer->target->pending, message.bytes.data, message.bytes.length);
        transfer->fetched = message.bytes.length;
        transfer->target = NULL;
    }
}

static void serve_until_barrier(struct transfer *transfer) {
    MPI_Request barrier;
    mpi_must(MPI_Ibarrier(transfer->mailbox->world.comm, &barrier));
    for (transfer->idle_polls = 0; !mpi_is_complete(&barrier);)
        serve(transfer);
}

static bool fetch_into(struct transfer *transfer, int thief, struct fetch fetch,
                       struct spool *target) {
    while (fetch.length != 0) {
        mailbox_send(transfer->mailbox, thief, TAG_FETCH, &fetch, sizeof fetch);
        for (transfer->target = target; transfer->target;)
            serve(transfer);
        /* With this status, world_agree prefers the thief's own error, which names the cause. */
        if (transfer->fetched == 0)
            return fail_with(transfer->error, STATUS_STOPPED, "a rank's rows are lost");
        if (!spool_spill(target, transfer->error))
            return false;
        fetch.offset += transfer->fetched;
        fetch.length -= transfer->fetched;
    }
    return true;
}

/* The span's segments hold offsets into the thief's rows, so they are rewritten for this rank's. */
static bool fetch_span(struct transfer *transfer, struct span span) {
    struct journal *journal = transfer->journal;
    const uint64_t rows_at = spool_length(&journal->rows), index_at = spool_length(&journal->index);
    const struct fetch rows = {false, span.rows.offset, span.rows.length};
    const struct fetch index = {true, span.index.offset, span.index.length};
    struct spool segments;
    workspace_scratch_spool(journal->workspace, &segments);
    bool ok = fetch_into(transfer, (int)span.rank, rows, &journal->rows) &&
              fetch_into(transfer, (int)span.rank, index, &segments);
    struct spool_reader reader = {.rest = {&segments, 0, spool_length(&segments)}};
    while (ok && spool_reader_left(&reader) != 0) {
        struct segment segment;
        if (!(ok = segment_read(&reader, &segment, transfer->error)))
            break;
        segment.facts.rows_offset += rows_at - span.rows.offset;
        segment_write(&segment, &journal->index);
        ok = spool_spill(&journal->index, transfer->error);
    }
    buffer_free(&reader.store);
    spool_close(&segments);
    span.rank = (uint64_t)journal->rank;
    span.rows.offset = rows_at;
    span.index = (struct stored_extent){index_at, spool_length(&journal->index) - index_at, 0};
    journal_add_returned(journal, &span);
    return ok;
}

bool spans_return_to_owners(struct mailbox *mailbox, struct journal *journal, struct error *error) {
    const struct stolen_span *stolen = BUFFER_ITEMS(&journal->stolen, struct stolen_span);
    const size_t count = BUFFER_COUNT(&journal->stolen, struct stolen_span);
    struct transfer transfer = {mailbox, journal, error, .unacknowledged = count};
    for (size_t i = 0; i < count; i++)
        mailbox_send(mailbox, stolen[i].owner, TAG_OFFER, &stolen[i].span, sizeof(struct span));
    while (transfer.unacknowledged != 0)
        serve(&transfer);
    serve_until_barrier(&transfer);
    bool ok = buffer_check(&transfer.offers, error);
    for (size_t i = 0; ok && i < BUFFER_COUNT(&transfer.offers, struct span); i++)
        ok = fetch_span(&transfer, BUFFER_ITEMS(&transfer.offers, struct span)[i]);
    serve_until_barrier(&transfer);
    (void)buffer_check(&journal->in_range, error);
    buffer_free(&transfer.offers);
    return world_agree(&mailbox->world, error);
}
