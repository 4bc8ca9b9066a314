/* The candidates of a held-out choice, one a row. */
#ifndef KOT_TABLE_H
#define KOT_TABLE_H

#include "estimators/kernel/tune/fold.h"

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
static inline size_t kot_add_candidate(const kot_options *settings, kot_score score,
                                       kot_mat *table) {
  const double row[] = {settings->kernel,  settings->bandwidth, settings->lambda1,
                        settings->lambda2, settings->shrinkage, score.mean,
                        score.se};
  for (size_t c = 0; c < KOT_BY_CHOSEN; c++)
    AT(*table, table->rows, c) = row[c];
  return table->rows++;
}

#endif
