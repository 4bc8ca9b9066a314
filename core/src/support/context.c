#include "support/context.h"

#include "support/blas_threads.h"
#include "support/pages.h"
#include "support/team.h"

#include <math.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { CACHE_LINE = 64 };

/* Bytes that are not worth asking the system about. */
static const double SURELY_AVAILABLE = 1e7;

/* A heap block starts with this. Its array follows, unless it has huge pages. */
struct kot_chunk {
  kot_arena previous;
  void *array;
  size_t huge_bytes;
};

/* Its address is the mark of a concurrent callback. */
static int call_concurrently(const kot_progress *progress, void *user) {
  const kot_callback *inner = user;
  return inner && inner->function && inner->function(progress, inner->user);
}

kot_callback kot_concurrent_callback(const kot_callback *inner) {
  return (kot_callback){call_concurrently, (void *)inner};
}

kot_ctx kot_open(const kot_callback *callback, kot_error *error) {
  kot_ctx ctx = {.error = error, .started = kot_clock(), .max_time = INFINITY};
  if (callback)
    ctx.callback = *callback;
  ctx.concurrent = !ctx.callback.function || ctx.callback.function == call_concurrently;
  kot_hold_blas();
  if (error) {
    error->code = KOT_OK;
    error->message[0] = '\0';
  }
  kot_configure(&ctx, &(kot_control){.threads = KOT_AUTO, .simd = KOT_SIMD_AUTO});
  return ctx;
}

void kot_configure(kot_ctx *ctx, const kot_control *control) {
  kot_simd widest = kot_widest_simd();
  ctx->simd = control->simd == KOT_SIMD_AUTO || control->simd > widest ? widest : control->simd;
  bool chosen = control->threads > 0;
  ctx->threads =
      kot_min(chosen ? (size_t)control->threads : kot_default_threads(), kot_thread_limit());
  ctx->quota_unread = !chosen;
}

kot_code kot_close(kot_ctx *ctx, kot_code code) {
  if (ctx->team)
    kot_dismiss_team(ctx->team);
  ctx->team = NULL;
  kot_arena_release(&ctx->lasting, NULL);
  kot_release(ctx, NULL);
  kot_let_go_blas();
  return code;
}

kot_code kot_fail(kot_ctx *ctx, kot_code code, const char *format, ...) {
  if (ctx->code != KOT_OK)
    return ctx->code;
  ctx->code = code;
  if (ctx->error) {
    va_list arguments;
    va_start(arguments, format);
    ctx->error->code = code;
    (void)vsnprintf(ctx->error->message, sizeof ctx->error->message, format, arguments);
    va_end(arguments);
  }
  return code;
}

static struct kot_chunk *heap_chunk(size_t bytes) {
  struct kot_chunk *chunk = calloc(1, sizeof *chunk + CACHE_LINE + bytes);
  if (!chunk)
    return NULL;
  char *room = (char *)(chunk + 1);
  size_t lead = CACHE_LINE - (uintptr_t)room % CACHE_LINE;
  chunk->array = room + lead;
  kot_forbid_access(room, lead);
  kot_forbid_access(room + lead + bytes, CACHE_LINE - lead);
  return chunk;
}

static struct kot_chunk *huge_chunk(size_t huge_bytes) {
  struct kot_chunk *chunk = calloc(1, sizeof *chunk);
  void *array = chunk ? kot_map_huge(huge_bytes) : NULL;
  if (!array) {
    free(chunk);
    return NULL;
  }
  *chunk = (struct kot_chunk){.array = array, .huge_bytes = huge_bytes};
  return chunk;
}

void *kot_arena_alloc(kot_ctx *ctx, kot_arena *arena, size_t count, size_t size) {
  if (ctx->code != KOT_OK)
    return NULL;
  struct kot_chunk *chunk = NULL;
  if (size == 0 || count <= PTRDIFF_MAX / 2 / size) {
    size_t huge_bytes = kot_huge_bytes(count * size);
    chunk = huge_bytes > 0 ? huge_chunk(huge_bytes) : heap_chunk(count * size);
  }
  if (!chunk) {
    kot_fail(ctx, KOT_ERROR_MEMORY, "out of memory: could not allocate %.3g MB",
             (double)count * (double)size / 1e6);
    return NULL;
  }
  chunk->previous = *arena;
  *arena = chunk;
  return chunk->array;
}

void kot_arena_release(kot_arena *arena, kot_arena mark) {
  while (*arena != mark) {
    struct kot_chunk *chunk = *arena;
    *arena = chunk->previous;
    if (chunk->huge_bytes > 0)
      kot_unmap_huge(chunk->array, chunk->huge_bytes);
    free(chunk);
  }
}

void kot_arena_adopt(kot_arena *arena, kot_arena other) {
  kot_arena *oldest = &other;
  while (*oldest)
    oldest = &(*oldest)->previous;
  *oldest = *arena;
  *arena = other;
}

void *kot_alloc(kot_ctx *ctx, size_t count, size_t size) {
  return kot_arena_alloc(ctx, &ctx->scratch, count, size);
}

double *kot_new_vector(kot_ctx *ctx, size_t n) {
  return kot_alloc(ctx, n, sizeof(double));
}

size_t *kot_new_indices(kot_ctx *ctx, size_t n) {
  return kot_alloc(ctx, n, sizeof(size_t));
}

kot_mat kot_new_matrix(kot_ctx *ctx, size_t rows, size_t cols) {
  size_t count = cols == 0 || rows <= SIZE_MAX / cols ? rows * cols : SIZE_MAX;
  return kot_view(kot_new_vector(ctx, count), rows, cols);
}

void kot_release(kot_ctx *ctx, kot_arena mark) {
  kot_arena_release(&ctx->scratch, mark);
}

void kot_release_between(kot_ctx *ctx, kot_arena mark, kot_arena end) {
  kot_arena *link = &ctx->scratch;
  while (*link != end)
    link = &(*link)->previous;
  kot_arena_release(link, mark);
}

kot_code kot_require_memory(kot_ctx *ctx, double doubles, const char *what) {
  if (kot_affordable_threads(1) == 0)
    return kot_fail(ctx, KOT_ERROR_LIMIT,
                    "%s would need %.3g GB of memory for the BLAS to work in, but this process has "
                    "less left of its address space (`ulimit`)",
                    what, kot_blas_bytes_lacking(1) / 1e9);
  double bytes = doubles * sizeof(double);
  double needed = bytes + kot_huge_padding(bytes);
  if (needed <= SURELY_AVAILABLE)
    return KOT_OK;
  double available = kot_memory_limit();
  if (needed * (double)(1 + ctx->rivals) <= available)
    return KOT_OK;
  return kot_fail(ctx, KOT_ERROR_LIMIT,
                  "%s would need %.3g GB of memory, but this process can have at most %.3g GB",
                  what, needed / 1e9, available / 1e9);
}

kot_code kot_report(kot_ctx *ctx, kot_progress progress) {
  if (!ctx->callback.function)
    return KOT_OK;
  if (ctx->team && !ctx->concurrent)
    kot_dismiss_team(ctx->team);
  progress.seconds = kot_elapsed(ctx);
  if (ctx->callback.function(&progress, ctx->callback.user))
    return kot_fail(ctx, KOT_ERROR_CANCELLED, "cancelled");
  return KOT_OK;
}

kot_code kot_poll(kot_ctx *ctx) {
  return kot_report(ctx, (kot_progress){.stage = KOT_STAGE_WORK});
}

double kot_elapsed(const kot_ctx *ctx) {
  return kot_clock() - ctx->started;
}

bool kot_out_of_time(const kot_ctx *ctx) {
  return kot_elapsed(ctx) >= ctx->max_time;
}
