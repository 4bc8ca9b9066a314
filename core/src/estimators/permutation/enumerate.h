/* Lists every arrangement of members. Groups are twins when they have as many members in every
 * stratum. Unless their names matter, exchanging twins does not make another arrangement. The
 * context owns the memory. */
#ifndef KOT_PERMUTATION_ENUMERATE_H
#define KOT_PERMUTATION_ENUMERATE_H

#include "estimators/permutation/members.h"

typedef struct {
  const kot_members *members;
  double count;   /* of all arrangements, which may be infinite */
  size_t *group;  /* each member's, in the current one */
  kot_mat vacant; /* places: a row a group, a column a stratum */
  size_t *elder;  /* each group's previous twin, or else itself */
  size_t *filled; /* each group's members so far */
  size_t *observed;
  size_t placed;
} kot_enumeration;

kot_code kot_begin_enumeration(kot_ctx *ctx, const kot_members *members, bool names_matter,
                               kot_enumeration *listing);
/* Moves to the next arrangement but the observed one. There must be one. */
void kot_next_arrangement(kot_enumeration *listing);

#endif
