/* Dense algebra cut into tiles, which the context's threads share. A tile's shape depends on the
 * sizes alone, so no result depends on the number of threads.
 *
 * Here and in the files built on this one, `ctx` may be NULL, for the calling thread alone. Large
 * work polls the callback. Once the context has failed, such work is skipped and its results are
 * undefined, so check ctx->code before trusting them or polling again. */
#ifndef KOT_TILES_H
#define KOT_TILES_H

#include "support/context.h"

/* Under this many flops, about 30 microseconds, work is neither cut nor shared. */
#define KOT_LEAST_TILED_FLOPS 1.5e6
/* A pass over memory takes about as long, for each entry, as this many flops of a product. */
#define KOT_ENTRY_FLOPS 16.0

static inline kot_simd kot_simd_of(const kot_ctx *ctx) {
  return ctx ? ctx->simd : KOT_SIMD_NONE;
}

typedef void (*kot_tile_task)(const void *shared, size_t tile);
/* Runs tiles 0 to count - 1, which take `flops` in all. The largest should come first. */
void kot_run_tiles(kot_ctx *ctx, size_t count, double flops, kot_tile_task task,
                   const void *shared);

typedef void (*kot_column_task)(const void *shared, size_t column);
/* Runs a pass over each column of a matrix of this shape. */
void kot_run_columns(kot_ctx *ctx, kot_mat shape, kot_column_task task, const void *shared);

/* KOT_LOWER is the part on and below the diagonal that ends in the last row and column. */
typedef enum { KOT_WHOLE, KOT_LOWER } kot_part;

/* to = alpha from + beta to. The two may be one matrix, and with beta = 0 `to` is not read. */
void kot_tiled_combine(kot_ctx *ctx, kot_part part, double alpha, kot_mat from, double beta,
                       kot_mat to);
/* These do what their namesakes in matrix.h do. */
void kot_tiled_copy(kot_ctx *ctx, kot_mat from, kot_mat to);
void kot_tiled_scale_columns(kot_ctx *ctx, kot_mat from, const double *factors, kot_mat to);
void kot_tiled_mirror_lower(kot_ctx *ctx, kot_mat m);
void kot_tiled_zero_upper(kot_ctx *ctx, kot_mat m);
void kot_tiled_add_transpose(kot_ctx *ctx, kot_mat m, double factor);
/* out[k] = <column k of a, column k of b>, reading only that part of both. */
void kot_tiled_column_dots(kot_ctx *ctx, kot_part part, kot_mat a, kot_mat b, double *out);

#endif
