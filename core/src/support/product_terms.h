/* A product of triangular.h as a box of terms, and the part of it that its factors' zeros leave. */
#ifndef KOT_PRODUCT_TERMS_H
#define KOT_PRODUCT_TERMS_H

#include "support/triangular.h"

typedef struct {
  size_t begin, end;
} index_range;

/* The terms c(i, j) += a(i, k) b(k, j) form a box over these three axes. */
enum { AXIS_I, AXIS_J, AXIS_K, AXES };

typedef struct {
  index_range axis[AXES];
} product_box;

/* Only terms with index[col] <= index[row] + offset count. */
typedef struct {
  int row, col;
  size_t offset;
} stair_rule;

typedef struct {
  kot_factor a, b;
  kot_mat c;
  kot_part part;
  double alpha, beta;
  stair_rule rules[3]; /* with KOT_LOWER, the result's own is the first */
  size_t rule_count;
} stair_product;

static inline size_t range_length(index_range range) {
  return range.end - range.begin;
}

static inline kot_mat factor_block(kot_factor f, index_range rows, index_range cols) {
  index_range down = f.op == KOT_PLAIN ? rows : cols;
  index_range across = f.op == KOT_PLAIN ? cols : rows;
  return kot_block(f.m, down.begin, across.begin, range_length(down), range_length(across));
}

/* Shrinks the box to the terms that one rule lets count, which may be none. */
static inline void clip_box(stair_rule rule, product_box *box) {
  index_range *row = &box->axis[rule.row];
  index_range *col = &box->axis[rule.col];
  size_t end = row->begin < row->end ? kot_min(col->end, row->end + rule.offset) : 0;
  col->end = kot_max(col->begin, end);
  if (col->begin > row->begin + rule.offset)
    row->begin = kot_min(col->begin - rule.offset, row->end);
}

static inline size_t box_face(product_box box) {
  return range_length(box.axis[AXIS_I]) * range_length(box.axis[AXIS_J]);
}

/* What the factors' zeros leave of the box. */
static inline product_box nonzero_terms(const stair_product *p, product_box box) {
  for (size_t r = 0; r < p->rule_count; r++)
    clip_box(p->rules[r], &box);
  if (box_face(box) == 0 || range_length(box.axis[AXIS_K]) == 0)
    box.axis[AXIS_J].end = box.axis[AXIS_J].begin;
  return box;
}

#endif
