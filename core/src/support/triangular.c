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
  kot_part part;
  stair_rule rules[3]; /* with KOT_LOWER, the result's own is the first */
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

static kot_mat result_block(const stair_product *p, index_range i, index_range j) {
  return factor_block(kot_dense(p->c, KOT_PLAIN), i, j);
}

/* Shrinks the box to the terms that one rule lets count, which may be none. */
static void clip_box(stair_rule rule, product_box *box) {
  index_range *row = &box->axis[rule.row];
  index_range *col = &box->axis[rule.col];
  size_t end = row->begin < row->end ? kot_min(col->end, row->end + rule.offset) : 0;
  col->end = kot_max(col->begin, end);
  if (col->begin > row->begin + rule.offset)
    row->begin = kot_min(col->begin - rule.offset, row->end);
}

static size_t box_face(product_box box) {
  return range_length(box.axis[AXIS_I]) * range_length(box.axis[AXIS_J]);
}

/* What the factors' zeros leave of the box. */
static product_box nonzero_terms(const stair_product *p, product_box box) {
  for (size_t r = 0; r < p->rule_count; r++)
    clip_box(p->rules[r], &box);
  if (box_face(box) == 0 || range_length(box.axis[AXIS_K]) == 0)
    box.axis[AXIS_J].end = box.axis[AXIS_J].begin;
  return box;
}

static void clear_block(const stair_product *p, index_range i, index_range j) {
  if (range_length(i) > 0 && range_length(j) > 0)
    kot_set(result_block(p, i, j), 0);
}

/* Zeroes the entries of c that lie under `outer` but not under `inner`. */
static void clear_between(const stair_product *p, product_box outer, product_box inner) {
  index_range i = outer.axis[AXIS_I];
  index_range j = outer.axis[AXIS_J];
  index_range kept = inner.axis[AXIS_J];
  clear_block(p, i, (index_range){j.begin, kept.begin});
  clear_block(p, i, (index_range){kept.end, j.end});
  clear_block(p, (index_range){i.begin, inner.axis[AXIS_I].begin}, kept);
  clear_block(p, (index_range){inner.axis[AXIS_I].end, i.end}, kept);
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

/* With `fresh`, overwrites the box's entries of c, which saves a pass to clear them first. */
/* NOLINTNEXTLINE(misc-no-recursion): the depth is logarithmic */
static void multiply_box(const stair_product *p, product_box wanted, bool fresh) {
  if (p->part == KOT_LOWER)
    clip_box(p->rules[0], &wanted);
  product_box box = nonzero_terms(p, wanted);
  if (fresh)
    clear_between(p, wanted, box);
  if (box_face(box) == 0)
    return;
  int axis = axis_to_split(p, &box);
  if (axis == AXES) {
    index_range i = box.axis[AXIS_I];
    index_range j = box.axis[AXIS_J];
    index_range k = box.axis[AXIS_K];
    kot_gemm(1, factor_block(p->a, i, k), p->a.op, factor_block(p->b, k, j), p->b.op, fresh ? 0 : 1,
             result_block(p, i, j));
    return;
  }
  product_box halves[2] = {box, box};
  /* A multiple of 8 keeps the blocks whole for BLAS's register tiles. */
  size_t middle = box.axis[axis].begin + (range_length(box.axis[axis]) + 8) / 16 * 8;
  halves[0].axis[axis].end = halves[1].axis[axis].begin = middle;
  /* Two halves of the sum share their entries of c, so the one that reaches more goes first. */
  size_t first = box_face(nonzero_terms(p, halves[1])) > box_face(nonzero_terms(p, halves[0]));
  multiply_box(p, halves[first], fresh);
  multiply_box(p, halves[1 - first], fresh && axis != AXIS_K);
}

static void add_rule(stair_product *p, kot_factor f, int rows, int cols) {
  if (!f.stair)
    return;
  bool plain = f.op == KOT_PLAIN;
  p->rules[p->rule_count++] =
      (stair_rule){plain ? rows : cols, plain ? cols : rows, f.m.cols - f.m.rows};
}

static void multiply_stairs(stair_product p, bool fresh) {
  add_rule(&p, (kot_factor){p.c, KOT_PLAIN, p.part == KOT_LOWER}, AXIS_I, AXIS_J);
  add_rule(&p, p.a, AXIS_I, AXIS_K);
  add_rule(&p, p.b, AXIS_K, AXIS_J);
  size_t inner = p.a.op == KOT_PLAIN ? p.a.m.cols : p.a.m.rows;
  multiply_box(&p, (product_box){{{0, p.c.rows}, {0, p.c.cols}, {0, inner}}}, fresh);
}

void kot_add_product(kot_factor a, kot_factor b, kot_part part, kot_mat c) {
  multiply_stairs((stair_product){.a = a, .b = b, .c = c, .part = part}, false);
}

void kot_product(kot_factor a, kot_factor b, kot_part part, kot_mat c) {
  multiply_stairs((stair_product){.a = a, .b = b, .c = c, .part = part}, true);
}

void kot_stair_dots(kot_mat stair, kot_mat m, double *out) {
  size_t dense = stair.cols - stair.rows;
  for (size_t k = 0; k < stair.cols; k++) {
    size_t top = k > dense ? k - dense : 0;
    out[k] = kot_dot(stair.rows - top, kot_column(stair, k) + top, kot_column(m, k) + top);
  }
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
