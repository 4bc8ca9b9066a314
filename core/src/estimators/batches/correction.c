#include "estimators/batches/correction.h"

#include "support/slot.h"

#include <limits.h>
#include <math.h>

/* Corrections came with this format. */
enum { FIRST_CORRECTION_FORMAT = 2 };

/* clang-format off */
#define PART(member, type, ...) \
  {#member, KOT_FIELD_##type, offsetof(kot_batch_correction, member), KOT_FOR_ALL, NULL, {__VA_ARGS__}}

static const kot_slot CORRECTION_SLOTS[] = {
    PART(format_version, INTEGER, .high = INT_MAX),
    PART(overlap, NUMBER, .high = 1),
    PART(knots, MATRIX, .low = 0),
    PART(values, MATRIX, .low = 0),
    PART(shares, VECTOR, .low = 0),
    PART(centres, MATRIX, .low = 0),
    PART(spreads, MATRIX, .low = 0),
    PART(shifts, MATRIX, .low = 0),
    PART(bounds, MATRIX, .low = 0),
    {.name = NULL}};
/* clang-format on */

typedef struct {
  kot_batch_correction correction; /* first, so that the two share an address */
  kot_arena arena;
} owned_correction;

static kot_code refuse_part(kot_ctx *ctx, const char *name) {
  return kot_fail(ctx, KOT_ERROR_FIT, "`%s` of the correction is missing or not valid", name);
}

/* Every entry must be finite, and above `floor`. */
static kot_code check_part(kot_ctx *ctx, kot_matrix part, size_t rows, size_t cols, double floor,
                           const char *name) {
  bool sound = part.data && part.rows == rows && part.cols == cols && rows > 0 && cols > 0;
  for (size_t i = 0; sound && i < rows * cols; i++)
    sound = isfinite(part.data[i]) && part.data[i] > floor;
  return sound ? KOT_OK : refuse_part(ctx, name);
}

static kot_code check_correction_format(kot_ctx *ctx, int version) {
  if (version > KOT_FORMAT_VERSION)
    return kot_fail(ctx, KOT_ERROR_FIT,
                    "`format_version` of the correction is %d, newer than kernelot %s reads; "
                    "upgrade kernelot",
                    version, KOT_VERSION);
  return version < FIRST_CORRECTION_FORMAT ? refuse_part(ctx, "format_version") : KOT_OK;
}

kot_code kot_check_correction(kot_ctx *ctx, const kot_batch_correction *correction) {
  if (!correction)
    return kot_fail(ctx, KOT_ERROR_FIT, "`correction` is NULL");
  TRY(check_correction_format(ctx, correction->format_version));
  kot_mat knots = kot_borrow(correction->knots);
  kot_mat bounds = kot_borrow(correction->bounds);
  kot_matrix shares = {correction->shares.data, correction->shares.length, 1};
  size_t d = knots.cols;
  TRY(check_part(ctx, correction->knots, kot_max(knots.rows, 2), d, -INFINITY, "knots"));
  TRY(check_part(ctx, correction->values, knots.rows, d, -INFINITY, "values"));
  TRY(check_part(ctx, shares, shares.rows, 1, 0, "shares"));
  TRY(check_part(ctx, correction->centres, shares.rows, d, -INFINITY, "centres"));
  TRY(check_part(ctx, correction->spreads, shares.rows, d, 0, "spreads"));
  TRY(check_part(ctx, correction->shifts, shares.rows, d, -INFINITY, "shifts"));
  if (!bounds.data || bounds.rows != d || bounds.cols != 2)
    return refuse_part(ctx, "bounds");
  for (size_t c = 0; c < d; c++) {
    if (!(AT(bounds, c, 0) <= AT(bounds, c, 1) && AT(bounds, c, 0) < INFINITY &&
          AT(bounds, c, 1) > -INFINITY))
      return refuse_part(ctx, "bounds");
    for (size_t k = 1; k < knots.rows; k++)
      if (AT(knots, k, c) <= AT(knots, k - 1, c))
        return refuse_part(ctx, "knots");
  }
  return KOT_OK;
}

kot_code kot_keep_correction(kot_ctx *ctx, const kot_batch_correction *draft,
                             kot_batch_correction **kept) {
  kot_arena arena = NULL;
  owned_correction *owned = kot_arena_alloc(ctx, &arena, 1, sizeof *owned);
  TRY(ctx->code);
  for (const kot_slot *slot = CORRECTION_SLOTS; slot->name && ctx->code == KOT_OK; slot++) {
    kot_field field;
    kot_slot_read(slot, draft, "", &field);
    size_t count = field.array.rows * field.array.cols;
    double *copy = count > 0 ? kot_arena_alloc(ctx, &arena, count, sizeof *copy) : NULL;
    if (copy)
      kot_copy_vector(count, field.array.data, copy);
    field.array.data = copy;
    if (ctx->code == KOT_OK)
      kot_slot_write(ctx, KOT_ERROR_FIT, slot, &field, &owned->correction);
  }
  owned->arena = arena;
  if (ctx->code == KOT_OK)
    *kept = &owned->correction;
  else
    kot_batch_correction_free(&owned->correction);
  return ctx->code;
}

void kot_batch_correction_free(kot_batch_correction *correction) {
  kot_arena arena = correction ? ((owned_correction *)correction)->arena : NULL;
  kot_arena_release(&arena, NULL);
}

int kot_batch_correction_field(const kot_batch_correction *correction, size_t index,
                               kot_field *field) {
  size_t count = sizeof CORRECTION_SLOTS / sizeof *CORRECTION_SLOTS - 1;
  return correction && field && index < count &&
         kot_slot_read(&CORRECTION_SLOTS[index], correction, "", field);
}

static kot_code import_correction(kot_ctx *ctx, const kot_field *fields, size_t count,
                                  kot_batch_correction **correction) {
  if (!correction)
    return kot_fail(ctx, KOT_ERROR_INPUT, "`correction` is NULL");
  *correction = NULL;
  kot_batch_correction draft = {0};
  for (size_t i = 0; fields && i < count; i++) {
    const kot_slot *slot = kot_find_slot(CORRECTION_SLOTS, fields[i].name);
    if (slot)
      TRY(kot_slot_write(ctx, KOT_ERROR_FIT, slot, &fields[i], &draft));
  }
  TRY(kot_check_correction(ctx, &draft));
  return kot_keep_correction(ctx, &draft, correction);
}

kot_code kot_batch_correction_import(const kot_field *fields, size_t count,
                                     kot_batch_correction **correction, kot_error *error) {
  kot_ctx ctx = kot_open(NULL, error);
  return kot_close(&ctx, import_correction(&ctx, fields, count, correction));
}
