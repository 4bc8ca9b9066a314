#include "estimators/sos/paper.h"

#include "samples/sobol.h"

#include <math.h>

/* The paper's kernel is exp(-distance^2 / 0.005). It tuned the step for extragradient alone. */
static const double PAPERS_BANDWIDTH = 0.05, PAPERS_EG_STEP = 0.01;
/* What Algorithm 2 holds, in n_fill^2 doubles. */
enum { PAPERS_SQUARES = 14 };

/* As many Sobol pairs as samples. */
static kot_code papers_fill(kot_ctx *ctx, double samples, size_t dimension, kot_options *settings) {
  if (settings->fill == KOT_FILL_AUTO)
    settings->fill = KOT_FILL_SOBOL;
  if (settings->fill == KOT_FILL_SOBOL && 2 * dimension > KOT_SOBOL_DIMENSIONS)
    return kot_fail(ctx, KOT_ERROR_OPTION,
                    "`paper` has Sobol pairs for at most %d columns, but `x` has %zu; give `fill`",
                    KOT_SOBOL_DIMENSIONS / 2, dimension);
  if (settings->n_fill != KOT_AUTO)
    return KOT_OK;
  if (samples > KOT_MAX_FILL)
    return kot_fail(ctx, KOT_ERROR_LIMIT,
                    "`paper` asks for a filling pair for each of %.0f observations, past the limit "
                    "of %d; give `n_fill`",
                    samples, KOT_MAX_FILL);
  settings->n_fill = (int)samples;
  return kot_require_memory(ctx, PAPERS_SQUARES * kot_square(samples),
                            "`paper`, without a smaller `n_fill`,");
}

static void unless_given(double *value, double papers) {
  if (*value == KOT_AUTO)
    *value = papers;
}

kot_code kot_apply_paper(kot_ctx *ctx, const kot_cloud clouds[2], kot_options *settings) {
  if (!settings->paper)
    return KOT_OK;
  if (settings->structure == KOT_STRUCTURE_LEARNED)
    return kot_fail(ctx, KOT_ERROR_OPTION, "with `paper`, `structure` cannot be \"learned\"");
  double samples = round(kot_smaller_size(clouds));
  TRY(papers_fill(ctx, samples, clouds[0].points.cols, settings));
  settings->precondition = KOT_PRECONDITION_NONE;
  unless_given(&settings->bandwidth, PAPERS_BANDWIDTH);
  unless_given(&settings->lambda1, 1.0 / settings->n_fill);
  unless_given(&settings->lambda2, 1 / sqrt(samples));
  if (settings->method == KOT_METHOD_AUTO)
    settings->method = KOT_METHOD_SSN;
  if (settings->method == KOT_METHOD_SSN)
    settings->control.published = 1;
  if (settings->method == KOT_METHOD_EG)
    unless_given(&settings->control.eg_step, PAPERS_EG_STEP);
  return KOT_OK;
}
