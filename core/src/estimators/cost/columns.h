/* Any plan moves each column at least as far as that column's own best plan does, which sorting
 * finds. So the columns' costs sum to a lower bound. It is the cost itself on a line, and it sees
 * the jumps between tied values that a smooth map passes over. The context owns the memory. */
#ifndef KOT_COST_COLUMNS_H
#define KOT_COST_COLUMNS_H

#include "estimators/model/estimate.h"

/* Of the columns once they are centred, each as far as it is tied. */
typedef struct {
  double shape, bias;
  double null_se; /* of the shape, between equal laws */
  double se;      /* of the columns' whole costs */
} kot_column_costs;

kot_code kot_measure_columns(kot_ctx *ctx, const kot_data *data, kot_column_costs *costs);

#endif
