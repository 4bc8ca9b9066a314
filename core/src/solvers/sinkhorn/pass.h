/* One pass over a plan's cells, on all threads, in the precision that the plan has chosen. */
#ifndef KOT_SINKHORN_PASS_H
#define KOT_SINKHORN_PASS_H

#include "solvers/sinkhorn/softplan.h"

/* What reading a share from the cache costs. */
#define KOT_CACHED_FLOPS 12.0

/* Cells are dealt to slots, which each add theirs up in turn and are added up in turn, so that no
 * sum depends on the threads. */
enum { KOT_MOST_SLOTS = 16 };

/* The loops of those names in rows.h. */
typedef enum { KOT_PASS_MEASURE, KOT_PASS_CURVATURE, KOT_PASS_SHIFT } kot_pass_kind;

/* Writes the loop's sums over all rows. To measure, `v` is NULL, and the plan's column_squares are
 * written too. */
kot_code kot_run_pass(kot_ctx *ctx, kot_softplan *plan, kot_pass_kind kind, const double *v,
                      double *out);
/* The rows that the cache lacks, and the shares that it holds. */
size_t kot_uncached_rows(const kot_softplan *plan, double *cached_shares);
/* The relative error of a pass in single precision; infinite where there can be none. */
double kot_single_error(const kot_softplan *plan);
/* It then holds no stored plan either. */
void kot_empty_cache(kot_softplan *plan);
/* Over the cells, as the last pass left them. */
double kot_summed_correlation(const kot_softplan *plan);
/* No phi moves by more than the furthest psi, so after a short step the last phi can stand in for a
 * row's top. Epsilon must be well above the levels' rounding error in either precision. */
bool kot_phi_stays_near(const kot_softplan *plan, const double *psi, double epsilon);

#endif
