/* Intervals for any numbers that are read off a fit's map, from refits to random halves. */
#ifndef KOT_WORKFLOWS_REFITS_H
#define KOT_WORKFLOWS_REFITS_H

#include "api/workflows/answers.h"

typedef struct {
  const void *question;
  size_t rows, cols;
  /* A half's fit has all the rows of the whole, some with weight 0. */
  kot_code (*read)(kot_ctx *ctx, const void *question, const kot_fit *fit, kot_mat values);
  /* Changes the estimate and each of its limits, last of all. May be NULL. */
  void (*finish)(const void *question, const kot_fit *fit, kot_mat values);
} kot_map_reading;

/* For a checked fit and request. Takes the step that the request asks for. */
kot_code kot_refitted_limits(kot_ctx *ctx, const kot_fit *fit, kot_map_reading reading,
                             kot_request request, kot_answers *answers);

#endif
