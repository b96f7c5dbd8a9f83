/* A stored file is read through MPI-IO, through a descriptor or from memory. The second half of
 * this file makes streams of files, of pieces and of pipes. */
#include "corpus/source/file.h"

#include "base/files.h"
#include "corpus/source/mpi_io.h"

#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

enum { PIPE_POLL_MILLISECONDS = 100 };

struct file {
    struct seekable bytes;
    uint64_t base;          /* where offset 0 lies in the stored file */
    int descriptor;         /* -1 if `content` is in use */
    MPI_File handle;        /* if it is open, it does the reading */
    const uint8_t *content; /* the whole file, if it is in memory */
};

static bool fail_to(const char *action, const char *path, const char *cause, struct error *error) {
    return fail_input(error, "%s: cannot %s: %s", path, action, cause);
}

static bool read_at(struct seekable *bytes, uint64_t offset, uint8_t *out, size_t *length,
                    struct error *error);

static struct file *file_create(const char *path, uint64_t size, const uint8_t *content,
                                struct error *error) {
    struct file *file = malloc(sizeof *file);
    if (file)
        *file = (struct file){{size, read_at, path, false}, 0, -1, MPI_FILE_NULL, content};
    else
        fail_memory(error);
    return file;
}

struct file *file_open(const char *path, uint64_t size, const struct buffer *hints,
                       struct error *error) {
    struct file *file = file_create(path, size, NULL, error);
    if (!file)
        return NULL;
    if (hints && !mpi_io_open(path, MPI_MODE_RDONLY, hints, &file->handle))
        file->handle = MPI_FILE_NULL;
    /* The descriptor is opened last, so that checking it reveals a rotation between the two. */
    file->descriptor = RETRY_ON_EINTR(open(path, O_RDONLY | O_CLOEXEC));
    if (file->descriptor >= 0)
        return file;
    fail_to("open", path, strerror(errno), error);
    file_close(file);
    return NULL;
}

struct file *file_in_memory(const char *path, struct slice content, struct error *error) {
    return file_create(path, content.length, content.data, error);
}

/* Closing a file that was only read loses nothing. */
void file_close(struct file *file) {
    if (file && file->descriptor >= 0)
        (void)close(file->descriptor);
    if (file && file->handle != MPI_FILE_NULL)
        (void)MPI_File_close(&file->handle);
    free(file);
}

void file_narrow(struct file *file, uint64_t start, uint64_t length) {
    file->base += start;
    file->bytes.size = length;
}

int file_descriptor(const struct file *file) {
    return file->descriptor;
}

struct seekable *file_seekable(struct file *file) {
    return &file->bytes;
}

static bool read_once(struct file *file, uint64_t offset, uint8_t *out, size_t *length,
                      struct error *error) {
    const size_t wanted = *length;
    if (file->content) {
        memcpy(out, file->content + offset, wanted);
        return true;
    }
    if (file->handle == MPI_FILE_NULL) {
        int64_t got = read_fully_at(file->descriptor, out, *length, offset);
        *length = got < 0 ? 0 : (size_t)got;
        return got >= 0 || fail_to("read", file->bytes.path, strerror(errno), error);
    }
    MPI_Status status;
    int count = (int)min_u64(*length, LARGEST_BLOCK_SIZE);
    int code;
    /* No MPI repeats an interrupted read, and none has an error code for it. */
    do {
        errno = 0;
        int got = 0;
        code = MPI_File_read_at(file->handle, (MPI_Offset)offset, out, count, MPI_BYTE, &status);
        if (code == MPI_SUCCESS)
            code = MPI_Get_count(&status, MPI_BYTE, &got);
        *length = code == MPI_SUCCESS && got > 0 ? (size_t)got : 0;
    } while (*length == 0 && errno == EINTR);
    if (code != MPI_SUCCESS)
        return fail_to("read", file->bytes.path, mpi_io_cause(code).text, error);
    /* Open MPI reports a failed read as an empty one, so pread repeats it to learn the cause. */
    return *length != 0 || read_fully_at(file->descriptor, out, wanted, offset) >= 0 ||
           fail_to("read", file->bytes.path, strerror(errno), error);
}

static bool read_at(struct seekable *bytes, uint64_t offset, uint8_t *out, size_t *length,
                    struct error *error) {
    struct file *file = (struct file *)bytes;
    const size_t wanted = min_u64(*length, minus_u64(bytes->size, offset));
    offset += file->base;
    for (*length = 0; *length < wanted;) {
        size_t got = wanted - *length;
        if (!read_once(file, offset + *length, out + *length, &got, error) || got == 0) {
            bytes->failed = true;
            /* If read_once has set the error, that cause is kept. */
            return fail_input(error,
                              "%s: the file ends early, at byte %llu: it shrank during the job, or "
                              "a read came up short",
                              bytes->path, (unsigned long long)(offset + *length));
        }
        *length += got;
    }
    return true;
}

struct file_stream {
    struct stream stream;
    struct file *file;
    struct reading *reading;
    uint64_t offset;
    int descriptor; /* for a pipe only */
};

static size_t produce_rest(struct stream *stream, uint8_t *out, size_t capacity) {
    struct file_stream *source = (struct file_stream *)stream;
    if (!read_at(&source->file->bytes, source->offset, out, &capacity, &stream->fault))
        return capacity;
    source->offset += capacity;
    if (source->reading)
        source->reading->position = source->offset;
    return capacity;
}

static size_t produce_piece(struct stream *stream, uint8_t *out, size_t capacity) {
    struct file_stream *source = (struct file_stream *)stream;
    struct reading *reading = source->reading;
    stream->beyond = reading_passes_end(reading, source->offset);
    /* Reads start on multiples of the block size, as stripes and pages do. */
    uint64_t block = reading->policy->block_size;
    uint64_t rest = min_u64(reading->report.piece.end - reading->position,
                            block - (source->file->base + source->offset) % block);
    return produce_rest(stream, out, min_u64(capacity, stream->beyond ? READ_BEYOND : rest));
}

static struct file_stream *create_stream(const char *path, struct reading *reading,
                                         struct error *error) {
    struct file_stream *source = stream_create(sizeof *source, path, error);
    if (source && reading) {
        source->reading = reading;
        source->stream.findings = &reading->findings;
        source->stream.scratch_folder = reading->scratch_folder;
    }
    return source;
}

struct stream *file_stream(struct file *file, uint64_t offset, struct reading *reading,
                           struct error *error) {
    struct file_stream *source = create_stream(file->bytes.path, reading, error);
    if (!source)
        return NULL;
    source->stream.produce = produce_rest;
    source->stream.seekable = &file->bytes;
    if (file->content)
        source->stream.whole =
            slice_from((struct slice){file->content + file->base, file->bytes.size}, offset);
    source->file = file;
    source->offset = offset;
    return &source->stream;
}

struct stream *file_piece_stream(struct file *file, struct reading *reading, struct error *error) {
    struct stream *stream = file_stream(file, reading->report.piece.begin, reading, error);
    if (stream)
        stream->produce = produce_piece;
    return stream;
}

/* This never blocks for long, so that a signal or another rank's failure is noticed. */
static size_t produce_from_pipe(struct stream *stream, uint8_t *out, size_t capacity) {
    struct file_stream *source = (struct file_stream *)stream;
    for (;;) {
        struct pollfd wanted = {source->descriptor, POLLIN, 0};
        int ready = poll(&wanted, 1, PIPE_POLL_MILLISECONDS);
        ssize_t got = ready > 0 ? read(source->descriptor, out, capacity) : -1;
        if (got >= 0)
            return (size_t)got;
        if (ready != 0 && errno != EINTR && errno != EAGAIN)
            return fail_to("read", stream->name, strerror(errno), &stream->fault);
        if (!source->reading->heartbeat(source->reading->heartbeat_context, &stream->fault))
            return 0;
    }
}

static void close_pipe(struct stream *stream) {
    (void)close(((struct file_stream *)stream)->descriptor);
}

struct stream *pipe_stream(const char *path, struct reading *reading, struct error *error) {
    struct file_stream *source = create_stream(path, reading, error);
    if (!source)
        return NULL;
    source->stream.produce = produce_from_pipe;
    source->descriptor = STDIN_FILENO;
    if (path_is_dash(path))
        return &source->stream;
    source->descriptor = RETRY_ON_EINTR(open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC));
    if (source->descriptor < 0) {
        fail_to("open", path, strerror(errno), error);
        stream_close(&source->stream);
        return NULL;
    }
    source->stream.release = close_pipe;
    return &source->stream;
}
