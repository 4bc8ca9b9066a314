/* The loops on batches, for block_loops.inc in single precision. */

TARGET static inline void NAMED(read_batch)(const float *columns, size_t ld, size_t count,
                                            row *block) {
  for (size_t c = 0; c < count; c++)
    block[c] = *(const row *)(columns + c * ld);
}

/* Two vectors of a block's coordinates, by point. */
typedef union {
  vec v[WIDTH][2];
  real at[WIDTH][2 * LANES];
} NAMED(turned);

/* sums(unit, lane) += sum over the block's points of derivatives(unit, point) turned(point, lane),
 * for the constant number of vectors `across`. With two, each number that is read serves twice. */
#define ADD_OUTER(across, derivatives, units, turned, sums, stride)                                \
  for (size_t u = 0; u < (units); u += KOT_TALL_STEP / (across)) {                                 \
    vec parts[KOT_TALL_STEP];                                                                      \
    _Pragma("GCC unroll 8") for (size_t k = 0; k < KOT_TALL_STEP; k++)                             \
      parts[k] = ((vec *)((sums) + (u + k / (across)) * (stride)))[k % (across)];                  \
    _Pragma("GCC unroll 4") for (size_t i = 0; i < WIDTH; i++) {                                   \
      _Pragma("GCC unroll 8") for (size_t k = 0; k < KOT_TALL_STEP; k++)                           \
        parts[k] += (derivatives)[u + k / (across)].at[i] * (turned).v[i][k % (across)];           \
    }                                                                                              \
    _Pragma("GCC unroll 8") for (size_t k = 0; k < KOT_TALL_STEP; k++)                             \
      ((vec *)((sums) + (u + k / (across)) * (stride)))[k % (across)] = parts[k];                  \
  }

/* For the block that at_block saw last. */
TARGET static void NAMED(add_moments)(const kot_block_work *work, const row *block,
                                      const row *weights, kot_convex_moments *out) {
  const kot_convex *f = work->f;
  const row *derivatives = work->scratch;
  const row *shapes = derivatives + kot_padded_units(f);
  row squares = NAMED(row_dot)(f->d, block, block);
  EACH(v) out->square += NAMED(lane_sum)(weights->v[v] * squares.v[v]) / 2;
  for (size_t t = 0; t < f->count; t++)
    EACH(v) *(vec *)(out->shapes + t * KOT_WIDEST_LANES) += weights->v[v] * shapes[t].v[v];
  size_t units = f->units.cols;
  size_t stride = out->stride;
  for (size_t first = 0; first < f->d + 2; first += 2 * LANES) {
    size_t count = kot_min(2 * LANES, f->d + 2 - first);
    float *sums = out->units + first;
    NAMED(turned) turned = {0};
    for (size_t c = 0; c < count; c++) {
      row weighted;
      EACH(v) weighted.v[v] = weights->v[v] * block[first + c].v[v];
#pragma GCC unroll 8
      for (size_t i = 0; i < WIDTH; i++)
        turned.at[i][c] = weighted.at[i];
    }
    if (count > LANES)
      ADD_OUTER(2, derivatives, units, turned, sums, stride)
    else
      ADD_OUTER(1, derivatives, units, turned, sums, stride)
  }
}

#undef ADD_OUTER

TARGET static void NAMED(moments)(const kot_block_work *work, kot_batch batch,
                                  kot_convex_moments *out) {
  row *block = NAMED(spare_rows)(work);
  row value;
  kot_clear_moments(work->f, out);
  for (size_t first = 0; first < batch.rows; first += WIDTH) {
    NAMED(read_batch)(batch.points + first, batch.ld, work->f->d, block);
    NAMED(at_block)(work, block, &value, NULL);
    NAMED(add_moments)(work, block, (const row *)(batch.weights + first), out);
  }
}

/* `kept` has in its scratch what at_block left for the descent's points, and `tried` the same for
 * their last steps. Takes over those that succeeded, which is mostly all. */
TARGET static void NAMED(keep_derivatives)(const row *reach, kot_block_work *tried,
                                           kot_block_work *kept) {
  row *before = kept->scratch;
  row *after = kept->scratch = tried->scratch;
  size_t count = kot_padded_units(kept->f) + kept->f->count;
  tried->scratch = before;
  EACH(v) {
    mask moved = reach->v[v] >= 1;
    if (NAMED(any_above)(ALL(1), reach->v[v]))
      for (size_t u = 0; u < count; u++)
        after[u].v[v] = PICK(moved, after[u].v[v], before[u].v[v]);
  }
}

TARGET static void NAMED(begin_descent)(const kot_block_work *work, NAMED(descent) *s) {
  s->value = NAMED(excess_at)(work, s, s->z, s->gradient);
  s->taken = 0;
  EACH(v) s->reach.v[v] = ALL(1);
}

TARGET static bool NAMED(lags)(const NAMED(descent) *s, double lag) {
  row misses = NAMED(row_dot)(s->d, s->gradient, s->gradient);
  bool any = false;
  EACH(v) any |= NAMED(any_above)(misses.v[v], ALL(lag * (double)s->d));
  return any;
}

/* As take_step, but without the gradient, which only a further step would use. */
TARGET static void NAMED(take_last_step)(const kot_block_work *work, NAMED(descent) *s) {
  row value;
  NAMED(propose)(s);
  NAMED(at_block)(work, s->trial, &value, NULL);
  row product = NAMED(row_dot)(s->d, s->trial, s->y);
  EACH(v) {
    mask better = NAMED(no_worse)(s->d, value.v[v] - product.v[v], s->value.v[v]);
    for (size_t c = 0; c < s->d; c++)
      s->z[c].v[v] = PICK(better, s->trial[c].v[v], s->z[c].v[v]);
    s->reach.v[v] = PICK(better, ALL(1), ALL(0));
  }
}

TARGET static void NAMED(preimage_moments)(const kot_block_work *work, kot_batch y, kot_chase chase,
                                           float *preimages, kot_convex_moments *out) {
  NAMED(descent) s = NAMED(descent_in)(work);
  kot_block_work tried = *work;
  kot_block_work kept = *work;
  kept.scratch = NAMED(spare_rows)(work) + bfgs_rows(work->f);
  row everywhere;
  EACH(v) everywhere.v[v] = ALL(1);
  kot_clear_moments(work->f, out);
  for (size_t first = 0; first < y.rows; first += WIDTH) {
    row *scales = (row *)(preimages + s.d * y.ld + first);
    NAMED(read_batch)(y.points + first, y.ld, s.d, s.y);
    NAMED(read_batch)(preimages + first, y.ld, s.d, s.z);
    s.scale = *scales;
    NAMED(begin_descent)(&kept, &s);
    for (int step = 1; step < chase.least || (step < chase.most && NAMED(lags)(&s, chase.lag));
         step++) {
      NAMED(take_step)(&tried, &s, &everywhere);
      NAMED(keep_derivatives)(&s.reach, &tried, &kept);
    }
    NAMED(take_last_step)(&tried, &s);
    NAMED(keep_derivatives)(&s.reach, &tried, &kept);
    *scales = s.scale;
    for (size_t c = 0; c < s.d; c++)
      *(row *)(preimages + c * y.ld + first) = s.z[c];
    NAMED(complete_points)(s.d, s.z);
    NAMED(add_moments)(&kept, s.z, (const row *)(y.weights + first), out);
  }
}

TARGET static void NAMED(miss_moments)(const kot_block_work *work, kot_batch x, kot_batch images,
                                       double reach, kot_convex_moments out[2]) {
  row *block = NAMED(spare_rows)(work);
  row *gradient = block + work->f->units.ld;
  row value;
  kot_clear_moments(work->f, &out[0]);
  kot_clear_moments(work->f, &out[1]);
  for (size_t first = 0; first < x.rows; first += WIDTH) {
    const row *weights = (const row *)(x.weights + first);
    NAMED(read_batch)(x.points + first, x.ld, work->f->d, block);
    NAMED(at_block)(work, block, &value, gradient);
    NAMED(add_moments)(work, block, weights, &out[0]);
    for (size_t c = 0; c < work->f->d; c++) {
      const row *image = (const row *)(images.points + c * images.ld + first);
      EACH(v) block[c].v[v] -= (real)reach * (gradient[c].v[v] - image->v[v]);
    }
    NAMED(at_block)(work, block, &value, NULL);
    NAMED(add_moments)(work, block, weights, &out[1]);
  }
}
