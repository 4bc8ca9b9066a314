/* The loops that write and read a cell's cache, for rows_loops.inc. */

/* Caches the block's rows, each with its own runs. A cell that would outgrow its room twice over
 * stops at once: a plan that dense is formed as fast as it is read from memory. */
TARGET static void NAMED(cache)(const block *b, size_t first, kot_soft_cell *cell) {
  size_t room = cell->room / sizeof(vec);
  if (cell->cached_rows != first)
    return;
  size_t used = first > 0 ? cell->ends[first - 1] : 0;
  if (used + SOFT_ROWS * b->kept > kot_min(room, 2 * room * (first + SOFT_ROWS) / cell->points.rows))
    return;
  const block in = *b;
  vec *shares = cell->shares;
  uint32_t *runs = cell->runs;
  for (size_t r = 0; r < SOFT_ROWS && first + r < cell->points.rows; r++) {
    for (size_t k = 0; k < in.kept; k++) {
      vec share = in.shares[k][r];
      shares[used] = share;
      runs[used] = in.runs[k];
      used += NAMED(any_above)(share, (vec){0});
    }
    cell->ends[cell->cached_rows++] = (uint32_t)used;
  }
}

/* The mean of v under the shares of cached entries [begin, end), and their total. */
TARGET static inline double NAMED(cached_mean)(const kot_soft_cell *cell, const vec *factors,
                                               size_t begin, size_t end, const vec *v,
                                               double *total) {
  const vec *shares = cell->shares;
  const uint32_t *runs = cell->runs;
  vec totals[SOFT_RUNS] = {0}, products[SOFT_RUNS] = {0};
  for (size_t k = begin; k < end; k += SOFT_RUNS)
    EACH_RUN(u) if (k + u < end) {
      vec share = shares[k + u] * factors[runs[k + u]];
      totals[u] += share;
      products[u] += share * v[runs[k + u]];
    }
  *total = NAMED(lane_sum)(totals[0] + totals[1]);
  return NAMED(lane_sum)(products[0] + products[1]) / *total;
}

/* A shift is a curvature product with each row's weight over 1 + s_i'v. Its changes sum to 0 along a
 * row, so epsilon times the log of a share can stand for p'q + offset. */
TARGET static KOT_INLINED void NAMED(read_cache)(const kot_soft_columns *columns, kot_soft_cell *cell,
                                                 bool shifts, const vec *v, vec *out) {
  const vec *shares = cell->shares;
  const vec *factors = columns->factors;
  const uint32_t *runs = cell->runs;
  for (size_t i = 0, begin = 0; i < cell->cached_rows; begin = cell->ends[i++]) {
    size_t end = cell->ends[i];
    double total = 0;
    double mean = NAMED(cached_mean)(cell, factors, begin, end, v, &total);
    vec means = ALL(mean);
    vec mass = ALL(cell->weights[i] / total / (shifts ? 1 + mean : 1));
    vec levels = {0};
    for (size_t k = begin; k < end; k++) {
      vec change = mass * shares[k] * factors[runs[k]] * (v[runs[k]] - means);
      if (shifts)
        levels += change * NAMED(logarithm)(LARGER(shares[k], ALL(FLT_MIN)));
      out[runs[k]] += change;
    }
    if (shifts) {
      cell->phi[i] += columns->epsilon * log1p(mean);
      cell->correlation += columns->epsilon * NAMED(lane_sum)(levels);
    }
  }
}
