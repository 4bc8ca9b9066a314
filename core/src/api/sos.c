/* The kernel sum-of-squares estimator under its own name. */
#include "api/estimate.h"

kot_code kot_sos(kot_sample x, kot_sample y, const kot_options *options,
                 const kot_callback *callback, kot_fit **fit, kot_error *error) {
  kot_options settings = options ? *options : kot_default_options();
  if (settings.structure == KOT_STRUCTURE_LEARNED) {
    kot_ctx ctx = kot_open(callback, error);
    if (fit)
      *fit = NULL;
    return kot_close(&ctx,
                     kot_fail(&ctx, KOT_ERROR_OPTION,
                              "`structure` must be \"isotropic\"; kot_solve fits the others"));
  }
  if (settings.structure == KOT_STRUCTURE_AUTO)
    settings.structure = KOT_STRUCTURE_ISOTROPIC;
  if (settings.method == KOT_METHOD_AUTO)
    settings.method = KOT_METHOD_SSN;
  settings.control.record_residual = 1;
  return kot_estimate(KOT_ESTIMATOR_KERNEL, x, y, &settings, callback, fit, error);
}
