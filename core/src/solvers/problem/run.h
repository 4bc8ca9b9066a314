/* One solve in progress: the best iterate so far, the history, and the decision to stop. Every
 * method works through this, so one can hand over to another. The context owns the memory. */
#ifndef KOT_RUN_H
#define KOT_RUN_H

#include "solvers/problem/problem.h"

/* The columns of kot_history, in order. */
enum {
  KOT_LOG_ITERATION,
  KOT_LOG_METHOD,
  KOT_LOG_OBJECTIVE,
  KOT_LOG_GAP,
  KOT_LOG_INFEASIBILITY,
  KOT_LOG_RESIDUAL,
  KOT_LOG_STEP,
  KOT_LOG_SECONDS,
  KOT_LOG_COLUMNS
};

typedef struct {
  kot_ctx *ctx;
  const kot_problem *problem;
  const kot_options *settings; /* checked, with tol and max_iter resolved */
  bool final;                  /* false inside a search: no reports, and no final |R(w)| */
  bool warm;                   /* gamma holds a start, not yet an iterate */

  /* The best iterate. A method leaves both filled, X positive semidefinite in both triangles. */
  double *gamma;
  kot_mat x;
  kot_quality quality;

  int iterations;
  bool stopped;
  kot_status status; /* KOT_STATUS_STALLED until a rule stops the run */

  kot_mat log; /* every `log_stride`-th iteration, and the last */
  size_t log_rows;
  int log_stride;
} kot_run;

/* `start` may be NULL, for gamma = 0. */
kot_code kot_run_open(kot_ctx *ctx, const kot_problem *problem, const kot_options *settings,
                      const double *start, bool final, kot_run *run);

/* Whether each iterate needs its |R(w)|, which takes a decomposition of its own. */
bool kot_run_needs_residuals(const kot_run *run);
/* Whether an iterate of this quality beats the best so far: by |R(w)| when control.residual_tol is
 * set and both have one, otherwise by the larger of gap and infeasibility. */
bool kot_run_improves(const kot_run *run, kot_quality quality);
/* Makes this the best iterate. The method stores its X in run->x, now or before it returns. */
void kot_run_keep(kot_run *run, const double *gamma, kot_quality quality);
/* Ends an iteration: logs and reports it, and sets `stopped` and `status` from the best iterate
 * and the limits. A method that can get no further just returns. */
kot_code kot_run_step(kot_run *run, kot_method method, kot_quality quality, double step);

#endif
