/* Holds the BLAS at one thread while any call runs. The core shares out blocks and folds itself, so
 * the BLAS's threads would only spin beside ours, and their number would change its rounding.
 * OpenBLAS, MKL and FlexiBLAS are known. The count is the process's, so holds are counted. An
 * OpenMP build heeds instead OpenMP's count, which is each thread's own, so that is held too. */
#ifndef KOT_BLAS_THREADS_H
#define KOT_BLAS_THREADS_H

#include <stdbool.h>
#include <stddef.h>

/* Each thread that calls the BLAS takes a hold, and lets it go itself. */
void kot_hold_blas(void);
/* The last of these restores the count that the first hold found. */
void kot_let_go_blas(void);
/* False for an OpenBLAS that was built without threads, and so perhaps without locks. */
bool kot_blas_is_reentrant(void);

/* OpenBLAS maps a buffer for each call in progress, and retries for ever if that fails. These give
 * the address space that so many threads may still need, and have it mapped now. */
double kot_blas_bytes_lacking(size_t threads);
void kot_prepare_blas(size_t threads);

#endif
