#include "estimators/kernel/problem/layout.h"

#include "estimators/kernel/problem/fill.h"
#include "estimators/kernel/problem/rules.h"

/* How far pairs stray from the pilot's graph, in standardised units. Further hides violations
 * between them; nearer pins the map down less firmly. */
static const double ISOTROPIC_BLUR = 0.3;

kot_code kot_lay_out_pilot(kot_ctx *ctx, const kot_survey *survey, const kot_options *settings,
                           kot_frame *frame, kot_pilot *pilot) {
  kot_cloud standard[2];
  kot_findings findings;
  double unused = 0;
  TRY(kot_shrunk_frame(ctx, &survey->moments, &survey->target, settings->shrinkage, frame));
  TRY(kot_standardise_clouds(ctx, frame, survey->shuffled, standard, &unused));
  TRY(kot_findings_in(ctx, survey, frame, &findings));
  return kot_pilot_open(ctx, standard, findings, kot_kernel_of(settings), pilot);
}

kot_code kot_place_fill(kot_ctx *ctx, const kot_frame *frame, const kot_mat chosen[2],
                        kot_layout *layout) {
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++) {
    layout->data_fill[side] = kot_new_matrix(ctx, chosen[side].rows, chosen[side].cols);
    TRY(ctx->code);
    TRY(kot_unstandardise(ctx, frame, side, chosen[side], layout->data_fill[side]));
  }
  return KOT_OK;
}

/* The pilot only places the pairs, and has settings of its own. */
static kot_code follow_pilot(kot_ctx *ctx, const kot_survey *survey, const kot_options *settings,
                             kot_layout *layout) {
  kot_options own = kot_pilot_rules(survey);
  kot_pilot pilot;
  kot_frame frame;
  kot_mat chosen[2];
  TRY(kot_lay_out_pilot(ctx, survey, &own, &frame, &pilot));
  TRY(kot_pilot_fit(ctx, &pilot, own.lambda2));
  const kot_graph graph = {{pilot.clouds[0], pilot.clouds[1]}, pilot.u, pilot.preimages};
  TRY(kot_coupling_fill(ctx, &graph, (size_t)settings->n_fill, ISOTROPIC_BLUR, settings->seed,
                        chosen));
  return kot_place_fill(ctx, &frame, chosen, layout);
}

kot_code kot_lay_out(kot_ctx *ctx, const kot_survey *survey, const kot_options *settings,
                     kot_layout *layout) {
  *layout = (kot_layout){.data_fill = {kot_borrow(settings->fill_x), kot_borrow(settings->fill_y)}};
  if (settings->fill == KOT_FILL_AUTO && settings->structure == KOT_STRUCTURE_ISOTROPIC)
    TRY(follow_pilot(ctx, survey, settings, layout));
  if (settings->precondition == KOT_PRECONDITION_NONE)
    TRY(kot_plain_frame(ctx, survey->clouds[0], survey->clouds[1], &layout->frame));
  else
    TRY(kot_shrunk_frame(ctx, &survey->moments, &survey->target, settings->shrinkage,
                         &layout->frame));
  TRY(kot_standardise_clouds(ctx, &layout->frame, survey->clouds, layout->clouds,
                             &layout->affine_cost));
  if (settings->fill == KOT_FILL_SOBOL) {
    kot_mat chosen[2];
    TRY(kot_sobol_fill(ctx, layout->clouds, (size_t)settings->n_fill, chosen));
    TRY(kot_place_fill(ctx, &layout->frame, chosen, layout));
  }
  /* Chosen pairs too come back from the data's units, so that the solve and a later evaluation
   * round them alike. */
  for (kot_side side = KOT_SIDE_X; side <= KOT_SIDE_Y; side++)
    TRY(kot_standardise(ctx, &layout->frame, side, layout->data_fill[side], &layout->fill[side]));
  return KOT_OK;
}

kot_code kot_assemble_layout(kot_ctx *ctx, const kot_layout *layout, const kot_options *settings,
                             kot_assembly *assembly) {
  kot_radial kernel = kot_kernel_of(settings);
  TRY(kot_assemble_constraint(ctx, kernel, layout->fill,
                              settings->precondition == KOT_PRECONDITION_GAUSSIAN, assembly));
  TRY(kot_assemble_pairs(ctx, kernel, assembly));
  return kot_assemble_samples(ctx, kernel, layout->clouds, assembly);
}
