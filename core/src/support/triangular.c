#include "support/triangular.h"

/* Blocks this small are multiplied whole: BLAS loses more on smaller ones than their zeros cost. */
enum { STAIR_LEAF = 64 };
/* Columns that one triangular solve takes. */
enum { STAIR_PANEL = 128 };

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
  stair_rule rules[3];
  size_t rule_count;
} stair_product;

static size_t range_length(index_range range) {
  return range.end - range.begin;
}

static kot_mat factor_block(kot_factor f, index_range rows, index_range cols) {
  index_range down = f.op == KOT_PLAIN ? rows : cols;
  index_range across = f.op == KOT_PLAIN ? cols : rows;
  return kot_block(f.m, down.begin, across.begin, range_length(down), range_length(across));
}

/* Shrinks the box to the terms that count; false when none does. */
static bool clip_box(const stair_product *p, product_box *box) {
  for (size_t r = 0; r < p->rule_count; r++) {
    index_range *row = &box->axis[p->rules[r].row];
    index_range *col = &box->axis[p->rules[r].col];
    size_t offset = p->rules[r].offset;
    if (col->begin >= row->end + offset)
      return false;
    col->end = kot_min(col->end, row->end + offset);
    if (col->begin > row->begin + offset)
      row->begin = col->begin - offset;
  }
  return true;
}

/* The longest axis along which a rule still cuts the box, or AXES if it can go to BLAS whole. */
static int axis_to_split(const stair_product *p, const product_box *box) {
  int best = AXES;
  size_t longest = STAIR_LEAF;
  for (size_t r = 0; r < p->rule_count; r++) {
    stair_rule rule = p->rules[r];
    if (box->axis[rule.col].end <= box->axis[rule.row].begin + rule.offset + STAIR_LEAF)
      continue;
    const int candidates[] = {rule.row, rule.col};
    for (size_t c = 0; c < 2; c++)
      if (range_length(box->axis[candidates[c]]) > longest) {
        best = candidates[c];
        longest = range_length(box->axis[best]);
      }
  }
  return best;
}

/* NOLINTNEXTLINE(misc-no-recursion): the depth is logarithmic */
static void multiply_box(const stair_product *p, product_box box) {
  if (!clip_box(p, &box))
    return;
  int axis = axis_to_split(p, &box);
  if (axis == AXES) {
    index_range i = box.axis[AXIS_I];
    index_range j = box.axis[AXIS_J];
    index_range k = box.axis[AXIS_K];
    kot_gemm(1, factor_block(p->a, i, k), p->a.op, factor_block(p->b, k, j), p->b.op, 1,
             factor_block(kot_dense(p->c, KOT_PLAIN), i, j));
    return;
  }
  product_box second = box;
  /* A multiple of 8 keeps the blocks whole for BLAS's register tiles. */
  size_t middle = box.axis[axis].begin + (range_length(box.axis[axis]) + 8) / 16 * 8;
  box.axis[axis].end = middle;
  second.axis[axis].begin = middle;
  multiply_box(p, box);
  multiply_box(p, second);
}

static void add_rule(stair_product *p, kot_factor f, int rows, int cols) {
  if (!f.stair)
    return;
  bool plain = f.op == KOT_PLAIN;
  p->rules[p->rule_count++] =
      (stair_rule){plain ? rows : cols, plain ? cols : rows, f.m.cols - f.m.rows};
}

void kot_add_product(kot_factor a, kot_factor b, kot_part part, kot_mat c) {
  stair_product p = {.a = a, .b = b, .c = c};
  add_rule(&p, a, AXIS_I, AXIS_K);
  add_rule(&p, b, AXIS_K, AXIS_J);
  add_rule(&p, (kot_factor){c, KOT_PLAIN, part == KOT_LOWER}, AXIS_I, AXIS_J);
  size_t inner = a.op == KOT_PLAIN ? a.m.cols : a.m.rows;
  if (c.rows > 0 && c.cols > 0 && inner > 0)
    multiply_box(&p, (product_box){{{0, c.rows}, {0, c.cols}, {0, inner}}});
}

void kot_product(kot_factor a, kot_factor b, kot_part part, kot_mat c) {
  kot_set(c, 0);
  kot_add_product(a, b, part, c);
}

void kot_stair_solve(kot_mat l, kot_mat stair) {
  size_t r = stair.rows;
  size_t dense = stair.cols - r;
  if (dense > 0)
    kot_trsm(KOT_LEFT, l, KOT_PLAIN, kot_block(stair, 0, 0, r, dense));
  for (size_t j = 0; j < r; j += STAIR_PANEL)
    kot_trsm(KOT_LEFT, kot_block(l, j, j, r - j, r - j), KOT_PLAIN,
             kot_block(stair, j, dense + j, r - j, kot_min(STAIR_PANEL, r - j)));
}
