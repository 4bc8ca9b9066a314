/* The loops of block.h, for each_width.inc. */

#define row NAMED(row)
#define PICK NAMED(pick)
#define LARGER NAMED(larger)
#define ALL NAMED(spread_out)
#define WIDTH (BLOCK_VECTORS * LANES)
#define EACH(v) _Pragma("GCC unroll 2") for (size_t v = 0; v < BLOCK_VECTORS; v++)
#define UP_TO(height, r) _Pragma("GCC unroll 8") for (size_t r = 0; r < (height); r++)

#include "kernels/lanes.inc"

/* One number for each point of a block. */
typedef union {
  vec v[BLOCK_VECTORS];
  real at[WIDTH];
} row;

/* Sixteen sums fit only where there are 32 registers. */
#if BYTES == 64 || defined(__aarch64__)
#define TALL KOT_TALL_STEP
#else
#define TALL KOT_UNIT_STEP
#endif

/* out[r] = start + the sum over k < count of a[r * across + k * along] b[k], for the rows r under
 * the constant `height`. */
#define PRODUCT_TILE(height, start, a, across, along, b, count, out)                               \
  do {                                                                                             \
    vec sums[height][BLOCK_VECTORS];                                                               \
    const real *factors = (a);                                                                     \
    UP_TO(height, r) EACH(v) sums[r][v] = (start);                                                 \
    for (size_t k = 0; k < (count); k++, factors += (along))                                       \
      UP_TO(height, r) EACH(v) sums[r][v] += factors[r * (across)] * (b)[k].v[v];                  \
    UP_TO(height, r) EACH(v) (out)[r].v[v] = sums[r][v];                                           \
  } while (0)

/* The values of units [u, end) at the points, of which the first `depth` rows count. It goes on to
 * a whole KOT_UNIT_STEP. */
TARGET static void NAMED(to_units)(const kot_block_work *work, const row *points, size_t depth,
                                   size_t u, size_t end, row *units) {
  const real *all = work->units;
  size_t ld = work->f->units.ld;
  size_t offset = work->f->d + 1;
  for (; u + TALL <= end; u += TALL)
    PRODUCT_TILE(TALL, ALL(factors[r * ld + offset]), all + u * ld, ld, 1, points, depth, units + u);
  for (; u < end; u += KOT_UNIT_STEP)
    PRODUCT_TILE(KOT_UNIT_STEP, ALL(factors[r * ld + offset]), all + u * ld, ld, 1, points, depth,
                 units + u);
}

/* The transpose: adds the first `depth` coefficients of units [u, end), times their rows. */
TARGET static void NAMED(from_units)(const kot_block_work *work, const row *units, size_t depth,
                                     size_t u, size_t end, row *points) {
  size_t ld = work->f->units.ld;
  const real *all = (const real *)work->units + u * ld;
  size_t c = 0;
  for (; c + TALL <= kot_round_up(depth, KOT_UNIT_STEP); c += TALL)
    PRODUCT_TILE(TALL, points[c + r].v[v], all + c, 1, ld, units + u, end - u, points + c);
  for (; c < depth; c += KOT_UNIT_STEP)
    PRODUCT_TILE(KOT_UNIT_STEP, points[c + r].v[v], all + c, 1, ld, units + u, end - u, points + c);
}

#undef PRODUCT_TILE
#undef TALL

/* Each of these replaces a term's units by the weight times the shape's derivatives in them, and
 * writes the shape's value. */

TARGET static inline void NAMED(square)(real weight, row *unit, row *value) {
  EACH(v) {
    value->v[v] = unit->v[v] * unit->v[v] / 2;
    unit->v[v] *= weight;
  }
}

TARGET static inline void NAMED(hinge)(real weight, row *unit, row *value) {
  EACH(v) {
    vec l = unit->v[v];
    mask above = l > 0;
    vec within = LARGER(1 - LARGER(l, -l), ALL(0));
    vec bend = within * within / 2;
    value->v[v] = LARGER(l, ALL(0)) + bend * within * (real)(1. / 3);
    unit->v[v] = weight * PICK(above, 1 - bend, bend);
  }
}

TARGET static inline void NAMED(softmax)(real weight, size_t size, row *units, row *value) {
  row top = units[0];
  row total = {0};
  for (size_t u = 1; u < size; u++)
    EACH(v) top.v[v] = LARGER(units[u].v[v], top.v[v]);
  for (size_t u = 0; u < size; u++)
    EACH(v) {
      units[u].v[v] = NAMED(decayed)(units[u].v[v] - top.v[v]);
      total.v[v] += units[u].v[v];
    }
  EACH(v) {
    value->v[v] = top.v[v] + NAMED(logarithm)(total.v[v]);
    total.v[v] = weight / total.v[v];
  }
  for (size_t u = 0; u < size; u++)
    EACH(v) units[u].v[v] *= total.v[v];
}

/* Takes a stretch's terms, and adds them to `sum`. In loops of their own, the hinges' constants and
 * the sum stay in registers. */
TARGET static inline void NAMED(add_terms)(const kot_piece *terms, size_t count, row *units,
                                           row *shapes, row *sum) {
  vec sums[BLOCK_VECTORS];
  EACH(v) sums[v] = sum->v[v];
  for (size_t t = 0; t < count;) {
    for (; t < count && terms[t].shape != KOT_SHAPE_SOFTMAX; t++, units++) {
      real weight = (real)terms[t].weight;
      if (terms[t].shape == KOT_SHAPE_HINGE)
        NAMED(hinge)(weight, units, shapes + t);
      else
        NAMED(square)(weight, units, shapes + t);
      EACH(v) sums[v] += weight * shapes[t].v[v];
    }
    for (; t < count && terms[t].shape == KOT_SHAPE_SOFTMAX; units += terms[t++].size) {
      real weight = (real)terms[t].weight;
      NAMED(softmax)(weight, terms[t].size, units, shapes + t);
      EACH(v) sums[v] += weight * shapes[t].v[v];
    }
  }
  EACH(v) sum->v[v] = sums[v];
}

TARGET static inline row NAMED(row_dot)(size_t d, const row *a, const row *b) {
  row sum = {0};
  for (size_t c = 0; c < d; c++)
    EACH(v) sum.v[v] += a[c].v[v] * b[c].v[v];
  return sum;
}

/* to += factor * from */
TARGET static inline void NAMED(row_axpy)(size_t d, const row *factor, const row *from, row *to) {
  for (size_t c = 0; c < d; c++)
    EACH(v) to[c].v[v] += factor->v[v] * from[c].v[v];
}

/* The scratch begins with a row for each unit, then one for each term. The rest is the caller's. */
static inline row *NAMED(spare_rows)(const kot_block_work *work) {
  return (row *)work->scratch + 2 * kot_padded_units(work->f);
}

/* Adds the rows r(p) and 1, and returns |p|^2. */
TARGET static inline row NAMED(complete_points)(size_t d, row *points) {
  row squares = NAMED(row_dot)(d, points, points);
  EACH(v) {
    points[d].v[v] = NAMED(root)(squares.v[v] + (real)kot_radius_floor2(d));
    points[d + 1].v[v] = ALL(1);
  }
  return squares;
}

/* f at a block of points, which it completes. Leaves the shapes' derivatives and values
 * in the scratch. `gradient`, if not NULL, has as many rows as f's units are allocated. */
TARGET static void NAMED(at_block)(const kot_block_work *work, row *points, row *value,
                                   row *gradient) {
  const kot_convex *f = work->f;
  size_t d = f->d;
  size_t depth = d + work->radial;
  row *units = work->scratch;
  row *shapes = units + kot_padded_units(f);
  row sum = NAMED(complete_points)(d, points);
  EACH(v) sum.v[v] *= (real)(f->curvature / 2);
  if (gradient)
    memset(gradient, 0, kot_round_up(depth, KOT_UNIT_STEP) * sizeof(row));
  for (const kot_stretch *at = work->stretches; at->term < f->count; at++) {
    NAMED(to_units)(work, points, depth, kot_round_up(at->unit, KOT_UNIT_STEP), at[1].unit, units);
    NAMED(add_terms)(f->terms + at->term, at[1].term - at->term, units + at->unit,
                     shapes + at->term, &sum);
    if (gradient)
      NAMED(from_units)(work, units, depth, at->unit, at[1].unit, gradient);
  }
  *value = sum;
  if (!gradient)
    return;
  row outward;
  EACH(v) {
    outward.v[v] = ALL(f->curvature);
    if (work->radial)
      outward.v[v] += gradient[d].v[v] / points[d].v[v];
  }
  NAMED(row_axpy)(d, &outward, points, gradient);
}

/* The block of rows from `first`. Past the last row it holds copies of that one. */
TARGET static void NAMED(read_block)(kot_mat from, size_t first, row *block) {
  size_t count = kot_min(WIDTH, from.rows - first);
  for (size_t c = 0; c < from.cols; c++) {
    const double *column = &AT(from, first, c);
    if (count == WIDTH)
      for (size_t i = 0; i < WIDTH; i++)
        block[c].at[i] = (real)column[i];
    else
      for (size_t i = 0; i < WIDTH; i++)
        block[c].at[i] = (real)column[kot_min(i, count - 1)];
  }
}

TARGET static void NAMED(write_block)(const row *block, size_t first, kot_mat to) {
  size_t count = kot_min(WIDTH, to.rows - first);
  for (size_t c = 0; c < to.cols; c++)
    for (size_t i = 0; i < count; i++)
      AT(to, first + i, c) = block[c].at[i];
}

TARGET static void NAMED(load)(kot_block_work *work, const kot_convex *f) {
  work->f = f;
  work->radial = false;
  mark_stretches(f, work->stretches);
  for (size_t u = 0; u < f->units.cols; u++)
    work->radial |= AT(f->units, f->d, u) != 0;
#if SINGLE
  size_t count = f->units.ld * kot_round_up(f->units.cols, KOT_UNIT_STEP);
  for (size_t k = 0; k < count; k++)
    ((float *)work->units)[k] = (float)f->units.data[k];
#else
  work->units = f->units.data;
#endif
}

TARGET static void NAMED(evaluate)(const kot_block_work *work, kot_mat points, double *values,
                                   const kot_mat *gradients) {
  row *block = NAMED(spare_rows)(work);
  row *gradient = block + work->f->units.ld;
  for (size_t first = 0; first < points.rows; first += WIDTH) {
    row value;
    NAMED(read_block)(points, first, block);
    NAMED(at_block)(work, block, &value, gradients ? gradient : NULL);
    if (values)
      NAMED(write_block)(&value, first, kot_view(values, points.rows, 1));
    if (gradients)
      NAMED(write_block)(gradient, first, *gradients);
  }
}

#include "kernels/convex/bfgs.inc"
#if SINGLE
#include "kernels/convex/batch_loops.inc"
#endif

static const kot_block_loops NAMED(block) = {
    .load = NAMED(load),
    .evaluate = NAMED(evaluate),
    .conjugate = NAMED(conjugate),
#if SINGLE
    .moments = NAMED(moments),
    .preimage_moments = NAMED(preimage_moments),
    .miss_moments = NAMED(miss_moments),
#endif
};

#undef real
#undef whole
#undef vec
#undef mask
#undef row
#undef PICK
#undef LARGER
#undef ALL
#undef WIDTH
#undef EACH
#undef UP_TO
#undef LANES
