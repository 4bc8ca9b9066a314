/* Builds what a workflow returns. Answers own one arena, which holds the struct and its arrays. */
#ifndef KOT_WORKFLOWS_ANSWERS_H
#define KOT_WORKFLOWS_ANSWERS_H

#include "support/context.h"

enum { KOT_MOST_ANSWERS = 24, KOT_WARNING_KINDS = 12 };

/* The first warning of each kind. */
typedef struct {
  size_t count;
  struct {
    const char *kind;
    size_t tasks;
    char text[KOT_MESSAGE_SIZE];
  } items[KOT_WARNING_KINDS];
} kot_doubts;

/* `kind` must outlive the call, as a literal does. */
void kot_doubt(kot_doubts *doubts, const char *kind, size_t tasks, const char *text);

struct kot_answers {
  kot_arena arena;
  size_t count;
  kot_field fields[KOT_MOST_ANSWERS];
  kot_doubts doubts;
};

/* The first and last steps of a public call. The last closes the context and, on failure, frees the
 * answers. */
kot_code kot_answers_begin(kot_ctx *ctx, kot_answers **answers);
kot_code kot_answers_end(kot_ctx *ctx, kot_code code, kot_answers **answers);

void kot_answer_number(kot_answers *answers, const char *name, kot_field_type type, double value);
kot_code kot_answer_text(kot_ctx *ctx, kot_answers *answers, const char *name, const char *text);
/* Zeroed room for an array. On failure it has no data, and ctx->code is set. */
kot_mat kot_answer_array(kot_ctx *ctx, kot_answers *answers, const char *name, size_t rows,
                         size_t cols);

#endif
