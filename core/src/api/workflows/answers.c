#include "api/workflows/answers.h"

#include <stdio.h>
#include <string.h>

void kot_doubt(kot_doubts *doubts, const char *kind, size_t tasks, const char *text) {
  size_t k = 0;
  while (k < doubts->count && strcmp(doubts->items[k].kind, kind) != 0)
    k++;
  if (k == KOT_WARNING_KINDS)
    return;
  if (k == doubts->count) {
    doubts->items[doubts->count++].kind = kind;
    (void)snprintf(doubts->items[k].text, KOT_MESSAGE_SIZE, "%s", text);
  }
  doubts->items[k].tasks += tasks;
}

kot_code kot_answers_begin(kot_ctx *ctx, kot_answers **answers) {
  if (!answers)
    return kot_fail(ctx, KOT_ERROR_INPUT, "`answers` is NULL");
  kot_arena arena = NULL;
  *answers = kot_arena_alloc(ctx, &arena, 1, sizeof **answers);
  if (!*answers)
    return KOT_ERROR_MEMORY;
  (*answers)->arena = arena;
  return KOT_OK;
}

kot_code kot_answers_end(kot_ctx *ctx, kot_code code, kot_answers **answers) {
  if (code != KOT_OK && answers) {
    kot_answers_free(*answers);
    *answers = NULL;
  }
  return kot_close(ctx, code);
}

static kot_field *new_answer(kot_answers *answers, const char *name, kot_field_type type) {
  kot_field *field = &answers->fields[answers->count++];
  (void)snprintf(field->name, sizeof field->name, "%s", name);
  field->type = type;
  return field;
}

void kot_answer_number(kot_answers *answers, const char *name, kot_field_type type, double value) {
  new_answer(answers, name, type)->number = value;
}

kot_code kot_answer_text(kot_ctx *ctx, kot_answers *answers, const char *name, const char *text) {
  char *copy = kot_arena_alloc(ctx, &answers->arena, strlen(text) + 1, 1);
  if (!copy)
    return KOT_ERROR_MEMORY;
  new_answer(answers, name, KOT_FIELD_TEXT)->text = memcpy(copy, text, strlen(text) + 1);
  return KOT_OK;
}

kot_mat kot_answer_array(kot_ctx *ctx, kot_answers *answers, const char *name, size_t rows,
                         size_t cols) {
  double *data = kot_arena_alloc(ctx, &answers->arena, rows * cols, sizeof *data);
  new_answer(answers, name, cols == 1 ? KOT_FIELD_VECTOR : KOT_FIELD_MATRIX)->array =
      (kot_matrix){data, rows, cols};
  return kot_view(data, rows, cols);
}

kot_matrix kot_answer(const kot_answers *answers, const char *name) {
  for (size_t k = 0; answers && name && k < answers->count; k++) {
    const kot_field *field = &answers->fields[k];
    if (field->type != KOT_FIELD_TEXT && strcmp(field->name, name) == 0)
      return field->array.data ? field->array : (kot_matrix){&field->number, 1, 1};
  }
  return (kot_matrix){0};
}

int kot_answers_field(const kot_answers *answers, size_t index, kot_field *field) {
  if (!answers || !field || index >= answers->count)
    return 0;
  *field = answers->fields[index];
  return 1;
}

const char *kot_answers_warning(const kot_answers *answers, size_t index,
                                char text[KOT_MESSAGE_SIZE], size_t *tasks) {
  text[0] = '\0';
  if (!answers || index >= answers->doubts.count)
    return NULL;
  memcpy(text, answers->doubts.items[index].text, KOT_MESSAGE_SIZE);
  if (tasks)
    *tasks = answers->doubts.items[index].tasks;
  return answers->doubts.items[index].kind;
}

void kot_answers_free(kot_answers *answers) {
  kot_arena arena = answers ? answers->arena : NULL;
  kot_arena_release(&arena, NULL);
}
