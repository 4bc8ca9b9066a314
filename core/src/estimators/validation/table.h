/* The candidates of a held-out choice, one a row. */
#ifndef KOT_TABLE_H
#define KOT_TABLE_H

#include "estimators/validation/loop.h"

/* The columns of kot_scores, in order. Only the learned structure has those from KOT_BY_WEIGHTS. */
enum {
  KOT_BY_KERNEL,
  KOT_BY_BANDWIDTH,
  KOT_BY_LAMBDA1,
  KOT_BY_LAMBDA2,
  KOT_BY_SHRINKAGE,
  KOT_BY_SCORE,
  KOT_BY_SE,
  KOT_BY_CHOSEN,
  KOT_BY_WEIGHTS
};

/* Appends a row to a table that has the room, and returns its index. */
static inline size_t kot_add_candidate(const kot_options *settings, kot_value value,
                                       kot_mat *table) {
  const double row[] = {settings->kernel,  settings->bandwidth, settings->lambda1,
                        settings->lambda2, settings->shrinkage, -value.mean,
                        value.se};
  for (size_t c = 0; c < KOT_BY_CHOSEN; c++)
    AT(*table, table->rows, c) = row[c];
  return table->rows++;
}

/* The same columns, which borrow from the table. */
static inline kot_scores kot_scores_in(kot_mat table) {
  kot_scores scores = {.score.length = 0};
  kot_vector *columns[] = {&scores.kernel,    &scores.bandwidth, &scores.lambda1,  &scores.lambda2,
                           &scores.shrinkage, &scores.score,     &scores.score_se, &scores.chosen,
                           &scores.affine,    &scores.smooth,    &scores.atoms,    &scores.groups,
                           &scores.ridges};
  for (size_t c = 0; table.rows > 0 && c < table.cols; c++)
    *columns[c] = (kot_vector){kot_column(table, c), table.rows};
  return scores;
}

#endif
