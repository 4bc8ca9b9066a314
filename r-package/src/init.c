/* Registers the entry points. R sees r_name as c_name. */
#include "glue.h"

#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>

/* The cast through void (*)(void) is the one that compilers accept between function types. */
#define ENTRY(name, arguments)                                                                     \
  { "c_" #name, (DL_FUNC)(void (*)(void))r_##name, arguments }

static const R_CallMethodDef ENTRIES[] = {ENTRY(estimate, 5),
                                          ENTRY(tune, 4),
                                          ENTRY(workflow, 1),
                                          ENTRY(energy_distance, 2),
                                          ENTRY(map, 5),
                                          ENTRY(potential, 4),
                                          ENTRY(slack, 4),
                                          ENTRY(growth, 2),
                                          ENTRY(explain, 4),
                                          ENTRY(barycentre_round, 4),
                                          ENTRY(gaussian_barycentre, 5),
                                          ENTRY(barycentre_start, 4),
                                          ENTRY(pooled_scale, 1),
                                          ENTRY(align, 3),
                                          ENTRY(correct, 2),
                                          ENTRY(correction_warnings, 3),
                                          ENTRY(assess_alignment, 4),
                                          {NULL, NULL, 0}};

attribute_visible void R_init_kernelot(DllInfo *library) {
  R_registerRoutines(library, NULL, ENTRIES, NULL, NULL);
  R_useDynamicSymbols(library, FALSE);
  R_forceSymbols(library, TRUE);
}
