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
  size_t d, taken, memory;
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
  size_t known = kot_min(s->taken, s->memory);
  row shares[BFGS_MEMORY];
  memcpy(s->next, s->gradient, d * sizeof(row));
  for (size_t back = 1; back <= known; back++) {
    size_t m = (s->taken - back) % s->memory;
    shares[m] = NAMED(row_dot)(d, s->moves + m * d, s->next);
    EACH(v) shares[m].v[v] *= -s->inverse_curvatures[m].v[v];
    NAMED(row_axpy)(d, &shares[m], s->changes + m * d, s->next);
  }
  for (size_t c = 0; c < d; c++)
    EACH(v) s->next[c].v[v] *= s->scale.v[v];
  for (size_t back = known; back > 0; back--) {
    size_t m = (s->taken - back) % s->memory;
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
  size_t m = s->taken++ % s->memory;
  row *move = s->moves + m * d;
  row *change = s->changes + m * d;
  EACH(v) {
    mask better = NAMED(no_worse)(d, value.v[v], s->value.v[v]) & (excess->v[v] > 0);
    vec curvature = {0};
    vec move2 = {0};
    vec change2 = {0};
    for (size_t c = 0; c < d; c++) {
      move[c].v[v] = s->trial[c].v[v] - s->z[c].v[v];
      change[c].v[v] = s->next[c].v[v] - s->gradient[c].v[v];
      curvature += move[c].v[v] * change[c].v[v];
      move2 += move[c].v[v] * move[c].v[v];
      change2 += change[c].v[v] * change[c].v[v];
      s->z[c].v[v] = PICK(better, s->trial[c].v[v], s->z[c].v[v]);
      s->gradient[c].v[v] = PICK(better, s->next[c].v[v], s->gradient[c].v[v]);
    }
    mask usable = (curvature > tiny) & (change2 > tiny) & (excess->v[v] > 0);
    s->inverse_curvatures[m].v[v] = PICK(usable, 1 / LARGER(curvature, ALL(tiny)), ALL(0));
    /* The usual guess, move' change / |change|^2, follows the steepest direction, which the memory
     * has learned by then. So the guess moves halfway, as a ratio, to |move| / |change|. */
    vec slope = NAMED(root)(move2 / LARGER(change2, ALL(tiny)));
    s->scale.v[v] = PICK(usable, NAMED(root)(s->scale.v[v] * slope), s->scale.v[v]);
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
                   .changes = rows + (5 + bfgs_memory(work->f)) * ld,
                   .d = work->f->d, .memory = bfgs_memory(work->f)};
}

/* Which point each lane of a block is working on. */
typedef struct {
  kot_mat y, z, notes;
  size_t next, busy; /* the first row that no lane has taken, and the lanes that have one */
  size_t rows[WIDTH];
  int left[WIDTH];     /* evaluations; -1 in an idle lane */
  row allowed, excess; /* what the tolerance allows of |gradient|^2, and what is beyond that */
} NAMED(relay);

/* With no memory and no gradient, the lane's next step only evaluates its guess. */
TARGET static void NAMED(enter_point)(NAMED(relay) *r, size_t lane, kot_effort effort, descent *s) {
  size_t i = r->rows[lane] = r->next++;
  double size = (double)s->d;
  for (size_t c = 0; c < s->d; c++) {
    size += kot_square(s->y[c].at[lane] = (real)AT(r->y, i, c));
    s->z[c].at[lane] = (real)AT(r->z, i, c);
    s->gradient[c].at[lane] = 0;
  }
  for (size_t k = 0; k < s->memory * s->d; k++)
    s->moves[k].at[lane] = s->changes[k].at[lane] = 0;
  s->value.at[lane] = INFINITY;
  s->scale.at[lane] = (real)AT(r->notes, i, KOT_NOTE_SCALE);
  s->reach.at[lane] = r->excess.at[lane] = 1;
  r->allowed.at[lane] = (real)(effort.tolerance * size);
  r->left[lane] = 1 + effort.steps;
  r->busy++;
}

TARGET static void NAMED(retire_point)(NAMED(relay) *r, size_t lane, const descent *s) {
  size_t i = r->rows[lane];
  for (size_t c = 0; c < s->d; c++)
    AT(r->z, i, c) = s->z[c].at[lane];
  AT(r->notes, i, KOT_NOTE_SCALE) = s->scale.at[lane];
  AT(r->notes, i, KOT_NOTE_VALUE) = -s->value.at[lane];
  AT(r->notes, i, KOT_NOTE_EXCESS) = r->excess.at[lane];
  r->left[lane] = -1;
  r->busy--;
}

/* Points take very different numbers of steps, so a lane that is done takes the next point at once. */
TARGET static void NAMED(conjugate)(const kot_block_work *work, kot_mat y, kot_effort effort,
                                    kot_mat z, kot_mat notes) {
  descent s = NAMED(descent_in)(work);
  NAMED(relay) r = {y, z, notes, .next = 0};
  for (size_t lane = 0; lane < WIDTH; lane++)
    r.left[lane] = -1;
  for (;;) {
    for (size_t lane = 0; lane < WIDTH; lane++) {
      if (r.left[lane] > 0 && (--r.left[lane] == 0 || !(r.excess.at[lane] > 0)))
        NAMED(retire_point)(&r, lane, &s);
      if (r.left[lane] < 0 && r.next < y.rows)
        NAMED(enter_point)(&r, lane, effort, &s);
    }
    if (r.busy == 0)
      return;
    NAMED(take_step)(work, &s, &r.excess);
    r.excess = NAMED(row_dot)(s.d, s.gradient, s.gradient);
    EACH(v) r.excess.v[v] -= r.allowed.v[v];
  }
}

#undef descent
