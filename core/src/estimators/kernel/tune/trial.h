/* The convex parts of the learned potential on one fold, and their held-out losses. The context
 * owns the memory. */
#ifndef KOT_TRIAL_H
#define KOT_TRIAL_H

#include "estimators/kernel/tune/fold.h"
#include "kernels/convex/evaluate.h"

/* From the simplest, in the order of kot_blend. */
typedef enum {
  KOT_PART_AFFINE,
  KOT_PART_SMOOTH,
  KOT_PART_ATOMS, /* this and the later ones are trained */
  KOT_PART_GROUPS,
  KOT_PART_RIDGES,
  KOT_PARTS
} kot_blend_part;

/* The preimages of a fold's held-out y under the last function that was scored, and their scales.
 */
typedef struct {
  kot_mat preimages;
  double *scales;
} kot_guesses;

/* Arrays are by kot_side. Points are in the fold's own frame. */
typedef struct {
  const kot_fold *fold;
  kot_frame frame;
  kot_mat held[2];
  double *fixed[2];    /* what the held-out losses have beside scale^2 f or scale^2 f* */
  kot_guesses guesses; /* for blends */
  kot_convex parts[KOT_PARTS];
} kot_trial;

/* The frame, and the affine part. */
kot_code kot_open_trial(kot_ctx *ctx, const kot_fold *fold, const kot_options *settings,
                        kot_trial *trial);
kot_code kot_new_guesses(kot_ctx *ctx, const kot_trial *trial, kot_guesses *guesses);
/* So that later scores do not depend on earlier ones. */
void kot_forget_guesses(const kot_trial *trial, kot_guesses guesses);
/* The most steps towards a preimage, from that under a function much like f, and from elsewhere. */
enum { KOT_WARM_STEPS = 20, KOT_COLD_STEPS = 40 };
/* Writes this fold's entries of `losses`. */
kot_code kot_score_trial(kot_ctx *ctx, const kot_trial *trial, const kot_convex *f,
                         kot_guesses guesses, int steps, double *losses);

/* |p|^2 / 2 */
kot_code kot_affine_part(kot_ctx *ctx, size_t d, kot_convex *f);
/* The summary's pilot, made convex, in the settings' frame. */
kot_code kot_smooth_part(kot_ctx *ctx, const kot_summary *summary, const kot_options *settings,
                         kot_convex *f);

#endif
