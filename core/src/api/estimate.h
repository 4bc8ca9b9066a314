/* The four estimators behind one name, for entry points that fit many times. */
#ifndef KOT_ESTIMATE_H
#define KOT_ESTIMATE_H

#include "kernelot.h"

/* As kot_solve, for a valid estimator. */
kot_code kot_estimate(kot_estimator estimator, kot_sample x, kot_sample y,
                      const kot_options *options, const kot_callback *callback, kot_fit **fit,
                      kot_error *error);

#endif
