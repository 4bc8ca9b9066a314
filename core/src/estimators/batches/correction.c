#include "estimators/batches/correction.h"

#include "support/slot.h"

#include <limits.h>
#include <math.h>

/* Corrections came with the first of these formats, and paired populations with the second. */
enum { FIRST_CORRECTION_FORMAT = 2, FIRST_PAIRING_FORMAT = 3 };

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
    PART(softness, NUMBER, .high = KOT_MAX_MAGNITUDE),
    PART(size, NUMBER, .high = INFINITY),
    PART(lone, FLAG, .low = 0),
    PART(paired, VECTOR, .low = 0),
    PART(blank, VECTOR, .low = 0),
    PART(range, MATRIX, .low = 0),
    PART(pins, MATRIX, .low = 0),
    PART(total, VECTOR, .low = 0),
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

/* A row a column, with a lower end and an upper one. */
static kot_code check_ends(kot_ctx *ctx, kot_matrix part, size_t d, const char *name) {
  kot_mat ends = kot_borrow(part);
  bool sound = ends.data && ends.rows == d && ends.cols == 2;
  for (size_t c = 0; sound && c < d; c++)
    sound =
        AT(ends, c, 0) <= AT(ends, c, 1) && AT(ends, c, 0) < INFINITY && AT(ends, c, 1) > -INFINITY;
  return sound ? KOT_OK : refuse_part(ctx, name);
}

static kot_code check_list(kot_ctx *ctx, kot_vector part, size_t length, const char *name) {
  return check_part(ctx, (kot_matrix){part.data, part.length, 1}, length, 1, -INFINITY, name);
}

bool kot_pairs_populations(const kot_batch_correction *correction) {
  return correction->format_version >= FIRST_PAIRING_FORMAT;
}

static kot_code check_pairing(kot_ctx *ctx, const kot_batch_correction *correction) {
  size_t d = correction->knots.cols;
  if (!(correction->softness >= 1))
    return refuse_part(ctx, "softness");
  if (!(correction->size > 0))
    return refuse_part(ctx, "size");
  TRY(check_list(ctx, correction->paired, correction->shares.length, "paired"));
  TRY(check_list(ctx, correction->blank, d, "blank"));
  TRY(check_part(ctx, correction->range, d, 2, -INFINITY, "range"));
  TRY(check_ends(ctx, correction->pins, d, "pins"));
  return correction->total.length > 0 ? check_list(ctx, correction->total, 1, "total") : KOT_OK;
}

kot_code kot_check_correction(kot_ctx *ctx, const kot_batch_correction *correction) {
  if (!correction)
    return kot_fail(ctx, KOT_ERROR_FIT, "`correction` is NULL");
  TRY(check_correction_format(ctx, correction->format_version));
  kot_mat knots = kot_borrow(correction->knots);
  kot_matrix shares = {correction->shares.data, correction->shares.length, 1};
  size_t d = knots.cols;
  TRY(check_part(ctx, correction->knots, kot_max(knots.rows, 2), d, -INFINITY, "knots"));
  TRY(check_part(ctx, correction->values, knots.rows, d, -INFINITY, "values"));
  TRY(check_part(ctx, shares, shares.rows, 1, 0, "shares"));
  TRY(check_part(ctx, correction->centres, shares.rows, d, -INFINITY, "centres"));
  TRY(check_part(ctx, correction->spreads, shares.rows, d, 0, "spreads"));
  TRY(check_part(ctx, correction->shifts, shares.rows, d, -INFINITY, "shifts"));
  TRY(check_ends(ctx, correction->bounds, d, "bounds"));
  for (size_t c = 0; c < d; c++)
    for (size_t k = 1; k < knots.rows; k++)
      if (AT(knots, k, c) <= AT(knots, k - 1, c))
        return refuse_part(ctx, "knots");
  return kot_pairs_populations(correction) ? check_pairing(ctx, correction) : KOT_OK;
}

kot_code kot_keep_correction(kot_ctx *ctx, const kot_batch_correction *draft,
                             kot_batch_correction **kept) {
  kot_arena arena = NULL;
  owned_correction *owned = kot_arena_alloc(ctx, &arena, 1, sizeof *owned);
  TRY(ctx->code);
  for (const kot_slot *slot = CORRECTION_SLOTS; slot->name && ctx->code == KOT_OK; slot++) {
    kot_field field;
    if (!kot_slot_read(slot, draft, "", &field))
      continue;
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
  for (const kot_slot *slot = CORRECTION_SLOTS; correction && field && slot->name; slot++) {
    bool known =
        kot_pairs_populations(correction) || slot->offset <= offsetof(kot_batch_correction, bounds);
    kot_field read;
    if (known && kot_slot_read(slot, correction, "", &read) && index-- == 0) {
      *field = read;
      return 1;
    }
  }
  return 0;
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
