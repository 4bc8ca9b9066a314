/* The memory, threads and vector instructions that the system gives the process. */
#ifndef KOT_PLATFORM_H
#define KOT_PLATFORM_H

#include "kernelot.h"
#include "support/clock.h"

#if defined(__GNUC__) && defined(__x86_64__) && !defined(_WIN32) && !defined(KOT_NO_SIMD)
/* Not on Windows, where GCC does not align the stack for spills of wide registers. */
#define KOT_X86_SIMD 1
#endif

enum { KOT_MAX_THREADS = 64 };

/* Bytes: the least of physical memory and the address-space and control groups' limits. */
double kot_memory_limit(void);
/* Under `ulimit -v` or `-d`, as many of `wanted` as leave half of the free address space to the
 * work; or 0 if not even the caller could use the BLAS. The BLAS's buffers are mapped at once, so
 * that a later shortage fails one of our own allocations, and does not hang the BLAS. */
size_t kot_affordable_threads(size_t wanted);
kot_simd kot_widest_simd(void);
/* The cores that this thread may run on, at most 8, and at most OMP_NUM_THREADS where set. */
size_t kot_default_threads(void);
/* What no call exceeds, even on request: OMP_THREAD_LIMIT, two under R's package check, and one
 * if threads cannot share the BLAS. */
size_t kot_thread_limit(void);

#endif
