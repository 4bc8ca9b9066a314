/* Progress and Ctrl-C. The core's frames are on the stack while its callback runs, so nothing here
 * may enter the interpreter, which would unwind through them and leak the core's memory. */
#ifndef KOT_OCTAVE_HOST_H
#define KOT_OCTAVE_HOST_H

#include <stdbool.h>

#include "kernelot.h"

/* Cancels when Ctrl-C is pending, and leaves it pending: the host acts on it after the call. */
const kot_callback *host_callback(bool verbose);

#endif
