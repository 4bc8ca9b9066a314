/* The passes over one cell, for rows_loops.inc. */

TARGET static void NAMED(form_from_phi)(const kot_soft_columns *columns, kot_soft_cell *cell,
                                        size_t first, const vec *v, block *b) {
  NAMED(read_rows)(cell->points, first, NULL, b);
  EACH_ROW(r) b->tops[r] = cell->phi[kot_min(first + r, cell->points.rows - 1)];
  NAMED(form_rows)(columns, v, b);
  cell->formed += SOFT_ROWS * LANES * b->listed;
}

/* Forms a block of the cell, caches it, and writes the rows' weights over their totals. */
TARGET static void NAMED(form_in_cell)(const kot_soft_columns *columns, kot_soft_cell *cell,
                                       size_t first, const vec *v, block *b,
                                       double masses[SOFT_ROWS]) {
  NAMED(form_from_phi)(columns, cell, first, v, b);
  NAMED(cache)(b, first, cell);
  EACH_ROW(r)
  masses[r] = first + r < cell->points.rows ? cell->weights[first + r] / b->totals[r] : 0;
}

TARGET static void NAMED(measure)(const kot_soft_columns *columns, kot_soft_cell *cell,
                                  void *scratch, void *sums, void *squares) {
  block work = NAMED(lay_out)(columns, scratch);
  cell->formed = 0;
  cell->correlation = 0;
  NAMED(list_runs)(columns, cell, &work);
  for (size_t first = 0; first < cell->points.rows; first += SOFT_ROWS) {
    double masses[SOFT_ROWS];
    NAMED(form_in_cell)(columns, cell, first, NULL, &work, masses);
    const block b = work;
    for (size_t r = 0; r < SOFT_ROWS && first + r < cell->points.rows; r++) {
      cell->phi[first + r] = b.tops[r] + columns->epsilon * log(b.totals[r]);
      cell->correlation += masses[r] * b.products[r];
    }
    vec once[SOFT_ROWS], twice[SOFT_ROWS];
    EACH_ROW(r) {
      once[r] = ALL(masses[r]);
      twice[r] = ALL(masses[r] / b.totals[r]);
    }
    for (size_t k = 0; k < b.kept; k++) {
      size_t run = b.runs[k];
      vec sum = {0}, square = {0};
      EACH_ROW(r) {
        sum += once[r] * b.shares[k][r];
        square += twice[r] * b.shares[k][r] * b.shares[k][r];
      }
      ((vec *)sums)[run] += sum;
      ((vec *)squares)[run] += square;
    }
  }
}

TARGET static void NAMED(curvature)(const kot_soft_columns *columns, kot_soft_cell *cell,
                                    void *scratch, const void *direction, void *product) {
  const vec *v = direction;
  vec *out = product;
  cell->formed = 0;
  NAMED(read_cache)(columns, cell, false, v, out);
  if (cell->cached_rows == cell->points.rows)
    return;
  block work = NAMED(lay_out)(columns, scratch);
  NAMED(list_runs)(columns, cell, &work);
  for (size_t first = cell->cached_rows; first < cell->points.rows; first += SOFT_ROWS) {
    double masses[SOFT_ROWS];
    NAMED(form_in_cell)(columns, cell, first, v, &work, masses);
    const block b = work;
    vec means[SOFT_ROWS], once[SOFT_ROWS];
    EACH_ROW(r) {
      means[r] = ALL(masses[r] * b.products[r] / b.totals[r]); /* times the mass */
      once[r] = ALL(masses[r]);
    }
    for (size_t k = b.kept; k-- > 0;) { /* backwards: the last runs are still in a near cache */
      size_t run = b.runs[k];
      vec sum = {0};
      EACH_ROW(r) sum += b.shares[k][r] * (once[r] * v[run] - means[r]);
      out[run] += sum;
    }
  }
}

/* What read_cache does for a shift, on a block that was just formed. */
TARGET static void NAMED(shift_block)(const kot_soft_columns *columns, kot_soft_cell *cell,
                                      size_t first, const vec *v, const block *formed, vec *out) {
  const block b = *formed;
  vec means[SOFT_ROWS], masses[SOFT_ROWS];
  vec levels = {0};
  EACH_ROW(r) {
    double mean = b.products[r] / b.totals[r];
    bool real_row = first + r < cell->points.rows;
    means[r] = ALL(mean);
    masses[r] = ALL(real_row ? cell->weights[first + r] / b.totals[r] / (1 + mean) : 0);
    if (real_row)
      cell->phi[first + r] += columns->epsilon * log1p(mean);
  }
  for (size_t k = 0; k < b.kept; k++) {
    vec sum = {0}, level = {0};
    EACH_ROW(r) {
      vec change = masses[r] * b.shares[k][r] * (v[b.runs[k]] - means[r]);
      sum += change;
      level += change * NAMED(logarithm)(LARGER(b.shares[k][r], ALL(FLT_MIN)));
    }
    out[b.runs[k]] += sum;
    levels += level;
  }
  cell->correlation += columns->epsilon * NAMED(lane_sum)(levels);
}

TARGET static void NAMED(shift)(const kot_soft_columns *columns, kot_soft_cell *cell, void *scratch,
                                const void *v, void *out) {
  cell->formed = 0;
  cell->correlation = 0;
  NAMED(read_cache)(columns, cell, true, v, out);
  if (cell->cached_rows == cell->points.rows)
    return;
  block work = NAMED(lay_out)(columns, scratch);
  NAMED(list_runs)(columns, cell, &work);
  for (size_t first = cell->cached_rows; first < cell->points.rows; first += SOFT_ROWS) {
    NAMED(form_from_phi)(columns, cell, first, NULL, &work);
    NAMED(multiply_shares)(v, &work);
    NAMED(shift_block)(columns, cell, first, v, &work, out);
  }
}
