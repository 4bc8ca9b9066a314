#include "estimators/sos/problem.h"

#include "estimators/assembly/fill.h"
#include "estimators/pilot/constants.h"
#include "estimators/sos/constants.h"

#include <math.h>

/* The pilot only places the pairs, and has settings of its own. */
static kot_code follow_pilot(kot_ctx *ctx, const kot_summary *summary, const kot_options *settings,
                             kot_setup *setup) {
  double spread = sqrt((double)summary->clouds->points.cols);
  kot_pilot pilot;
  kot_whitening whitening;
  kot_mat chosen[2];
  TRY(kot_shrunk_whitening(ctx, &summary->moments, &summary->target, summary->target.shrinkage,
                           &whitening));
  TRY(kot_prepare_pilot(ctx, summary, &whitening,
                        (kot_radial){KOT_PROFILE_MATERN52, PILOT_BANDWIDTH * spread, 1},
                        KOT_FULL_PILOT, &pilot));
  TRY(kot_pilot_fit(ctx, &pilot, PILOT_LAMBDA2));
  const kot_graph graph = {{pilot.clouds[0], pilot.clouds[1]}, pilot.u, pilot.preimages};
  TRY(kot_coupling_fill(ctx, &graph, (size_t)settings->n_fill, ISOTROPIC_JITTER, settings->seed,
                        chosen));
  return kot_place_fill(ctx, &whitening, chosen, setup);
}

kot_code kot_discretise(kot_ctx *ctx, const kot_summary *summary, const kot_options *settings,
                        kot_setup *setup) {
  kot_whitening whitening;
  if (settings->precondition == KOT_PRECONDITION_NONE)
    TRY(kot_plain_whitening(ctx, summary->clouds[0], summary->clouds[1], &whitening));
  else
    TRY(kot_shrunk_whitening(ctx, &summary->moments, &summary->target, settings->shrinkage,
                             &whitening));
  TRY(kot_set_up(ctx, summary->clouds, &whitening, settings, setup));
  return settings->fill == KOT_FILL_AUTO ? follow_pilot(ctx, summary, settings, setup) : KOT_OK;
}

kot_code kot_assemble_isotropic(kot_ctx *ctx, const kot_setup *setup, const kot_options *settings,
                                kot_assembly *assembly) {
  kot_radial kernel = kot_kernel_of(settings);
  TRY(kot_assemble_constraint(ctx, kernel, setup->fill,
                              settings->precondition == KOT_PRECONDITION_GAUSSIAN, assembly));
  TRY(kot_assemble_pairs(ctx, kernel, assembly));
  return kot_assemble_samples(ctx, kernel, setup->clouds, assembly);
}
