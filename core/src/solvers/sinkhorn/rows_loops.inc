/* The loops of rows.h for one precision and vector width, for each_width.inc. */

#include "kernels/lanes.inc"

#define block NAMED(block)
#define ALL NAMED(spread_out)
#define LARGER NAMED(larger)
#define EACH_ROW(r) _Pragma("GCC unroll 4") for (size_t r = 0; r < SOFT_ROWS; r++)
#define EACH_RUN(u) _Pragma("GCC unroll 2") for (size_t u = 0; u < SOFT_RUNS; u++)

/* SOFT_ROWS rows, in a thread's scratch. */
typedef struct {
  size_t listed, kept;
  uint32_t *list;           /* the runs that can matter */
  uint32_t *runs;           /* those that do, for some row */
  vec (*shares)[SOFT_ROWS]; /* in each kept run, over the row's largest */
  vec (*means)[SOFT_ROWS];
  real (*points)[SOFT_ROWS];
  double tops[SOFT_ROWS];     /* the greatest p'q + offset */
  double totals[SOFT_ROWS];   /* of the shares */
  double products[SOFT_ROWS]; /* of the shares times p'q */
} block;

static block NAMED(lay_out)(const kot_soft_columns *columns, void *scratch) {
  size_t runs = columns->runs + 1; /* a list may be padded to an even length */
  block b = {.shares = scratch};
  b.means = b.shares + runs;
  b.points = (void *)(b.means + columns->cloud.points.cols);
  b.list = (void *)(b.points + columns->cloud.points.cols);
  b.runs = b.list + runs;
  return b;
}

TARGET static void NAMED(pack)(kot_soft_columns *columns) {
  kot_mat q = columns->cloud.points;
  real *packed = columns->points;
  for (size_t j = 0; j < q.rows; j++)
    for (size_t c = 0; c < q.cols; c++)
      packed[(j / LANES * q.cols + c) * LANES + j % LANES] = (real)AT(q, j, c);
}

TARGET static void NAMED(set_offsets)(kot_soft_columns *columns, const double *psi) {
  real *offsets = columns->offsets;
  for (size_t j = 0; j < columns->runs * LANES; j++) {
    offsets[j] = j < columns->cloud.points.rows
                     ? (real)(columns->epsilon * columns->log_weights[j] - psi[j])
                     : -INFINITY;
    ((real *)columns->factors)[j] = 1;
  }
}

TARGET static void NAMED(narrow)(size_t n, const double *from, void *to) {
  for (size_t j = 0; j < n; j++)
    ((real *)to)[j] = (real)from[j];
  for (size_t j = n; j % LANES != 0; j++)
    ((real *)to)[j] = 0;
}

TARGET static void NAMED(add_widened)(size_t n, const void *restrict from, double *restrict to) {
  size_t j = 0;
  for (; j + LANES <= n; j += LANES)
    for (size_t lane = 0; lane < LANES; lane++)
      to[j + lane] += ((const real *)from)[j + lane];
  for (; j < n; j++)
    to[j] += ((const real *)from)[j];
}

/* The least exponent that counts in a run. It keeps the exponential a normal number. */
static inline double NAMED(least_exponent)(const kot_soft_columns *columns, size_t run) {
  const double lowest = SINGLE ? -80 : -700;
  double least = columns->cutoff + columns->lightest[run];
  return least > lowest ? least : lowest;
}

/* Lists the runs that can matter to the cell. Say the cell's centre has its greatest level,
 * p'q + offset, at column *. Then for a row within `radius` of the centre, the level at j gains at
 * most radius |q_j - q_*| on that at *, and the row's greatest is no less than that at *. */
TARGET static void NAMED(screen)(const kot_soft_columns *columns, kot_mat points, block *b) {
  size_t d = points.cols;
  real *centre = (real *)b->points;
  double squares[KOT_CELL_ROWS] = {0};
  for (size_t c = 0; c < d; c++) {
    centre[c] = (real)(kot_sum(points.rows, kot_column(points, c)) / (double)points.rows);
    for (size_t i = 0; i < points.rows; i++)
      squares[i] += kot_square(AT(points, i, c) - centre[c]);
  }
  double radius2 = 0;
  for (size_t i = 0; i < points.rows; i++)
    radius2 = squares[i] > radius2 ? squares[i] : radius2;
  const vec *q = columns->points;
  vec *levels = (vec *)b->shares;
  vec highest = ALL(-INFINITY);
  for (size_t run = 0; run < columns->runs; run++) {
    vec level = ((const vec *)columns->offsets)[run];
    for (size_t c = 0; c < d; c++)
      level += centre[c] * q[run * d + c];
    levels[run] = level;
    highest = LARGER(level, highest);
  }
  real top = NAMED(lane_max)(highest);
  size_t best = 0;
  while (best + LANES < columns->cloud.points.rows &&
         !NAMED(any_above)(NAMED(pick)(levels[best / LANES] < top, ALL(0), ALL(1)), ALL(0)))
    best += LANES;
  while (best + 1 < columns->cloud.points.rows && ((const real *)levels)[best] < top)
    best++;
  for (size_t c = 0; c < d; c++)
    centre[c] = (real)AT(columns->cloud.points, best, c);
  b->listed = 0;
  for (size_t run = 0; run < columns->runs; run++) {
    vec apart2 = {0};
    for (size_t c = 0; c < d; c++)
      apart2 += (q[run * d + c] - centre[c]) * (q[run * d + c] - centre[c]);
    b->list[b->listed] = (uint32_t)run;
    b->listed += NAMED(any_above)(levels[run] - top + NAMED(root)((real)radius2 * apart2),
                                  ALL(columns->epsilon * NAMED(least_exponent)(columns, run)));
  }
}

static void NAMED(list_all)(const kot_soft_columns *columns, block *b) {
  for (b->listed = 0; b->listed < columns->runs; b->listed++)
    b->list[b->listed] = (uint32_t)b->listed;
}

/* Screening pays when it spares an eighth of the runs. */
TARGET static void NAMED(list_runs)(const kot_soft_columns *columns, kot_soft_cell *cell, block *b) {
  if (cell->unscreened)
    NAMED(list_all)(columns, b);
  else
    NAMED(screen)(columns, cell->points, b);
  cell->unscreened = 8 * b->listed > 7 * columns->runs;
}

/* Past the last row the block holds copies of that one. */
TARGET static void NAMED(read_rows)(kot_mat points, size_t first, const double *origin, block *b) {
  for (size_t c = 0; c < points.cols; c++)
    EACH_ROW(r)
    b->points[c][r] =
        (real)(AT(points, kot_min(first + r, points.rows - 1), c) - (origin ? origin[c] : 0));
}

/* Leaves p'q for each listed run in `shares`, and finds the rows' tops. */
TARGET static void NAMED(multiply)(const kot_soft_columns *columns, block *b) {
  size_t d = columns->cloud.points.cols;
  size_t listed = b->listed;
  const uint32_t *list = b->list;
  const vec *offsets = columns->offsets;
  const vec *packed = columns->points;
  real(*points)[SOFT_ROWS] = b->points;
  vec(*shares)[SOFT_ROWS] = b->shares;
  vec tops[SOFT_ROWS];
  EACH_ROW(r) tops[r] = ALL(-INFINITY);
  for (size_t k = 0; k < listed; k += SOFT_RUNS) {
    size_t runs[SOFT_RUNS] = {list[k], list[kot_min(k + 1, listed - 1)]};
    vec sums[SOFT_RUNS][SOFT_ROWS];
    EACH_RUN(u) EACH_ROW(r) sums[u][r] = (vec){0};
    const vec *coming[SOFT_RUNS];
    EACH_RUN(u) coming[u] = packed + list[kot_min(k + u + FETCHED_AHEAD, listed - 1)] * d;
    for (size_t c = 0; c < d; c++)
      EACH_RUN(u) {
        KOT_PREFETCH(coming[u] + c);
        EACH_ROW(r) sums[u][r] += points[c][r] * packed[runs[u] * d + c];
      }
    EACH_RUN(u) {
      vec offset = offsets[runs[u]];
      EACH_ROW(r) {
        shares[k + u][r] = sums[u][r];
        tops[r] = LARGER(sums[u][r] + offset, tops[r]);
      }
    }
  }
  EACH_ROW(r) b->tops[r] = NAMED(lane_max)(tops[r]);
}

/* Forms the shares of the rows that were read, in the listed runs. */
TARGET static void NAMED(form)(const kot_soft_columns *from, block *b) {
  NAMED(multiply)(from, b);
  const kot_soft_columns columns = *from; /* a copy, which no store to a vector can alias */
  const block in = *b;
  real rate = (real)(1 / columns.epsilon);
  vec totals[SOFT_ROWS], products[SOFT_ROWS], tops[SOFT_ROWS];
  EACH_ROW(r) {
    totals[r] = products[r] = (vec){0};
    tops[r] = ALL(in.tops[r]);
  }
  size_t kept = 0;
  for (size_t k = 0; k < in.listed; k++) {
    uint32_t run = in.list[k];
    vec least = ALL(NAMED(least_exponent)(&columns, run));
    vec offset = ((const vec *)columns.offsets)[run];
    vec exponents[SOFT_ROWS];
    EACH_ROW(r) exponents[r] = (in.shares[k][r] + offset - tops[r]) * rate;
    if (!NAMED(any_above)(
            LARGER(LARGER(exponents[0], exponents[1]), LARGER(exponents[2], exponents[3])), least))
      continue;
    EACH_ROW(r) {
      vec share = NAMED(exponential_above)(exponents[r], least);
      totals[r] += share;
      products[r] += share * in.shares[k][r];
      in.shares[kept][r] = share;
    }
    in.runs[kept++] = run;
  }
  b->kept = kept;
  EACH_ROW(r) {
    b->totals[r] = NAMED(lane_sum)(totals[r]);
    b->products[r] = NAMED(lane_sum)(products[r]);
  }
}

/* The same in one sweep, for rows whose `tops` are near their phi. With `v` it serves Newton's
 * equations, so a rough exponential does, and `products` are with v instead. */
TARGET static KOT_INLINED void NAMED(sweep)(const kot_soft_columns *from, const vec *v, block *b) {
  const kot_soft_columns columns = *from;
  const block in = *b;
  size_t d = columns.cloud.points.cols;
  const vec *packed = columns.points;
  real rate = (real)(1 / columns.epsilon);
  real tops[SOFT_ROWS];
  vec totals[SOFT_ROWS], products[SOFT_ROWS];
  EACH_ROW(r) {
    tops[r] = (real)in.tops[r];
    totals[r] = products[r] = (vec){0};
  }
  size_t kept = 0;
  for (size_t k = 0; k < in.listed; k += SOFT_RUNS) {
    uint32_t runs[SOFT_RUNS] = {in.list[k], in.list[kot_min(k + 1, in.listed - 1)]};
    vec sums[SOFT_RUNS][SOFT_ROWS];
    EACH_RUN(u) EACH_ROW(r) {
      sums[u][r] = (vec){0};
      if (v)
        sums[u][r] = ((const vec *)columns.offsets)[runs[u]] - tops[r];
    }
    for (size_t c = 0; c < d; c++)
      EACH_RUN(u) EACH_ROW(r) sums[u][r] += in.points[c][r] * packed[runs[u] * d + c];
    EACH_RUN(u) {
      vec least = ALL(NAMED(least_exponent)(&columns, runs[u]));
      vec offset = ((const vec *)columns.offsets)[runs[u]];
      vec exponents[SOFT_ROWS];
      EACH_ROW(r) {
        exponents[r] = sums[u][r] * rate;
        if (!v)
          exponents[r] = (sums[u][r] + offset - tops[r]) * rate;
      }
      if (k + u == in.listed ||
          !NAMED(any_above)(
              LARGER(LARGER(exponents[0], exponents[1]), LARGER(exponents[2], exponents[3])), least))
        continue;
      EACH_ROW(r) {
        vec share = v ? NAMED(rough_exponential_above)(exponents[r], least)
                      : NAMED(exponential_above)(exponents[r], least);
        totals[r] += in.shares[kept][r] = share;
        products[r] += share * (v ? v[runs[u]] : sums[u][r]);
      }
      in.runs[kept++] = runs[u];
    }
  }
  b->kept = kept;
  EACH_ROW(r) {
    b->totals[r] = NAMED(lane_sum)(totals[r]);
    b->products[r] = NAMED(lane_sum)(products[r]);
  }
}

TARGET static void NAMED(multiply_shares)(const vec *v, block *b) {
  vec products[SOFT_ROWS] = {0};
  for (size_t k = 0; k < b->kept; k++)
    EACH_ROW(r) products[r] += b->shares[k][r] * v[b->runs[k]];
  EACH_ROW(r) b->products[r] = NAMED(lane_sum)(products[r]);
}

/* Either way, with products that are with `v` unless that is NULL. */
TARGET static void NAMED(form_rows)(const kot_soft_columns *columns, const vec *v, block *b) {
  if (columns->phi_is_near && v) {
    NAMED(sweep)(columns, v, b);
  } else if (columns->phi_is_near) {
    NAMED(sweep)(columns, NULL, b);
  } else {
    NAMED(form)(columns, b);
    if (v)
      NAMED(multiply_shares)(v, b);
  }
}

TARGET static void NAMED(write_means)(const kot_soft_columns *columns, const block *b, kot_mat to) {
  size_t d = to.cols;
  const vec *packed = columns->points;
  memset(b->means, 0, d * sizeof *b->means);
  for (size_t first = 0; first < b->kept; first += MEAN_RUNS)
    for (size_t c = 0; c < d; c++) {
      vec sums[SOFT_ROWS];
      EACH_ROW(r) sums[r] = b->means[c][r];
      for (size_t k = first; k < kot_min(first + MEAN_RUNS, b->kept); k++)
        EACH_ROW(r) sums[r] += b->shares[k][r] * packed[b->runs[k] * d + c];
      EACH_ROW(r) b->means[c][r] = sums[r];
    }
  for (size_t c = 0; c < d; c++)
    for (size_t r = 0; r < to.rows; r++)
      AT(to, r, c) = NAMED(lane_sum)(b->means[c][r]) / b->totals[r];
}

TARGET static void NAMED(transform)(const kot_soft_columns *columns, kot_mat points,
                                    const double *origin, void *scratch, double *phi,
                                    const kot_mat *means) {
  block b = NAMED(lay_out)(columns, scratch);
  NAMED(list_all)(columns, &b);
  for (size_t first = 0; first < points.rows; first += SOFT_ROWS) {
    size_t rows = kot_min(SOFT_ROWS, points.rows - first);
    NAMED(read_rows)(points, first, origin, &b);
    NAMED(form)(columns, &b);
    for (size_t r = 0; phi && r < rows; r++)
      phi[first + r] = b.tops[r] + columns->epsilon * log(b.totals[r]);
    if (means)
      NAMED(write_means)(columns, &b, kot_block(*means, first, 0, rows, points.cols));
  }
}

#include "solvers/sinkhorn/cache_loops.inc"
#include "solvers/sinkhorn/cell_loops.inc"

static const kot_soft_loops NAMED(loops) = {
    LANES,         sizeof(vec),        NAMED(pack),      NAMED(set_offsets),
    NAMED(narrow), NAMED(add_widened), NAMED(transform), NAMED(measure),
    NAMED(curvature), NAMED(shift)};

#undef real
#undef whole
#undef vec
#undef mask
#undef LANES
#undef block
#undef ALL
#undef LARGER
#undef EACH_ROW
#undef EACH_RUN
