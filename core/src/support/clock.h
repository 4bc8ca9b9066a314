/* The system's clock. */
#ifndef KOT_CLOCK_H
#define KOT_CLOCK_H

/* Monotonic seconds. */
double kot_clock(void);

#endif
