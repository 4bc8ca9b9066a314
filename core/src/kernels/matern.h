/* The Matern kernels, as polynomials times an exponential. */
#ifndef KOT_MATERN_H
#define KOT_MATERN_H

#include "kernels/kernel.h"

/* With t = sqrt(twice_order) r:  k = (1 + t + value[0] t^2 + value[1] t^3) exp(-t), and
 * k'(r) / r = (slope[0] + slope[1] t + slope[2] t^2) exp(-t). */
typedef struct {
  double twice_order, value[2], slope[3];
} kot_matern;

static inline kot_matern kot_matern_form(kot_profile profile) {
  static const kot_matern FORMS[] = {{3, {0, 0}, {-3, 0, 0}},
                                     {5, {1. / 3, 0}, {-5. / 3, -5. / 3, 0}},
                                     {7, {2. / 5, 1. / 15}, {-7. / 5, -7. / 5, -7. / 15}}};
  return FORMS[profile - KOT_PROFILE_MATERN32];
}

#endif
