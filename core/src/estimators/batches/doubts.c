/* What a correction warns of. */
#include "estimators/batches/correction.h"
#include "estimators/batches/populations.h"
#include "support/slot.h"

#include <math.h>

/* Stray cells form small populations in any real batch. One without a partner is worth a warning
 * with this many cells, or this share of them. */
static const double NOTABLE_CELLS = 15, NOTABLE_SHARE = 0.05;
/* New cells are far outside a column's range if they pass it by this share of its width. A column
 * is named if the second share of the cells are, which heavy tails alone seldom give. */
static const double FAR_OUTSIDE = 0.25, NOTABLY_OUTSIDE = 0.01;
/* A message names at most so many columns. */
enum { NAMED_COLUMNS = 5 };

typedef struct {
  const kot_batch_correction *correction;
  const kot_matrix *newdata;
  const char *const *names;
} doubted;

typedef bool column_test(const doubted *subject, size_t c);

/* Appends those that pass, and returns whether there are any. */
static bool list_columns(const doubted *subject, column_test *passes, char *text) {
  size_t count = 0;
  for (size_t c = 0; c < subject->correction->knots.cols; c++) {
    if (!passes(subject, c) || ++count > NAMED_COLUMNS)
      continue;
    kot_append(text, "%scolumn %zu", count > 1 ? ", " : "", c + 1);
    if (subject->names && subject->names[c] && subject->names[c][0])
      kot_append(text, " (\"%.40s\")", subject->names[c]);
  }
  if (count > NAMED_COLUMNS)
    kot_append(text, " and %zu more", count - NAMED_COLUMNS);
  return count > 0;
}

static bool has_few_cells(const doubted *subject, char *text) {
  kot_append(text,
             "it or the reference has too few cells (%.0f) to show its populations, so the "
             "correction does little, and may be wrong",
             subject->correction->size);
  return round(subject->correction->size) < KOT_FEW_CELLS;
}

static bool is_blank_column(const doubted *subject, size_t c) {
  return subject->correction->blank.data[c] != 0;
}

static bool has_blank_columns(const doubted *subject, char *text) {
  kot_append(text, "it or the reference hardly varies in ");
  bool found = list_columns(subject, is_blank_column, text);
  kot_append(text, "; values there are left as they are");
  return found;
}

static bool has_unpaired_cells(const doubted *subject, char *text) {
  const kot_batch_correction *correction = subject->correction;
  double total = 0;
  double largest = 0;
  for (size_t j = 0; j < correction->shares.length; j++) {
    double share = correction->paired.data[j] == 0 ? correction->shares.data[j] : 0;
    total += share;
    largest = fmax(largest, share);
  }
  kot_append(text,
             "%.2g%% of its cells are in populations with no partner in another batch; they move "
             "only as its other cells do",
             fmin(100 * total, 99));
  if (total > 1 - NOTABLY_OUTSIDE) {
    text[0] = '\0';
    kot_append(text, "its populations have no partner in another batch, so it is hardly corrected");
  }
  return largest * correction->size >= NOTABLE_CELLS || largest >= NOTABLE_SHARE;
}

static bool is_lone(const doubted *subject, char *text) {
  kot_append(text, "it is moved far, and has a single population; if that is another type of cell "
                   "than the reference's, the correction is wrong");
  return subject->correction->lone;
}

static bool is_left_behind(const doubted *subject, size_t c) {
  kot_mat range = kot_borrow(subject->correction->range);
  kot_mat points = kot_borrow(*subject->newdata);
  double doubt = KOT_FEW_CELLS / (KOT_FEW_CELLS + subject->correction->size); /* of the range */
  double margin = (FAR_OUTSIDE + doubt) * (AT(range, c, 1) - AT(range, c, 0));
  size_t outside = 0;
  for (size_t i = 0; i < points.rows; i++)
    outside +=
        AT(points, i, c) < AT(range, c, 0) - margin || AT(points, i, c) > AT(range, c, 1) + margin;
  return (double)outside > NOTABLY_OUTSIDE * (double)points.rows;
}

static bool extrapolates(const doubted *subject, char *text) {
  const kot_matrix *newdata = subject->newdata;
  if (!newdata->data || newdata->cols != subject->correction->knots.cols)
    return false;
  kot_append(text, "cells of `newdata` lie far beyond those that it was learned from, in ");
  bool found = list_columns(subject, is_left_behind, text);
  kot_append(text, "; they move only as the nearest of those do");
  return found;
}

static const struct {
  const char *kind;
  bool of_newdata;
  bool (*holds)(const doubted *subject, char *text);
} DOUBTS[] = {{"few_cells", false, has_few_cells},
              {"blank", false, has_blank_columns},
              {"unpaired", false, has_unpaired_cells},
              {"lone", false, is_lone},
              {"extrapolation", true, extrapolates}};

const char *kot_correction_warning(const kot_batch_correction *correction,
                                   const kot_matrix *newdata, const char *const *names,
                                   size_t index, char text[KOT_MESSAGE_SIZE]) {
  kot_ctx ctx = kot_open(NULL, NULL);
  bool sound = kot_close(&ctx, kot_check_correction(&ctx, correction)) == KOT_OK;
  if (!text || !sound || !kot_pairs_populations(correction))
    return NULL;
  doubted subject = {correction, newdata, names};
  for (size_t k = 0; k < sizeof DOUBTS / sizeof *DOUBTS; k++) {
    text[0] = '\0';
    if (DOUBTS[k].of_newdata == (newdata != NULL) && DOUBTS[k].holds(&subject, text) &&
        index-- == 0)
      return DOUBTS[k].kind;
  }
  text[0] = '\0';
  return NULL;
}
