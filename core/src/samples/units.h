/* The option `unit`: the patient or day that each row comes from. The context owns the memory. */
#ifndef KOT_UNITS_H
#define KOT_UNITS_H

#include "samples/reading.h"

static inline bool kot_has_units(const kot_options *options) {
  return options->unit_x.data || options->unit_y.data ||
         options->unit_x.length + options->unit_y.length > 0;
}

/* Checks that a checked sample has a unit for each row, and two among those of positive weight. */
kot_code kot_check_units(kot_ctx *ctx, kot_vector units, const char *name, kot_sample sample,
                         const char *sample_name, kot_code code);

/* The units of the rows of a reading's clouds, on one side. */
typedef struct {
  const double *listed, *observed;
} kot_row_units;

/* For checked units. Equal rows of different units are parted again in reading->observed. */
kot_code kot_read_units(kot_ctx *ctx, kot_sample sample, kot_vector given, kot_side side,
                        kot_reading *reading, kot_row_units *units);

#endif
