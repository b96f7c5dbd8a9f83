/* Error handling: a function that fails returns false and leaves the cause in a struct error. */
#ifndef KMPSCAN_BASE_ERROR_H
#define KMPSCAN_BASE_ERROR_H

#include <stdbool.h>

#define MUST_USE __attribute__((warn_unused_result))
#define ALWAYS_INLINE static inline __attribute__((always_inline))
#define PRINTF_LIKE(at) __attribute__((format(printf, at, (at) + 1)))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* States what must hold unless the code has a fault. Only the tests' builds check it. */
#ifdef CHECK_INVARIANTS
#define INVARIANT(condition)                                                                       \
    ((condition) ? (void)0 : invariant_broken(#condition, __FILE__, __LINE__))
#else
#define INVARIANT(condition) ((void)(false && (condition)))
#endif
_Noreturn void invariant_broken(const char *condition, const char *file, int line);

/* The values are the program's exit codes. */
enum status {
    STATUS_OK = 0,
    STATUS_FAILED = 1,
    STATUS_USAGE = 2,
    STATUS_INCOMPLETE = 3,
    STATUS_STOPPED = 75,
};

enum { ERROR_TEXT_SIZE = 6000 };

struct error {
    enum status status;
    bool damaged_input; /* the fault lies in one input, so --keep-going may pass over it */
    char text[ERROR_TEXT_SIZE];
};

/* Keeps the first failure and ignores later ones. */
PRINTF_LIKE(4)
void error_set(struct error *error, enum status status, bool damaged, const char *format, ...);
void error_clear(struct error *error);

/* This is a function so that `fail(...)` may be returned, or stand alone without a warning. */
static inline bool error_result(void) {
    return false;
}

#define fail_with(error, status, ...) (error_set(error, status, false, __VA_ARGS__), error_result())
#define fail(error, ...) fail_with(error, STATUS_FAILED, __VA_ARGS__)
#define fail_usage(error, ...) fail_with(error, STATUS_USAGE, __VA_ARGS__)
#define fail_memory(error) fail(error, "out of memory")
#define fail_input(error, ...) (error_set(error, STATUS_FAILED, true, __VA_ARGS__), error_result())

/* Copies a failure that was kept elsewhere into `error`, and returns false. */
bool fail_as(struct error *error, const struct error *cause);

/* Prints "kmpscan: " and one line on standard error, in one write. It escapes the characters that
 * are unsafe on a terminal, so every message must go through here. */
PRINTF_LIKE(1) void note(const char *format, ...);

#endif
