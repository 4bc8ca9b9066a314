#include "estimators/scales/study.h"

#include <limits.h>
#include <math.h>

/* Turns `length` labels that run from 1 without gaps into indices, of which there are *count. */
static kot_code take_labels(kot_ctx *ctx, kot_vector labels, size_t length, const char *name,
                            size_t *indices, size_t *count) {
  if (labels.length != length)
    return kot_fail(ctx, KOT_ERROR_INPUT, "`%s` has %zu entries, but needs %zu", name,
                    labels.length, length);
  size_t *uses = kot_new_indices(ctx, length);
  TRY(ctx->code);
  *count = 0;
  for (size_t i = 0; i < length; i++) {
    double label = labels.data[i];
    if (!(label >= 1 && label <= (double)length) || label != floor(label))
      return kot_fail(ctx, KOT_ERROR_INPUT,
                      "`%s` has %g in entry %zu, not a whole number from 1 to %zu", name, label,
                      i + 1, length);
    indices[i] = (size_t)label - 1;
    uses[indices[i]]++;
    *count = kot_max(*count, indices[i] + 1);
  }
  for (size_t k = 0; k < *count; k++)
    if (uses[k] == 0)
      return kot_fail(ctx, KOT_ERROR_INPUT, "`%s` skips the number %zu", name, k + 1);
  return KOT_OK;
}

static void take_rows_as_members(kot_sample pooled, kot_study *study) {
  study->members = pooled.points.rows;
  for (size_t i = 0; i < study->members; i++) {
    study->member[i] = i;
    study->sizes[i] = pooled.weights.data ? pooled.weights.data[i] : 1;
  }
}

/* Units are the independent draws, so each weighs the same however many rows it has. */
static kot_code take_units_as_members(kot_ctx *ctx, kot_vector units, kot_study *study) {
  size_t rows = study->pool.points.rows;
  TRY(take_labels(ctx, units, rows, "units", study->member, &study->members));
  double *mass = kot_new_vector(ctx, study->members);
  TRY(ctx->code);
  for (size_t i = 0; i < rows; i++)
    mass[study->member[i]] += study->pool.weights[i];
  for (size_t i = 0; i < rows; i++)
    study->pool.weights[i] /= mass[study->member[i]] * (double)study->members;
  kot_set(kot_view(study->sizes, study->members, 1), 1);
  return KOT_OK;
}

static kot_code check_grouping(kot_ctx *ctx, const kot_study *study, size_t grouping) {
  kot_mat dealt =
      kot_block(study->groupings, 0, grouping * study->groups, study->members, study->groups);
  for (size_t i = 0; i < dealt.rows; i++) {
    double total = 0;
    bool whole = true;
    for (size_t k = 0; k < dealt.cols; k++) {
      whole = whole && AT(dealt, i, k) >= 0 && AT(dealt, i, k) == floor(AT(dealt, i, k));
      total += AT(dealt, i, k);
    }
    if (!whole || total != study->sizes[i])
      return kot_fail(ctx, KOT_ERROR_INPUT,
                      "grouping %zu of `groupings` needs counts that sum to %g in row %zu",
                      grouping + 1, study->sizes[i], i + 1);
  }
  for (size_t k = 0; k < dealt.cols; k++)
    if (kot_sum(dealt.rows, kot_column(dealt, k)) == 0)
      return kot_fail(ctx, KOT_ERROR_INPUT, "grouping %zu of `groupings` leaves a group empty",
                      grouping + 1);
  return kot_poll(ctx);
}

static kot_code take_groupings(kot_ctx *ctx, kot_matrix groupings, kot_study *study) {
  if (study->groups < 2)
    return kot_fail(ctx, KOT_ERROR_INPUT, "`groups` must be at least 2");
  if (groupings.rows != study->members || groupings.cols == 0 || groupings.cols > INT_MAX ||
      groupings.cols % study->groups != 0)
    return kot_fail(ctx, KOT_ERROR_INPUT,
                    "`groupings` is %zu x %zu, but needs %zu rows, and %zu columns a grouping",
                    groupings.rows, groupings.cols, study->members, study->groups);
  TRY(kot_check_finite(ctx, groupings, "groupings", KOT_ERROR_INPUT));
  study->groupings = kot_borrow(groupings);
  for (size_t g = 0; g < groupings.cols / study->groups; g++)
    TRY(check_grouping(ctx, study, g));
  return KOT_OK;
}

kot_code kot_take_study(kot_ctx *ctx, const kot_design *design, kot_cloud pool, kot_study *study) {
  size_t rows = pool.points.rows;
  *study = (kot_study){.pool = pool, .blocks = 1, .groups = design->groups};
  study->member = kot_new_indices(ctx, rows);
  study->block = kot_new_indices(ctx, rows);
  study->sizes = kot_new_vector(ctx, rows);
  TRY(ctx->code);
  if (design->units.data)
    TRY(take_units_as_members(ctx, design->units, study));
  else
    take_rows_as_members(design->pooled, study);
  if (design->blocks.data)
    TRY(take_labels(ctx, design->blocks, study->members, "blocks", study->block, &study->blocks));
  return take_groupings(ctx, design->groupings, study);
}

/* Fewer pairs than this could not reach p = 0.05 without the unpaired units. */
enum { TRUSTED_PAIRS = 6 };

double kot_variance_of_units(const kot_study *study, kot_mat features) {
  double squares = 0;
  for (size_t s = 0; s < study->sites; s++) {
    const size_t *own = study->by_site.items + study->by_site.starts[s];
    size_t count = study->by_site.starts[s + 1] - study->by_site.starts[s];
    for (size_t f = 0; f < features.rows; f++) {
      double mean = 0;
      for (size_t k = 0; k < count; k++)
        mean += AT(features, f, own[k]) / (double)count;
      for (size_t k = 0; k < count; k++)
        squares += kot_square(AT(features, f, own[k]) - mean);
    }
  }
  return squares / (double)kot_max(study->members - study->sites, 1);
}

void kot_weigh_unpaired(const kot_study *study, double variance, kot_mat centred) {
  if (!study->paired || variance == 0)
    return;
  double squares = 0;
  double freedom = 0;
  for (size_t m = 0; m < study->members; m++)
    if (study->paired[study->block[m]]) {
      squares += kot_dot(centred.rows, kot_column(centred, m), kot_column(centred, m));
      freedom++;
    }
  for (size_t b = 0; b < study->blocks; b++)
    freedom -= study->paired[b];
  if (squares == 0) /* there are no pairs, or they tell nothing */
    return;
  /* The pairs' spread also holds any effect, and a few may agree by luck. So the ratio of the
   * variances counts for more than itself when there are many pairs, and for less when few. */
  double ratio = fmin(squares / freedom / variance, 1);
  double weight = pow(ratio, 2 * freedom / (freedom + TRUSTED_PAIRS));
  for (size_t m = 0; m < study->members; m++)
    if (!study->paired[study->block[m]])
      kot_multiply(centred.rows, weight, kot_column(centred, m), kot_column(centred, m));
}
