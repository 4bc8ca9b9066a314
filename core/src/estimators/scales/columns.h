/* How far two groups lie apart in each column alone. */
#ifndef KOT_COLUMNS_H
#define KOT_COLUMNS_H

#include "estimators/scales/study.h"

/* For a study of two groups. `statistics` has a row a grouping and a column for each of its. */
kot_code kot_separate_by_column(kot_ctx *ctx, const kot_study *study, kot_mat statistics);

#endif
