/* Members take a vacant place in turn, and twins are opened in their order. */
#include "estimators/permutation/enumerate.h"

#include <math.h>
#include <string.h>

/* The observed arrangement as the listing names it, and the log of the ways to rename twins. */
static kot_code find_twins(kot_ctx *ctx, bool names_matter, kot_enumeration *listing,
                           double *renamings) {
  const kot_members *members = listing->members;
  size_t *family = NULL;
  size_t families = 0;
  kot_buckets twins;
  TRY(kot_number_rows(ctx, listing->vacant, &family, &families));
  for (size_t g = 0; names_matter && g < members->groups; g++)
    family[g] = g;
  TRY(kot_bucket(ctx, members->groups, family, members->groups, &twins));
  size_t *opened = kot_new_indices(ctx, members->groups);
  size_t *renamed = kot_new_indices(ctx, members->groups); /* from 1 */
  TRY(ctx->code);
  for (size_t m = 0; m < members->count; m++) {
    size_t g = members->group[m];
    if (renamed[g] == 0) {
      const size_t *own = twins.items + twins.starts[family[g]];
      size_t k = opened[family[g]]++;
      renamed[g] = own[k] + 1;
      listing->elder[own[k]] = own[k > 0 ? k - 1 : 0];
      *renamings += log((double)k + 1);
    }
    listing->observed[m] = renamed[g] - 1;
  }
  return KOT_OK;
}

kot_code kot_begin_enumeration(kot_ctx *ctx, const kot_members *members, bool names_matter,
                               kot_enumeration *listing) {
  *listing = (kot_enumeration){.members = members,
                               .group = kot_new_indices(ctx, members->count),
                               .vacant = kot_new_matrix(ctx, members->groups, members->strata),
                               .elder = kot_new_indices(ctx, members->groups),
                               .filled = kot_new_indices(ctx, members->groups),
                               .observed = kot_new_indices(ctx, members->count)};
  double *sizes = kot_new_vector(ctx, members->strata);
  TRY(ctx->code);
  double ways = 0;
  double renamings = 0;
  for (size_t m = 0; m < members->count; m++) {
    size_t s = members->stratum[m];
    ways += log(++sizes[s] / ++AT(listing->vacant, members->group[m], s));
  }
  TRY(find_twins(ctx, names_matter, listing, &renamings));
  listing->count = round(exp(ways - renamings));
  return KOT_OK;
}

/* Puts the next member in the first group, from `from` on, that can take it. */
static bool place_member(kot_enumeration *listing, size_t from) {
  size_t s = listing->members->stratum[listing->placed];
  for (size_t g = from; g < listing->members->groups; g++)
    if (AT(listing->vacant, g, s) > 0 &&
        (listing->elder[g] == g || listing->filled[listing->elder[g]] > 0)) {
      AT(listing->vacant, g, s)--;
      listing->filled[g]++;
      listing->group[listing->placed++] = g;
      return true;
    }
  return false;
}

static size_t lift_member(kot_enumeration *listing) {
  size_t g = listing->group[--listing->placed];
  AT(listing->vacant, g, listing->members->stratum[listing->placed])++;
  listing->filled[g]--;
  return g;
}

void kot_next_arrangement(kot_enumeration *listing) {
  size_t count = listing->members->count;
  do {
    bool moved = false;
    while (listing->placed > 0 && !moved)
      moved = place_member(listing, lift_member(listing) + 1);
    for (size_t m = listing->placed; m < count; m++)
      place_member(listing, 0);
  } while (memcmp(listing->group, listing->observed, count * sizeof(size_t)) == 0);
}
