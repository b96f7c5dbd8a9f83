/* A peer of the benchmark: counts literals with Hyperscan in streaming mode, reading as kmpscan
 * does. Prints the hits, the seconds to compile and the seconds to read and scan.
 *
 * usage: hyperscan PATTERN_LIST CORPUS */
#include <fcntl.h>
#include <hs/hs.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { BLOCK = 512 << 10, MOST_PATTERNS = 1 << 21 };

static void require(bool condition, const char *what) {
    if (condition)
        return;
    (void)fprintf(stderr, "hyperscan: cannot %s\n", what);
    exit(1);
}

static double now(void) {
    struct timespec time;
    require(clock_gettime(CLOCK_MONOTONIC, &time) == 0, "read the clock");
    return (double)time.tv_sec + (double)time.tv_nsec * 1e-9;
}

static int count_hit(unsigned id, unsigned long long from, unsigned long long to, unsigned flags,
                     void *hits) {
    (void)id, (void)from, (void)to, (void)flags;
    ++*(unsigned long long *)hits;
    return 0;
}

static hs_database_t *compile(const char *path) {
    static char *literals[MOST_PATTERNS];
    static size_t lengths[MOST_PATTERNS];
    static unsigned ids[MOST_PATTERNS];
    FILE *list = fopen(path, "r");
    require(list, "open the patterns");
    unsigned count = 0;
    for (size_t size = 0; getline(&literals[count], &size, list) > 0; size = 0) {
        lengths[count] = strcspn(literals[count], "\n");
        ids[count] = count;
        require(++count < MOST_PATTERNS, "hold the patterns");
    }
    require(fclose(list) == 0, "read the patterns");
    hs_database_t *database;
    hs_compile_error_t *problem;
    require(hs_compile_lit_multi((const char *const *)literals, NULL, ids, lengths, count,
                                 HS_MODE_STREAM, NULL, &database, &problem) == HS_SUCCESS,
            "compile");
    return database;
}

int main(int argc, char **argv) {
    static _Alignas(4096) char block[BLOCK];
    require(argc == 3, "run without a pattern list and a corpus");
    double started = now();
    hs_database_t *database = compile(argv[1]);
    hs_scratch_t *scratch = NULL;
    hs_stream_t *stream;
    require(hs_alloc_scratch(database, &scratch) == HS_SUCCESS &&
                hs_open_stream(database, 0, &stream) == HS_SUCCESS,
            "open a stream");
    double compiled = now();
    int corpus = open(argv[2], O_RDONLY);
    require(corpus >= 0, "open the corpus");
    unsigned long long hits = 0;
    for (ssize_t length; (length = read(corpus, block, sizeof block)) != 0;)
        require(length > 0 && hs_scan_stream(stream, block, (unsigned)length, 0, scratch, count_hit,
                                             &hits) == HS_SUCCESS,
                "scan");
    require(hs_close_stream(stream, scratch, count_hit, &hits) == HS_SUCCESS, "scan");
    printf("%llu %f %f\n", hits, compiled - started, now() - compiled);
    return 0;
}
