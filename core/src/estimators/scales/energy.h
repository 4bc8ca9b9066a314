/* The energy distance of kernelot.h, between checked clouds. */
#ifndef KOT_ENERGY_H
#define KOT_ENERGY_H

#include "samples/cloud.h"

kot_code kot_energy(kot_ctx *ctx, kot_cloud x, kot_cloud y, double *distance);

#endif
