#include "estimators/kernel/problem/discretise.h"

#include "estimators/kernel/constants.h"
#include "estimators/kernel/problem/fill.h"
#include "estimators/kernel/problem/rules.h"

kot_code kot_prepare_pilot(kot_ctx *ctx, const kot_summary *summary, const kot_options *settings,
                           kot_frame *frame, kot_pilot *pilot) {
  kot_cloud standard[2];
  kot_findings findings;
  double unused = 0;
  TRY(kot_shrunk_frame(ctx, &summary->moments, &summary->target, settings->shrinkage, frame));
  TRY(kot_standardise_clouds(ctx, frame, summary->shuffled, standard, &unused));
  TRY(kot_findings_in(ctx, summary, frame, &findings));
  return kot_pilot_open(ctx, standard, findings, kot_kernel_of(settings), pilot);
}

kot_code kot_place_fill(kot_ctx *ctx, const kot_frame *frame, const kot_mat chosen[2],
                        kot_discretisation *setup) {
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    setup->data_fill[side] = kot_new_matrix(ctx, chosen[side].rows, chosen[side].cols);
    TRY(ctx->code);
    TRY(kot_unstandardise(ctx, frame, side, chosen[side], setup->data_fill[side]));
  }
  return KOT_OK;
}

/* The pilot only places the pairs, and has settings of its own. */
static kot_code follow_pilot(kot_ctx *ctx, const kot_summary *summary, const kot_options *settings,
                             kot_discretisation *setup) {
  kot_options own = kot_pilot_rules(summary);
  kot_pilot pilot;
  kot_frame frame;
  kot_mat chosen[2];
  TRY(kot_prepare_pilot(ctx, summary, &own, &frame, &pilot));
  TRY(kot_pilot_fit(ctx, &pilot, own.lambda2));
  const kot_graph graph = {{pilot.clouds[0], pilot.clouds[1]}, pilot.u, pilot.preimages};
  TRY(kot_coupling_fill(ctx, &graph, (size_t)settings->n_fill, ISOTROPIC_JITTER, settings->seed,
                        chosen));
  return kot_place_fill(ctx, &frame, chosen, setup);
}

kot_code kot_discretise(kot_ctx *ctx, const kot_summary *summary, const kot_options *settings,
                        kot_discretisation *setup) {
  *setup = (kot_discretisation){
      .data_fill = {kot_borrow(settings->fill_x), kot_borrow(settings->fill_y)}};
  if (settings->fill == KOT_FILL_AUTO && settings->structure == KOT_STRUCTURE_ISOTROPIC)
    TRY(follow_pilot(ctx, summary, settings, setup));
  if (settings->precondition == KOT_PRECONDITION_NONE)
    TRY(kot_plain_frame(ctx, summary->clouds[0], summary->clouds[1], &setup->frame));
  else
    TRY(kot_shrunk_frame(ctx, &summary->moments, &summary->target, settings->shrinkage,
                         &setup->frame));
  TRY(kot_standardise_clouds(ctx, &setup->frame, summary->clouds, setup->clouds,
                             &setup->affine_cost));
  if (settings->fill == KOT_FILL_SOBOL) {
    kot_mat chosen[2];
    TRY(kot_sobol_fill(ctx, setup->clouds, (size_t)settings->n_fill, chosen));
    TRY(kot_place_fill(ctx, &setup->frame, chosen, setup));
  }
  /* Chosen pairs too come back from the data's units, so that the solve and a later evaluation
   * round them alike. */
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++)
    TRY(kot_standardise(ctx, &setup->frame, side, setup->data_fill[side], &setup->fill[side]));
  return KOT_OK;
}

kot_code kot_assemble_isotropic(kot_ctx *ctx, const kot_discretisation *setup,
                                const kot_options *settings, kot_assembly *assembly) {
  kot_radial kernel = kot_kernel_of(settings);
  TRY(kot_assemble_constraint(ctx, kernel, setup->fill,
                              settings->precondition == KOT_PRECONDITION_GAUSSIAN, assembly));
  TRY(kot_assemble_pairs(ctx, kernel, assembly));
  return kot_assemble_samples(ctx, kernel, setup->clouds, assembly);
}
