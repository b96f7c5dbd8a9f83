/* A job is what the options ask for. Rank 0 fills it in, and every rank gets a copy. */
#ifndef KMPSCAN_CLUSTER_JOB_H
#define KMPSCAN_CLUSTER_JOB_H

#include "base/buffer.h"
#include "base/simd/choice.h"
#include "corpus/policy.h"
#include "match/engine.h"
#include "pattern/loader.h"
#include "pattern/rules.h"
#include "result/spec.h"

enum { JOB_PATH_SIZE = POLICY_PATH_SIZE };

enum balance { BALANCE_DYNAMIC, BALANCE_STATIC };

/* What `extract` writes. */
struct extraction {
    bool wanted;               /* if not, the job writes rows */
    bool invert, paired;       /* -v and --paired */
    bool with_file, with_line; /* -H and -n */
    bool has_context;          /* groups of lines are set apart, even if both numbers are 0 */
    uint32_t before, after;    /* lines of context */
};

struct job {
    struct rules rules;
    struct column_choice sheet_columns;
    struct corpus_policy corpus;
    struct result_spec result;
    struct extraction extraction;
    unsigned strategy; /* for the seams; see strategy_at */
    enum balance balance;
    uint32_t context; /* extract only: both before and after */
    bool format_is_given;
    bool lines; /* adds the columns `line` and `text` */
    enum engine engine;
    enum simd simd;
    bool quiet, strict, resume, single_writer;
    bool compress; /* pack only */
    double checkpoint_seconds;
    uint32_t repeats;                /* compare only */
    char output[JOB_PATH_SIZE];      /* empty: standard output */
    char mate_output[JOB_PATH_SIZE]; /* empty: none */
    char summary[JOB_PATH_SIZE];     /* empty: none */
    char work_dir[JOB_PATH_SIZE];    /* empty: beside the output */
    char gzip_index[JOB_PATH_SIZE];  /* empty: none */
};

#endif
