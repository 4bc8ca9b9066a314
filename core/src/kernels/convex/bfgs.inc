/* The conjugate f*(y) = max over z of z' y - f(z), for block_loops.inc. Every point of a block runs
 * its own limited-memory BFGS, with one evaluation a step and no line search: f is convex, so a
 * step that fails still teaches its curvature. */

#define descent NAMED(descent)

typedef struct {
  row value;                            /* f(z) - z' y */
  row scale;                            /* the first guess at the inverse Hessian */
  row reach;                            /* of the next step, which shrinks while steps fail */
  row inverse_curvatures[BFGS_MEMORY];  /* 1 / (move' change) */
  row *y, *z, *gradient, *trial, *next; /* `next` is the gradient at `trial` */
  row *moves, *changes;                 /* of z and the gradient, for each remembered step */
  size_t d, taken;
} descent;

TARGET static row NAMED(excess_at)(const kot_block_work *work, const descent *s, row *z,
                                   row *gradient) {
  row value;
  NAMED(at_block)(work, z, &value, gradient);
  for (size_t c = 0; c < s->d; c++)
    EACH(v) {
      value.v[v] -= z[c].v[v] * s->y[c].v[v];
      gradient[c].v[v] -= s->y[c].v[v];
    }
  return value;
}

/* The two-loop recursion. Leaves the step in `next`. */
TARGET static void NAMED(propose)(const descent *s) {
  size_t d = s->d;
  size_t known = kot_min(s->taken, BFGS_MEMORY);
  row shares[BFGS_MEMORY];
  memcpy(s->next, s->gradient, d * sizeof(row));
  for (size_t back = 1; back <= known; back++) {
    size_t m = (s->taken - back) % BFGS_MEMORY;
    shares[m] = NAMED(row_dot)(d, s->moves + m * d, s->next);
    EACH(v) shares[m].v[v] *= -s->inverse_curvatures[m].v[v];
    NAMED(row_axpy)(d, &shares[m], s->changes + m * d, s->next);
  }
  for (size_t c = 0; c < d; c++)
    EACH(v) s->next[c].v[v] *= s->scale.v[v];
  for (size_t back = known; back > 0; back--) {
    size_t m = (s->taken - back) % BFGS_MEMORY;
    row share = NAMED(row_dot)(d, s->changes + m * d, s->next);
    EACH(v) share.v[v] = -shares[m].v[v] - share.v[v] * s->inverse_curvatures[m].v[v];
    NAMED(row_axpy)(d, &share, s->moves + m * d, s->next);
  }
  for (size_t c = 0; c < d; c++)
    EACH(v) s->trial[c].v[v] = s->z[c].v[v] - s->reach.v[v] * s->next[c].v[v];
}

/* But for rounding error. */
TARGET static inline mask NAMED(no_worse)(size_t d, vec value, vec before) {
  return value <= before + (real)(SINGLE ? 1e-6 : 1e-14) * (LARGER(value, -value) + (real)d);
}

/* Points whose `excess` over the tolerance is not positive stay as they are. */
TARGET static void NAMED(take_step)(const kot_block_work *work, descent *s, const row *excess) {
  const real tiny = (real)(SINGLE ? 1e-20 : 1e-200);
  size_t d = s->d;
  NAMED(propose)(s);
  row value = NAMED(excess_at)(work, s, s->trial, s->next);
  size_t m = s->taken++ % BFGS_MEMORY;
  row *move = s->moves + m * d;
  row *change = s->changes + m * d;
  EACH(v) {
    mask better = NAMED(no_worse)(d, value.v[v], s->value.v[v]) & (excess->v[v] > 0);
    vec curvature = {0};
    vec change2 = {0};
    for (size_t c = 0; c < d; c++) {
      move[c].v[v] = s->trial[c].v[v] - s->z[c].v[v];
      change[c].v[v] = s->next[c].v[v] - s->gradient[c].v[v];
      curvature += move[c].v[v] * change[c].v[v];
      change2 += change[c].v[v] * change[c].v[v];
      s->z[c].v[v] = PICK(better, s->trial[c].v[v], s->z[c].v[v]);
      s->gradient[c].v[v] = PICK(better, s->next[c].v[v], s->gradient[c].v[v]);
    }
    mask usable = (curvature > tiny) & (change2 > tiny) & (excess->v[v] > 0);
    s->inverse_curvatures[m].v[v] = PICK(usable, 1 / LARGER(curvature, ALL(tiny)), ALL(0));
    s->scale.v[v] = PICK(usable, curvature / LARGER(change2, ALL(tiny)), s->scale.v[v]);
    s->value.v[v] = PICK(better, value.v[v], s->value.v[v]);
    s->reach.v[v] = PICK(better, ALL(1), s->reach.v[v] * (real)0.7);
  }
}

TARGET static descent NAMED(descent_in)(const kot_block_work *work) {
  size_t ld = work->f->units.ld;
  row *rows = NAMED(spare_rows)(work);
  return (descent){.y = rows,
                   .z = rows + ld,
                   .gradient = rows + 2 * ld,
                   .trial = rows + 3 * ld,
                   .next = rows + 4 * ld,
                   .moves = rows + 5 * ld,
                   .changes = rows + (5 + BFGS_MEMORY) * ld,
                   .d = work->f->d};
}

TARGET static void NAMED(begin_descent)(const kot_block_work *work, descent *s) {
  s->value = NAMED(excess_at)(work, s, s->z, s->gradient);
  s->taken = 0;
  EACH(v) s->reach.v[v] = ALL(1);
}

/* Returns each point's excess over the tolerance. */
TARGET static row NAMED(descend_block)(const kot_block_work *work, descent *s, kot_effort effort) {
  row size = NAMED(row_dot)(s->d, s->y, s->y);
  NAMED(begin_descent)(work, s);
  for (int step = 0;; step++) {
    row excess = NAMED(row_dot)(s->d, s->gradient, s->gradient);
    bool open = false;
    EACH(v) {
      excess.v[v] -= (real)effort.tolerance * (size.v[v] + (real)s->d);
      open |= NAMED(any_above)(excess.v[v], ALL(0));
    }
    if (!open || step == effort.steps)
      return excess;
    NAMED(take_step)(work, s, &excess);
  }
}

TARGET static void NAMED(conjugate)(const kot_block_work *work, kot_mat y, kot_effort effort,
                                    kot_mat z, kot_mat notes) {
  descent s = NAMED(descent_in)(work);
  for (size_t first = 0; first < y.rows; first += WIDTH) {
    row noted[KOT_NOTES];
    NAMED(read_block)(y, first, s.y);
    NAMED(read_block)(z, first, s.z);
    NAMED(read_block)(kot_block(notes, 0, KOT_NOTE_SCALE, y.rows, 1), first, &s.scale);
    noted[KOT_NOTE_EXCESS] = NAMED(descend_block)(work, &s, effort);
    noted[KOT_NOTE_SCALE] = s.scale;
    EACH(v) noted[KOT_NOTE_VALUE].v[v] = -s.value.v[v];
    NAMED(write_block)(s.z, first, z);
    NAMED(write_block)(noted, first, notes);
  }
}

#undef descent
