/* What is learned from the samples before any setting is chosen. The context owns the memory. */
#ifndef KOT_SUMMARY_H
#define KOT_SUMMARY_H

#include "estimators/pilot/pilot.h"
#include "samples/whitening/shrink.h"

typedef struct {
  kot_cloud clouds[2];   /* as given */
  kot_cloud shuffled[2]; /* in random order, and thinned when very large */
  size_t *origins[2];    /* the row of `clouds` that each of those is */
  kot_moments moments;
  kot_findings findings; /* directions are in the data's units */
  kot_target target;
} kot_summary;

/* Learns no more than the settings need. Their `structure` must be resolved. */
kot_code kot_summarise(kot_ctx *ctx, const kot_cloud clouds[2], const kot_options *settings,
                       kot_summary *summary);
/* The pilot, not yet fitted, in this whitening. */
kot_code kot_prepare_pilot(kot_ctx *ctx, const kot_summary *summary, const kot_whitening *whitening,
                           kot_radial kernel, kot_pilot_effort effort, kot_pilot *pilot);

/* The findings as unit vectors of a whitening. Axes stay axes. */
kot_code kot_findings_in(kot_ctx *ctx, const kot_summary *summary, const kot_whitening *whitening,
                         kot_findings *findings);

#endif
