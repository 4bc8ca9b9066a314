/* What one public call carries: its scratch memory, its first failure, its callback, its clock and
 * its threads.
 *
 * The context owns all scratch memory, and kot_close frees it, so no other function has a clean-up
 * path. A failed allocation returns NULL and sets `code`: allocate a group, then TRY(ctx->code). */
#ifndef KOT_CONTEXT_H
#define KOT_CONTEXT_H

#include "kernelot.h"
#include "support/matrix.h"

#define TRY(call)                                                                                  \
  do {                                                                                             \
    kot_code tried = (call);                                                                       \
    if (tried != KOT_OK)                                                                           \
      return tried;                                                                                \
  } while (0)

#if defined(__MINGW32__)
#define KOT_PRINTF(text, first) __attribute__((format(gnu_printf, text, first)))
#elif defined(__GNUC__)
#define KOT_PRINTF(text, first) __attribute__((format(printf, text, first)))
#else
#define KOT_PRINTF(text, first)
#endif

/* The newest of a chain of allocations; NULL when there is none. */
typedef struct kot_chunk *kot_arena;

typedef struct {
  kot_arena scratch, lasting; /* no release before kot_close reaches the second */
  kot_code code;
  kot_error *error;
  kot_callback callback;
  double started, max_time;
  size_t threads;
  bool quota_unread;     /* `threads` is a default, which a CPU quota may yet lower */
  kot_simd simd;         /* what the processor has and the caller allows; never KOT_SIMD_AUTO */
  bool concurrent;       /* the callback may run while threads are at work */
  struct kot_team *team; /* NULL until work is shared */
  size_t worker, depth;  /* the thread that this context is on, and the tasks that it is within */
  size_t rivals;         /* other fits that may be running, with an equal claim on the memory */
} kot_ctx;

/* Every context must be closed. */
kot_ctx kot_open(const kot_callback *callback, kot_error *error);
/* Takes threads and vector width from checked options. */
void kot_configure(kot_ctx *ctx, const kot_control *control);
/* Joins the threads, frees the memory and returns `code`. */
kot_code kot_close(kot_ctx *ctx, kot_code code);

/* Records the call's first failure and returns its code. */
kot_code kot_fail(kot_ctx *ctx, kot_code code, const char *format, ...) KOT_PRINTF(3, 4);

/* Zeroed memory, aligned for vector loads. */
void *kot_arena_alloc(kot_ctx *ctx, kot_arena *arena, size_t count, size_t size);
/* Frees what was allocated since *arena equalled `mark`. */
void kot_arena_release(kot_arena *arena, kot_arena mark);
/* Makes all of `other` the newest part of *arena. */
void kot_arena_adopt(kot_arena *arena, kot_arena other);

void *kot_alloc(kot_ctx *ctx, size_t count, size_t size);
double *kot_new_vector(kot_ctx *ctx, size_t n);
size_t *kot_new_indices(kot_ctx *ctx, size_t n);
kot_mat kot_new_matrix(kot_ctx *ctx, size_t rows, size_t cols);
/* Frees the scratch allocated since ctx->scratch equalled `mark`. */
void kot_release(kot_ctx *ctx, kot_arena mark);
/* The same up to when it equalled `end`. What is newer stays, and no mark between may be in use. */
void kot_release_between(kot_ctx *ctx, kot_arena mark, kot_arena end);
/* Refuses work that needs more doubles than the process can hold; `what` names the argument. */
kot_code kot_require_memory(kot_ctx *ctx, double doubles, const char *what);

/* Both return KOT_ERROR_CANCELLED when the callback asks. Long work polls many times a second. */
kot_code kot_report(kot_ctx *ctx, kot_progress progress);
kot_code kot_poll(kot_ctx *ctx);
double kot_elapsed(const kot_ctx *ctx);
bool kot_out_of_time(const kot_ctx *ctx);

#endif
