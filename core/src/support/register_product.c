#include "support/register_product.h"

#include "support/platform.h"

#ifdef KOT_X86_SIMD
#include <immintrin.h>
#include <stdint.h>

/* A block of c is this many vectors high, and as wide as a vector is long. With a vector of a for
 * each, that nearly fills the registers. */
enum { VECTORS_HIGH = 3, MOST_LANES = 8, MOST_BLOCK_ROWS = VECTORS_HIGH * MOST_LANES };
/* The terms that a block takes at once, and the columns of b that meet one panel of a. The panel
 * then stays in the first-level cache, and that part of b in the second. */
enum { PANEL_TERMS = 160, PANEL_REACH = 384 };

/* c = alpha (panel b) + beta c, for a whole block. */
typedef struct {
  const double *panel;       /* a block's rows of a, term after term */
  const double *b;           /* the first term of the first column */
  size_t b_stride, b_across; /* to the next term, and to the next column */
  size_t terms, columns;
  double alpha, beta;
  double *c;
  size_t c_stride;
} register_block;

typedef struct {
  size_t lanes;
  void (*multiply)(const register_block *block);
  /* Writes a's columns one after another. They must be a block high. */
  void (*pack)(kot_mat a, double *panel);
} register_loops;

#define WIDTH 4
#define TARGET __attribute__((target("avx2,fma")))
#define NAMED(name) name##_avx2
#define VECTOR __m256d
#define NATIVE(name) _mm256_##name##_pd
#include "support/register_loops.inc"

#define WIDTH 8
#define TARGET __attribute__((target("avx512f")))
#define NAMED(name) name##_avx512
#define VECTOR __m512d
#define NATIVE(name) _mm512_##name##_pd
#include "support/register_loops.inc"

/* Writes a's rows one after another, in squares of four. Returns how many it wrote. */
__attribute__((target("avx2"))) static size_t pack_transposed(kot_mat a, double *panel) {
  size_t whole = a.rows / 4 * 4;
  for (size_t k = 0; k < whole; k += 4)
    for (size_t i = 0; i < a.cols; i += 4)
      for (size_t pair = k; pair < k + 4; pair += 2) {
        __m256d even = _mm256_loadu2_m128d(&AT(a, pair, i + 2), &AT(a, pair, i));
        __m256d odd = _mm256_loadu2_m128d(&AT(a, pair, i + 3), &AT(a, pair, i + 1));
        _mm256_store_pd(panel + pair * a.cols + i, _mm256_unpacklo_pd(even, odd));
        _mm256_store_pd(panel + (pair + 1) * a.cols + i, _mm256_unpackhi_pd(even, odd));
      }
  return whole;
}

/* Rows past the last are zero. */
static void pack_panel(const register_loops *loops, kot_factor a, index_range i, index_range k,
                       double *panel) {
  size_t height = VECTORS_HIGH * loops->lanes;
  size_t rows = range_length(i);
  kot_mat part = factor_block(a, i, k);
  if (rows == height && a.op == KOT_PLAIN) {
    loops->pack(part, panel);
    return;
  }
  for (size_t t = rows == height ? pack_transposed(part, panel) : 0; t < range_length(k); t++)
    for (size_t row = 0; row < height; row++)
      panel[t * height + row] = row >= rows         ? 0
                                : a.op == KOT_PLAIN ? AT(part, row, t)
                                                    : AT(part, t, row);
}

/* How many of these rows lie above the wanted part of column j. */
static size_t unwanted_rows(const stair_product *p, index_range i, size_t j) {
  size_t reached = p->part == KOT_LOWER ? i.begin + p->rules[0].offset : j;
  return j > reached ? j - reached : 0;
}

/* A block that c's edge or its diagonal cuts is computed aside. */
static void multiply_cut_block(const register_loops *loops, const stair_product *p, index_range i,
                               index_range j, register_block *block) {
  double whole[MOST_BLOCK_ROWS * MOST_LANES];
  double beta = block->beta;
  block->beta = 0;
  block->c = whole;
  block->c_stride = MOST_BLOCK_ROWS;
  loops->multiply(block);
  for (size_t col = 0; col < range_length(j); col++) {
    double *c = &AT(p->c, i.begin, j.begin + col);
    for (size_t row = unwanted_rows(p, i, j.begin + col); row < range_length(i); row++)
      c[row] = whole[col * MOST_BLOCK_ROWS + row] + (beta == 0 ? 0 : beta * c[row]);
  }
}

/* What one factor's zeros leave of the terms k, for some of its rows or columns: k is under their
 * end plus `ahead`, and at least their beginning less `behind`. */
typedef struct {
  size_t ahead, behind;
} term_reach;

static term_reach reach_of(const stair_product *p, int axis) {
  term_reach reach = {SIZE_MAX / 2, SIZE_MAX / 2};
  for (const stair_rule *rule = p->rules; rule < p->rules + p->rule_count; rule++) {
    if (rule->row == axis && rule->col == AXIS_K)
      reach.ahead = rule->offset;
    if (rule->row == AXIS_K && rule->col == axis)
      reach.behind = rule->offset;
  }
  return reach;
}

/* They are [0, 0) if none is left. */
static inline index_range reached_terms(term_reach reach, index_range from, index_range k) {
  size_t begin = kot_max(k.begin, from.begin - kot_min(from.begin, reach.behind));
  size_t end = kot_min(k.end, from.end + reach.ahead);
  return begin < end ? (index_range){begin, end} : (index_range){0, 0};
}

static index_range shared_range(index_range a, index_range b) {
  size_t begin = kot_max(a.begin, b.begin);
  return (index_range){begin, kot_max(begin, kot_min(a.end, b.end))};
}

static index_range piece_of(index_range whole, size_t begin, size_t length) {
  return (index_range){begin, kot_min(begin + length, whole.end)};
}

/* Adds a stretch of the sum to one row of blocks. The stretch in which a block's terms begin is the
 * one that applies beta to it. */
static void multiply_panel(const register_loops *loops, const stair_product *p, product_box strip,
                           index_range stretch) {
  _Alignas(64) double panel[MOST_BLOCK_ROWS * PANEL_TERMS];
  size_t height = VECTORS_HIGH * loops->lanes;
  index_range i = strip.axis[AXIS_I];
  index_range columns = strip.axis[AXIS_J];
  index_range of_rows = reached_terms(reach_of(p, AXIS_I), i, strip.axis[AXIS_K]);
  term_reach reach = reach_of(p, AXIS_J);
  if (p->part == KOT_LOWER)
    columns = shared_range(columns, (index_range){0, i.end + p->rules[0].offset});
  index_range packed = shared_range(reached_terms(reach, columns, of_rows), stretch);
  if (range_length(columns) == 0 || (range_length(packed) == 0 && stretch.begin > 0))
    return;
  pack_panel(loops, p->a, i, packed, panel);
  size_t across = p->b.op == KOT_PLAIN ? p->b.m.ld : 1;
  register_block block = {.panel = panel,
                          .b = p->b.m.data,
                          .b_across = across,
                          .b_stride = p->b.op == KOT_PLAIN ? 1 : p->b.m.ld,
                          .alpha = p->alpha};
  for (size_t first = columns.begin; first < columns.end; first += loops->lanes) {
    index_range j = piece_of(columns, first, loops->lanes);
    index_range counted = reached_terms(reach, j, of_rows);
    index_range k = shared_range(counted, packed);
    bool begins = counted.begin >= stretch.begin && counted.begin < stretch.begin + PANEL_TERMS;
    block.terms = range_length(k);
    block.beta = begins ? p->beta : 1;
    if (block.terms == 0 && block.beta == 1)
      continue;
    block.c = &AT(p->c, i.begin, first);
    block.c_stride = p->c.ld;
    if (block.terms > 0) {
      block.panel = panel + (k.begin - packed.begin) * height;
      block.b = p->b.m.data + k.begin * block.b_stride + first * across;
    }
    block.columns = range_length(j);
    if (range_length(i) * range_length(j) == height * loops->lanes &&
        unwanted_rows(p, i, j.end - 1) == 0)
      loops->multiply(&block);
    else
      multiply_cut_block(loops, p, i, j, &block);
  }
}

bool kot_multiply_in_registers(kot_simd simd, const stair_product *p, product_box box) {
  if (simd != KOT_SIMD_AVX2 && simd != KOT_SIMD_AVX512)
    return false;
  const register_loops *loops =
      simd == KOT_SIMD_AVX512 ? &REGISTER_LOOPS_avx512 : &REGISTER_LOOPS_avx2;
  size_t height = VECTORS_HIGH * loops->lanes;
  index_range i = box.axis[AXIS_I];
  index_range j = box.axis[AXIS_J];
  index_range k = box.axis[AXIS_K];
  for (size_t left = j.begin; left < j.end; left += PANEL_REACH)
    for (size_t term = 0; term == 0 || term < k.end; term += PANEL_TERMS)
      for (size_t top = i.begin; top < i.end; top += height)
        multiply_panel(loops, p,
                       (product_box){{piece_of(i, top, height), piece_of(j, left, PANEL_REACH), k}},
                       piece_of(k, term, PANEL_TERMS));
  return true;
}

#else
bool kot_multiply_in_registers(kot_simd simd, const stair_product *p, product_box box) {
  (void)simd;
  (void)p;
  (void)box;
  return false;
}
#endif
