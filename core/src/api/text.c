/* Words for codes, progress and warnings. The core writes text into buffers and never prints. */
#include "samples/suspect.h"
#include "support/slot.h"

#include <math.h>

const char *kot_version(void) {
  return KOT_VERSION;
}

const char *kot_code_name(kot_code code) {
  static const char *const NAMES[] = {"ok",    "input",  "option",    "fit",
                                      "limit", "memory", "numerical", "cancelled"};
  return (unsigned)code <= KOT_ERROR_CANCELLED ? NAMES[code] : "unknown";
}

void kot_progress_text(const kot_progress *progress, char text[KOT_MESSAGE_SIZE]) {
  text[0] = '\0';
  if (progress->stage == KOT_STAGE_SEARCH)
    kot_append(text, "search %d of %d", progress->iteration, progress->total);
  if (progress->stage == KOT_STAGE_SOLVE)
    kot_append(text, "iteration %3d  objective %14.7e  gap %7.1e  infeasibility %7.1e",
               progress->iteration, progress->objective, progress->gap, progress->infeasibility);
  if (progress->stage == KOT_STAGE_SOLVE && !isnan(progress->residual))
    kot_append(text, "  residual %7.1e", progress->residual);
  if (progress->stage != KOT_STAGE_WORK)
    kot_append(text, "  %.2f s", progress->seconds);
}

static void explain_not_converged(const kot_fit *fit, char text[KOT_MESSAGE_SIZE]) {
  kot_append(text, "not converged after %d iteration%s: gap %.2g, infeasibility %.2g",
             fit->iterations, fit->iterations == 1 ? "" : "s", fit->gap, fit->infeasibility);
  if (fit->settings.tol > 0)
    kot_append(text, ", against `tol` = %g", fit->settings.tol);
  kot_append(text, ". The fit holds the best iterate. ");
  if (fit->status == KOT_STATUS_MAX_ITER)
    kot_append(text, "Raise `max_iter` (now %d)%s", fit->settings.max_iter,
               fit->estimator == KOT_ESTIMATOR_ENTROPIC ? " or `epsilon`" : "");
  else if (fit->status == KOT_STATUS_MAX_TIME)
    kot_append(text, "Raise `max_time` (now %g s)", fit->settings.max_time);
  else if (fit->estimator == KOT_ESTIMATOR_KERNEL)
    kot_append(text, "Progress stalled: raise `tol`, `lambda1` or `lambda2`, or lower `bandwidth`");
  else
    kot_append(text, "Progress stalled: raise `tol` or `epsilon`");
  bool slow = fit->settings.method != KOT_METHOD_AUTO && fit->settings.method != KOT_METHOD_IPM;
  kot_append(text, slow ? ", or use `method` \"auto\"." : ".");
}

static void explain_uninformative(const kot_fit *fit, char text[KOT_MESSAGE_SIZE]) {
  kot_append(
      text,
      "the estimate is not informative: at `bandwidth` = %g the filling pairs do not "
      "constrain the potentials between them (the slack is negative at %.0f%% of the "
      "probes), so the cost reflects `lambda1` and `lambda2` more than the data. Raise "
      "`bandwidth`, `lambda2` or `n_fill`, or leave them and `fill` out to have them chosen.",
      fit->settings.bandwidth, 100 * fit->diagnostics.negative_slack);
}

static void explain_outlier(const kot_fit *fit, char text[KOT_MESSAGE_SIZE]) {
  kot_suspect suspect = kot_farthest_entry(fit->x, fit->y, fit->domain.scale);
  kot_append(text,
             "`%s` has an outlier in row %zu, column %zu (%g): rows this far out dominate the cost "
             "and the covariances. Remove them, give them weight 0, or transform the data (log or "
             "asinh).",
             suspect.side == KOT_SIDE_X ? "x" : "y", suspect.row + 1, suspect.column + 1,
             suspect.size);
}

static void explain_skewed(const kot_fit *fit, char text[KOT_MESSAGE_SIZE]) {
  kot_suspect suspect = kot_most_skewed_column(fit->x, fit->y, fit->domain.scale);
  kot_append(text,
             "column %zu of `%s` is strongly skewed (skewness %.1f), so a few rows dominate the "
             "cost and the map. Transform such intensities first (log or asinh).",
             suspect.column + 1, suspect.side == KOT_SIDE_X ? "x" : "y", suspect.size);
}

static void explain_scale(const kot_fit *fit, char text[KOT_MESSAGE_SIZE]) {
  kot_append(text,
             "column %d of `x` is not transported: its spread is under a thousandth of another "
             "column's, so the cost hardly sees it. Rescale the columns to like spreads, with "
             "`scale = TRUE`.",
             fit->lost_column);
}

static void explain_ties(const kot_fit *fit, char text[KOT_MESSAGE_SIZE]) {
  enum { MOST_NAMED = 5 };
  kot_vector columns = fit->tied_columns;
  kot_append(text, "the images miss the target's share of a tied value in column%s",
             columns.length == 1 ? "" : "s");
  for (size_t k = 0; k < kot_min(columns.length, MOST_NAMED); k++)
    kot_append(text, "%s %.9g", k > 0 ? "," : "", columns.data[k]);
  if (columns.length > MOST_NAMED)
    kot_append(text, " and %zu more", columns.length - MOST_NAMED);
  kot_append(text, ": too many rows of `x` share one value, such as zero, and no map can split a "
                   "tie. If the shares matter, add a little noise to the tied values of `x` and of "
                   "new points, or use the `plan` of kot_plugin.");
}

static void explain_overlap(const kot_fit *fit, char text[KOT_MESSAGE_SIZE]) {
  kot_vector unmatched = fit->given.unmatched;
  size_t worst = 0;
  for (size_t j = 0; j < unmatched.length; j++)
    worst = unmatched.data[j] > unmatched.data[worst] ? j : worst;
  kot_append(
      text,
      "`x` and `y` overlap poorly in covariate %zu: %.0f%% of the rows compared have no like "
      "rows in the other sample, so the answer for them is an extrapolation. Keep to the "
      "rows that have, or make that covariate coarser.",
      worst + 1, 100 * kot_sum(unmatched.length, unmatched.data));
}

const char *kot_fit_warning(const kot_fit *fit, size_t index, char text[KOT_MESSAGE_SIZE]) {
  static const struct {
    int flag;
    const char *name;
    void (*explain)(const kot_fit *fit, char text[KOT_MESSAGE_SIZE]);
  } WARNINGS[] = {{KOT_WARNING_NOT_CONVERGED, "not_converged", explain_not_converged},
                  {KOT_WARNING_UNINFORMATIVE, "uninformative", explain_uninformative},
                  {KOT_WARNING_OUTLIER, "outlier", explain_outlier},
                  {KOT_WARNING_SKEWED, "skewed", explain_skewed},
                  {KOT_WARNING_SCALE, "scale", explain_scale},
                  {KOT_WARNING_TIES, "ties", explain_ties},
                  {KOT_WARNING_OVERLAP, "overlap", explain_overlap}};
  text[0] = '\0';
  for (size_t w = 0; fit && w < sizeof WARNINGS / sizeof WARNINGS[0]; w++)
    if ((fit->warnings & WARNINGS[w].flag) && index-- == 0) {
      WARNINGS[w].explain(fit, text);
      return WARNINGS[w].name;
    }
  return NULL;
}
