/* Runs fits side by side. */
#ifndef KOT_PAIRS_H
#define KOT_PAIRS_H

#include "support/parallel.h"

/* As kot_parallel_tasks, for tasks that share the limit on memory. One that is refused its share
 * runs again once the others are done. A task's scratch is freed when it ends. */
kot_code kot_side_by_side(kot_ctx *ctx, size_t count, kot_task task, void *shared);
/* Words the context's failure anew: after `prefix`, and with `names` in place of x and y. */
kot_code kot_reword_failure(kot_ctx *ctx, kot_code code, const char *prefix,
                            const char *const names[2]);
/* The same for a warning, in place. */
void kot_rename_sides(char text[KOT_MESSAGE_SIZE], const char *const names[2]);

#endif
