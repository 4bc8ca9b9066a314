/* Holds the BLAS at one thread while any call runs. The core shares out blocks and folds itself, so
 * the BLAS's threads would only spin beside ours, and their number would change its rounding.
 * OpenBLAS, MKL and FlexiBLAS are known. The count is the process's, so holds are counted. */
#ifndef KOT_BLAS_THREADS_H
#define KOT_BLAS_THREADS_H

#include <stdbool.h>

void kot_hold_blas(void);
/* The last of these restores the count that the first hold found. */
void kot_let_go_blas(void);
/* False for an OpenBLAS that was built without threads, and so perhaps without locks. */
bool kot_blas_is_reentrant(void);

#endif
