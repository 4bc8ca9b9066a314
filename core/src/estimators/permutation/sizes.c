#include "estimators/permutation/sizes.h"

#include "samples/resample.h"

#include <math.h>

/* Enough to place the observed arrangement beside the median one. */
enum { SIZE_SHUFFLES = 200 };
/* Imbalances that differ by less are equal but for rounding. */
static const double TIED_IMBALANCE = 1e-9;

/* By member. Its effective size is less than its observations if they have unequal weights. */
typedef struct {
  double *observations, *effective;
} member_sizes;

static kot_code measure_members(kot_ctx *ctx, const kot_pool *pool, const kot_members *members,
                                member_sizes *sizes) {
  *sizes = (member_sizes){kot_new_vector(ctx, members->count), kot_new_vector(ctx, members->count)};
  double *mass = kot_new_vector(ctx, members->count);
  TRY(ctx->code);
  for (size_t i = 0; i < pool->points.rows; i++)
    mass[members->of_row[i]] += pool->weights[i];
  for (size_t i = 0; i < pool->points.rows; i++) {
    size_t m = members->of_row[i];
    double count = pool->counted ? pool->weights[i] : 1;
    sizes->observations[m] += count;
    sizes->effective[m] += kot_square(pool->weights[i] / mass[m]) / count;
  }
  for (size_t m = 0; m < members->count; m++)
    sizes->effective[m] = round(1 / sizes->effective[m]);
  return KOT_OK;
}

/* The between-group sum of squares of the members' noise. `room` has two numbers a group. */
static double size_imbalance(const kot_members *members, const double *noise, const size_t *group,
                             kot_mat room) {
  kot_set(room, 0);
  for (size_t m = 0; m < members->count; m++) {
    AT(room, group[m], 0) += noise[m];
    AT(room, group[m], 1)++;
  }
  double squares = 0;
  for (size_t g = 0; g < members->groups; g++)
    squares += kot_square(AT(room, g, 0)) / AT(room, g, 1);
  return squares;
}

/* Labels at random reject at the nominal level. So those in the better balanced half reject at no
 * more than twice that on average, and in practice at less than it. */
static kot_code sizes_follow_groups(kot_ctx *ctx, const kot_members *members, const double *sizes,
                                    kot_rng *rng, bool *follow) {
  double *noise = kot_new_vector(ctx, members->count);
  size_t *group = kot_new_indices(ctx, members->count);
  kot_mat room = kot_new_matrix(ctx, members->groups, 2);
  TRY(ctx->code);
  kot_buckets strata = members->by_stratum;
  for (size_t s = 0; s < members->strata; s++) {
    const size_t *own = strata.items + strata.starts[s];
    size_t count = strata.starts[s + 1] - strata.starts[s];
    double mean = 0;
    for (size_t k = 0; k < count; k++)
      mean += (noise[own[k]] = 1 / sizes[own[k]] - 1 / sizes[own[0]]) / (double)count;
    for (size_t k = 0; k < count; k++)
      noise[own[k]] -= mean;
  }
  double observed = size_imbalance(members, noise, members->group, room) -
                    TIED_IMBALANCE * kot_dot(members->count, noise, noise);
  size_t reached = 0;
  for (size_t r = 0; r < SIZE_SHUFFLES; r++) {
    kot_shuffle_members(members, rng, group);
    reached += size_imbalance(members, noise, group, room) >= observed;
    TRY(kot_poll(ctx));
  }
  *follow = 2 * reached < SIZE_SHUFFLES;
  return KOT_OK;
}

/* Lowers each member's target to the least size that any group has at its quantile. `sorted` lists
 * a stratum's members by group and then size, and runs[r] is where its r-th group starts. */
static void lower_to_quantiles(const size_t *sorted, const size_t *runs, size_t run_count,
                               const double *sizes, double *targets) {
  for (size_t r = 0; r < run_count; r++)
    for (size_t k = runs[r]; k < runs[r + 1]; k++)
      for (size_t other = 0; other < run_count; other++) {
        size_t rank = (2 * (k - runs[r]) + 1) * (runs[other + 1] - runs[other]) /
                      (2 * (runs[r + 1] - runs[r]));
        size_t peer = sorted[other == r ? k : runs[other] + rank];
        targets[sorted[k]] = fmin(targets[sorted[k]], sizes[peer]);
      }
}

static kot_code find_targets(kot_ctx *ctx, const kot_members *members, const double *sizes,
                             double *targets) {
  kot_mat keys = kot_new_matrix(ctx, members->count, 3);
  size_t *runs = kot_new_indices(ctx, members->groups + 1);
  TRY(ctx->code);
  for (size_t m = 0; m < members->count; m++) {
    AT(keys, m, 0) = (double)members->stratum[m];
    AT(keys, m, 1) = (double)members->group[m];
    AT(keys, m, 2) = targets[m] = sizes[m];
  }
  size_t *sorted = NULL;
  TRY(kot_sorted_rows(ctx, keys, &sorted));
  const size_t *starts = members->by_stratum.starts;
  for (size_t s = 0; s < members->strata; s++) {
    size_t run_count = 0;
    for (size_t k = starts[s]; k < starts[s + 1]; k++)
      if (k == starts[s] || members->group[sorted[k]] != members->group[sorted[k - 1]])
        runs[run_count++] = k;
    runs[run_count] = starts[s + 1];
    lower_to_quantiles(sorted, runs, run_count, sizes, targets);
  }
  return KOT_OK;
}

kot_code kot_match_sizes(kot_ctx *ctx, const kot_pool *pool, const kot_members *members, int seed,
                         double *weights, double *dropped) {
  kot_rng rng = kot_rng_stream(seed, KOT_STREAM_SIZES);
  member_sizes sizes;
  bool follow = false;
  kot_copy_vector(pool->points.rows, pool->weights, weights);
  *dropped = 0;
  TRY(measure_members(ctx, pool, members, &sizes));
  TRY(sizes_follow_groups(ctx, members, sizes.effective, &rng, &follow));
  if (!follow)
    return KOT_OK;
  double *wanted = kot_new_vector(ctx, members->count);
  double *left = sizes.observations;
  TRY(ctx->code);
  TRY(find_targets(ctx, members, sizes.effective, wanted));
  for (size_t m = 0; m < members->count; m++)
    wanted[m] = round(left[m] * (wanted[m] / sizes.effective[m]));
  *dropped = 1 - kot_sum(members->count, wanted) / kot_sum(members->count, left);
  for (size_t i = 0; i < pool->points.rows; i++) {
    size_t m = members->of_row[i];
    double count = pool->counted ? weights[i] : 1;
    left[m] -= count;
    double kept = kot_hypergeometric(&rng, count, left[m], wanted[m]);
    wanted[m] -= kept;
    weights[i] = pool->counted ? kept : kept * weights[i];
  }
  return KOT_OK;
}
