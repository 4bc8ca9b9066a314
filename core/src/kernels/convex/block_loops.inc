/* The loops of block.h for one precision and vector width. The including file defines SINGLE,
 * BYTES, TARGET (a function attribute) and NAMED(name). */

#define real NAMED(real)
#define whole NAMED(whole)
#define vec NAMED(vec)
#define mask NAMED(mask)
#define row NAMED(row)
#define PICK NAMED(pick)
#define LARGER NAMED(larger)
#define ALL NAMED(spread_out)
#define WIDTH (BLOCK_VECTORS * LANES)
#define EACH(v) _Pragma("GCC unroll 2") for (size_t v = 0; v < BLOCK_VECTORS; v++)

#include "kernels/lanes.inc"

/* One number for each point of a block. */
typedef union {
  vec v[BLOCK_VECTORS];
  real at[WIDTH];
} row;

/* out[i] = sum over k < depth of a[i * across + k * along] b[k], for i < count, a multiple of
 * KOT_UNIT_STEP; or that is added to out[i]. */
TARGET static inline void NAMED(product)(const real *a, size_t across, size_t along, const row *b,
                                         size_t depth, bool add, size_t count, row *out) {
  for (size_t i = 0; i < count; i += KOT_UNIT_STEP) {
    vec sums[KOT_UNIT_STEP][BLOCK_VECTORS];
#pragma GCC unroll 4
    for (size_t r = 0; r < KOT_UNIT_STEP; r++)
      EACH(v) sums[r][v] = add ? out[i + r].v[v] : ALL(0);
    const real *factors = a + i * across;
    for (size_t k = 0; k < depth; k++, factors += along) {
#pragma GCC unroll 4
      for (size_t r = 0; r < KOT_UNIT_STEP; r++)
        EACH(v) sums[r][v] += factors[r * across] * b[k].v[v];
    }
#pragma GCC unroll 4
    for (size_t r = 0; r < KOT_UNIT_STEP; r++)
      EACH(v) out[i + r].v[v] = sums[r][v];
  }
}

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
    vec within = LARGER(1 - PICK(above, l, -l), ALL(0));
    vec bend = within * within / 2;
    value->v[v] = PICK(above, l, ALL(0)) + bend * within * (real)(1. / 3);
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
  return (row *)work->scratch + 2 * kot_round_up(work->f->units.cols, KOT_UNIT_STEP);
}

/* f at a block of points, which gain the rows r(p) and 1. Leaves the shapes' derivatives and values
 * in the scratch. `gradient`, if not NULL, has as many rows as f's units are allocated. */
TARGET static void NAMED(at_block)(const kot_block_work *work, row *points, row *value,
                                   row *gradient) {
  const kot_convex *f = work->f;
  size_t d = f->d;
  size_t padded = kot_round_up(f->units.cols, KOT_UNIT_STEP);
  row *units = work->scratch;
  row *shapes = units + padded;
  row sum = NAMED(row_dot)(d, points, points);
  for (size_t i = 0; i < WIDTH; i++)
    points[d].at[i] = (real)sqrt((double)sum.at[i] + kot_radius_floor2(d));
  EACH(v) {
    points[d + 1].v[v] = ALL(1);
    sum.v[v] *= (real)(f->curvature / 2);
  }
  NAMED(product)(work->units, f->units.ld, 1, points, d + 2, false, padded, units);
  for (size_t t = 0, first = 0; t < f->count; first += f->terms[t++].size) {
    real weight = (real)f->terms[t].weight;
    if (f->terms[t].shape == KOT_SHAPE_HINGE)
      NAMED(hinge)(weight, units + first, shapes + t);
    else if (f->terms[t].shape == KOT_SHAPE_SQUARE)
      NAMED(square)(weight, units + first, shapes + t);
    else
      NAMED(softmax)(weight, f->terms[t].size, units + first, shapes + t);
    EACH(v) sum.v[v] += weight * shapes[t].v[v];
  }
  *value = sum;
  if (!gradient)
    return;
  NAMED(product)
  (work->units, 1, f->units.ld, units, f->units.cols, false, kot_round_up(d + 1, KOT_UNIT_STEP),
   gradient);
  row outward;
  EACH(v) outward.v[v] = (real)f->curvature + gradient[d].v[v] / points[d].v[v];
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

TARGET static void NAMED(moments)(const kot_block_work *work, kot_cloud cloud,
                                  kot_convex_moments *out) {
  const kot_convex *f = work->f;
  size_t padded = kot_round_up(f->units.cols, KOT_UNIT_STEP);
  size_t strips = (f->d + 1) / WIDTH + 1; /* of WIDTH coordinates each */
  row *units = work->scratch;
  row *block = NAMED(spare_rows)(work);
  row *turned = block + f->units.ld; /* a row a point, for one strip */
  row *sums = turned + WIDTH;        /* strip after strip, a row a unit */
  memset(sums, 0, strips * padded * sizeof(row));
  kot_set(kot_view(out->shapes, f->count, 1), 0);
  out->square = 0;
  for (size_t first = 0; first < cloud.points.rows; first += WIDTH) {
    row value;
    row weights = {0};
    size_t count = kot_min(WIDTH, cloud.points.rows - first);
    for (size_t i = 0; i < count; i++)
      weights.at[i] = (real)cloud.weights[first + i];
    NAMED(read_block)(cloud.points, first, block);
    NAMED(at_block)(work, block, &value, NULL);
    value = NAMED(row_dot)(f->d, block, block);
    for (size_t i = 0; i < count; i++)
      out->square += weights.at[i] * value.at[i] / 2;
    for (size_t t = 0; t < f->count; t++) {
      vec total = {0};
      EACH(v) total += weights.v[v] * units[padded + t].v[v];
      value.v[0] = total;
      for (size_t half = LANES / 2; half > 0; half /= 2)
        for (size_t i = 0; i < half; i++)
          value.at[i] += value.at[i + half];
      out->shapes[t] += value.at[0];
    }
    for (size_t s = 0; s < strips; s++) {
      memset(turned, 0, WIDTH * sizeof(row));
      for (size_t c = s * WIDTH; c < kot_min((s + 1) * WIDTH, f->d + 2); c++)
        for (size_t i = 0; i < count; i++)
          turned[i].at[c - s * WIDTH] = weights.at[i] * block[c].at[i];
      NAMED(product)(units->at, WIDTH, 1, turned, count, true, padded, sums + s * padded);
    }
  }
  for (size_t u = 0; u < f->units.cols; u++)
    for (size_t c = 0; c < f->d + 2; c++)
      AT(out->units, c, u) = sums[c / WIDTH * padded + u].at[c % WIDTH];
}

#include "kernels/convex/bfgs.inc"

static const kot_block_loops NAMED(block) = {NAMED(load), NAMED(evaluate), NAMED(conjugate),
                                             NAMED(moments)};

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
#undef LANES
#undef SINGLE
#undef NAMED
