#include "support/triangular.h"

#include "support/product_terms.h"
#include "support/register_product.h"

#include <math.h>

/* Blocks this small are multiplied whole: BLAS loses more on smaller ones than their zeros cost. */
enum { STAIR_LEAF = 32 };
/* A tile's side is this multiple of the root of the result's. The tiles then grow more numerous
 * with the size, for more threads, and also larger, where BLAS spends less on packing them. */
static const double TILE_GROWTH = 8;
enum { MOST_TILES_ACROSS = 12 };

static kot_mat result_block(const stair_product *p, index_range i, index_range j) {
  return factor_block(kot_dense(p->c, KOT_PLAIN), i, j);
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

/* Whether the box is a block on the diagonal of a dense matrix times its own transpose. */
static bool is_gram_block(const stair_product *p, product_box box) {
  return p->part == KOT_LOWER && p->rule_count == 1 && p->a.m.data == p->b.m.data &&
         p->a.m.ld == p->b.m.ld && p->a.op != p->b.op && p->c.rows == p->c.cols &&
         box.axis[AXIS_I].begin == box.axis[AXIS_J].begin &&
         box.axis[AXIS_I].end == box.axis[AXIS_J].end;
}

static void multiply_leaf(const stair_product *p, product_box box, double beta) {
  kot_mat a = factor_block(p->a, box.axis[AXIS_I], box.axis[AXIS_K]);
  kot_mat b = factor_block(p->b, box.axis[AXIS_K], box.axis[AXIS_J]);
  kot_mat c = result_block(p, box.axis[AXIS_I], box.axis[AXIS_J]);
  if (is_gram_block(p, box))
    kot_syrk(p->alpha, a, p->a.op, beta, c);
  else if (c.cols == 1 && p->b.op == KOT_PLAIN)
    kot_gemv(p->alpha, a, p->a.op, b.data, beta, c.data);
  else
    kot_gemm(p->alpha, a, p->a.op, b, p->b.op, beta, c);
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
  int axis = is_gram_block(p, box) ? AXES : axis_to_split(p, &box);
  if (axis == AXES) {
    multiply_leaf(p, box, fresh ? 0 : 1);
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

typedef struct {
  stair_product product;
  kot_simd simd;
  size_t inner, down, across;
  unsigned char order[MOST_TILES_ACROSS * MOST_TILES_ACROSS]; /* the costliest first */
} tiled_product;

static size_t tile_count(size_t length, double side) {
  return (size_t)fmax(1, fmin(round((double)length / side), MOST_TILES_ACROSS));
}

static size_t tile_edge(size_t place) {
  return (place + KOT_BLOCK_ROWS / 2) / KOT_BLOCK_ROWS * KOT_BLOCK_ROWS;
}

static index_range tile_range(size_t length, size_t tile, size_t tiles) {
  size_t end = tile + 1 == tiles ? length : tile_edge(length * (tile + 1) / tiles);
  return (index_range){tile_edge(length * tile / tiles), end};
}

static product_box tile_box(const tiled_product *t, size_t tile) {
  kot_mat c = t->product.c;
  return (product_box){{tile_range(c.rows, tile % t->down, t->down),
                        tile_range(c.cols, tile / t->down, t->across),
                        {0, t->inner}}};
}

static void multiply_tile(const void *shared, size_t place) {
  const tiled_product *t = shared;
  const stair_product *p = &t->product;
  product_box box = tile_box(t, t->order[place]);
  if (p->c.cols > 1 && kot_multiply_in_registers(t->simd, p, box))
    return;
  if (p->beta != 0 && p->beta != 1)
    kot_scale(result_block(p, box.axis[AXIS_I], box.axis[AXIS_J]), p->beta);
  multiply_box(p, box, p->beta == 0);
}

/* A rule that cuts through a box leaves about half of it. */
static double box_flops(const stair_product *p, product_box wanted) {
  product_box box = nonzero_terms(p, wanted);
  double flops = 2 * (double)box_face(box) * (double)range_length(box.axis[AXIS_K]);
  if (p->part == KOT_LOWER && box.axis[AXIS_J].end > box.axis[AXIS_I].begin + p->rules[0].offset)
    flops /= 2;
  return flops;
}

/* Returns their flops. */
static double order_tiles(tiled_product *t) {
  double flops[sizeof t->order];
  double total = 0;
  for (size_t tile = 0; tile < t->down * t->across; tile++) {
    total += flops[tile] = box_flops(&t->product, tile_box(t, tile));
    size_t place = tile;
    for (; place > 0 && flops[t->order[place - 1]] < flops[tile]; place--)
      t->order[place] = t->order[place - 1];
    t->order[place] = (unsigned char)tile;
  }
  return total;
}

static tiled_product single_tile(kot_simd simd, double alpha, kot_factor a, kot_factor b,
                                 kot_part part, double beta, kot_mat c) {
  tiled_product t = {
      .product = {.a = a, .b = b, .c = c, .part = part, .alpha = alpha, .beta = beta},
      .simd = simd,
      .inner = a.op == KOT_PLAIN ? a.m.cols : a.m.rows,
      .down = 1,
      .across = 1};
  add_rule(&t.product, (kot_factor){c, KOT_PLAIN, part == KOT_LOWER}, AXIS_I, AXIS_J);
  add_rule(&t.product, a, AXIS_I, AXIS_K);
  add_rule(&t.product, b, AXIS_K, AXIS_J);
  return t;
}

void kot_update_in_tile(kot_simd simd, double alpha, kot_factor a, kot_factor b, kot_part part,
                        double beta, kot_mat c) {
  tiled_product t = single_tile(simd, alpha, a, b, part, beta, c);
  multiply_tile(&t, 0);
}

void kot_tiled_update(kot_ctx *ctx, double alpha, kot_factor a, kot_factor b, kot_part part,
                      double beta, kot_mat c) {
  tiled_product t = single_tile(kot_simd_of(ctx), alpha, a, b, part, beta, c);
  if (ctx && box_flops(&t.product, tile_box(&t, 0)) >= KOT_LEAST_TILED_FLOPS) {
    double side = TILE_GROWTH * sqrt((double)kot_max(c.rows, c.cols));
    t.down = tile_count(c.rows, side);
    t.across = tile_count(c.cols, side);
  }
  kot_run_tiles(ctx, t.down * t.across, order_tiles(&t), multiply_tile, &t);
}

void kot_tiled_product(kot_ctx *ctx, kot_factor a, kot_factor b, kot_part part, kot_mat c) {
  kot_tiled_update(ctx, 1, a, b, part, 0, c);
}

void kot_tiled_gemm(kot_ctx *ctx, double alpha, kot_mat a, kot_op op_a, kot_mat b, kot_op op_b,
                    double beta, kot_mat c) {
  kot_tiled_update(ctx, alpha, kot_dense(a, op_a), kot_dense(b, op_b), KOT_WHOLE, beta, c);
}

void kot_tiled_syrk(kot_ctx *ctx, double alpha, kot_mat a, kot_op op, double beta, kot_mat c) {
  kot_op other = op == KOT_PLAIN ? KOT_TRANSPOSED : KOT_PLAIN;
  kot_tiled_update(ctx, alpha, kot_dense(a, op), kot_dense(a, other), KOT_LOWER, beta, c);
}

void kot_congruence(kot_ctx *ctx, kot_mat t, kot_mat scratch, kot_mat x) {
  kot_tiled_product(ctx, kot_dense(x, KOT_PLAIN), kot_stair(t, KOT_PLAIN), KOT_LOWER, scratch);
  kot_tiled_zero_upper(ctx, scratch);
  kot_tiled_product(ctx, kot_stair(t, KOT_TRANSPOSED), kot_stair(scratch, KOT_PLAIN), KOT_LOWER, x);
}

void kot_stair_dots(kot_mat stair, kot_mat m, double *out) {
  kot_tiled_column_dots(NULL, KOT_LOWER, stair, m, out);
}
