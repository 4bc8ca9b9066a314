/* The inner loops of Sinkhorn's method, in single or double precision, for one thread. For a point
 * p and a cloud q with weights b, they form the row of shares
 *
 *   s_j = b_j exp((p'q_j - psi_j - phi) / epsilon), with phi such that they sum to 1.
 *
 * Vectors run across the columns j, and a run is one vector of them. Runs of negligible shares are
 * skipped. A row's result does not depend on the rows beside it. */
#ifndef KOT_ROWS_H
#define KOT_ROWS_H

#include "samples/cloud.h"

#include <stdint.h>

/* Neighbouring rows that look together for the runs that can matter. Looking costs about as much as
 * forming a few rows. */
enum { KOT_CELL_ROWS = 32 };
/* Rows are formed so many at a time. */
enum { KOT_SOFT_ROWS = 4 };

typedef struct {
  kot_mat points;
  const double *weights;
  double *phi;
  double correlation; /* sum_ij a_i s_ij p_i'q_j */
  size_t formed;      /* shares that the last loop looked at, outside the cache */
  bool unscreened;    /* looking did not pay, so every run is formed */

  size_t room;  /* bytes of `shares` */
  void *shares; /* up to a factor for each row */
  uint32_t *runs;
  size_t cached_rows;
  uint32_t ends[KOT_CELL_ROWS]; /* of each cached row in `shares` and `runs` */
} kot_soft_cell;

typedef struct kot_soft_columns kot_soft_columns;

/* Arrays of `void` have an entry for each column, in the loops' precision, padded to whole runs. */
typedef struct {
  size_t lanes, run_bytes;
  void (*pack)(kot_soft_columns *columns);
  void (*set_offsets)(kot_soft_columns *columns, const double *psi);
  void (*narrow)(size_t n, const double *from, void *to);
  void (*add_widened)(size_t n, const void *from, double *to);
  /* Writes phi at each point less `origin`, and sum_j s_j q_j. Any but `points` may be NULL. */
  void (*transform)(const kot_soft_columns *columns, kot_mat points, const double *origin,
                    void *scratch, double *phi, const kot_mat *means);
  /* Writes the cell's phi and correlation, and adds a_i s_ij and a_i s_ij^2 over its rows. An empty
   * cache is filled. */
  void (*measure)(const kot_soft_columns *columns, kot_soft_cell *cell, void *scratch, void *sums,
                  void *squares);
  /* out_j += sum_i a_i s_ij (v_j - s_i'v). Reads the cached rows, and caches more if it can. */
  void (*curvature)(const kot_soft_columns *columns, kot_soft_cell *cell, void *scratch,
                    const void *v, void *out);
  /* As each exp(-psi_j / epsilon) grows by the share v_j: adds the changes of a_i s_ij over the
   * cell's rows, and moves phi. `correlation` becomes the change of that with p'q + offset in place
   * of p'q. */
  void (*shift)(const kot_soft_columns *columns, kot_soft_cell *cell, void *scratch, const void *v,
                void *out);
} kot_soft_loops;

struct kot_soft_columns {
  kot_soft_loops loops;
  kot_cloud cloud;
  size_t runs;
  void *points;        /* run after run, a vector for each coordinate */
  void *offsets;       /* epsilon log b - psi */
  void *factors;       /* by which each column's shares have grown since they were cached */
  double *log_weights; /* of each column */
  double *lightest;    /* of each run: the least of its log weights */
  double epsilon;
  bool phi_is_near; /* the cells' phi are within epsilon of those for these offsets */
  double cutoff;    /* a share under exp(cutoff) b_j times its row's largest is negligible */
};

/* The context owns the arrays. */
kot_code kot_soft_columns_open(kot_ctx *ctx, kot_cloud cloud, bool single,
                               kot_soft_columns *columns);
/* Shares are dropped only as far as no row or column sum moves by `accuracy` times its weight. */
void kot_soft_columns_set(kot_soft_columns *columns, const double *psi, double epsilon,
                          double accuracy);
/* The doubles that hold an entry for each column, and those of one thread's scratch. */
size_t kot_soft_padded(size_t columns);
size_t kot_soft_scratch(kot_cloud cloud);
/* A rough cost of one share, for kot_parallel_for. */
double kot_soft_flops(kot_cloud cloud);

#endif
