/* ---- Batches. docs/batches.md has the method. ---- */

/* What takes a batch to its reference: a rising curve for each column, plus the shifts of the
 * populations that a cell belongs to, within bounds. Matrices have the data's columns, or a row for
 * each of them and a lower and an upper end. Format 2 has no members after `bounds`. */
typedef struct {
  int format_version;
  double overlap; /* the share of the batch that the reference has room for, from 0 to 1 */
  kot_matrix knots, values; /* the curves, straight between knots and beyond the outer ones */
  kot_vector shares;        /* one entry, and below one row, for each Gaussian population */
  kot_matrix centres, spreads, shifts;
  kot_matrix bounds; /* the ends that corrected values keep to */
  double softness;   /* a cell's log chances of the populations are divided by this */
  double size;       /* the observations of the batch or of the reference, whichever has fewer */
  int lone;          /* it moves the batch far, and no second population confirms the move */
  kot_vector paired; /* 1 for a population with a partner in another batch, or else 0 */
  kot_vector blank;  /* 1 for a column that is left alone, as it or the reference did not vary */
  kot_matrix range;  /* the ends of the batch that it was learned from */
  kot_matrix pins;   /* the bounds at which a value stays, such as 0; infinite where none is */
  kot_vector total;  /* the sum of every row, if the batches share one; rows then keep theirs */
} kot_batch_correction;

/* Learns corrections for `count` batches together. Each keeps its own shares of its populations.
 * `reference` is the index of the batch to leave as it is, whose correction is NULL; with KOT_AUTO
 * all are corrected, to their mean place and scale. Of `options`, only seed, counts, lower, upper
 * and control's threads and simd matter. Free each of the `count` corrections; on failure all are
 * NULL. */
KOT_API kot_code kot_align_batches(const kot_sample *batches, size_t count, int reference,
                                   const kot_options *options, const kot_callback *callback,
                                   kot_batch_correction **corrections, kot_error *error);
/* The same for one batch and its reference. */
KOT_API kot_code kot_align(kot_sample batch, kot_sample reference, const kot_options *options,
                           const kot_callback *callback, kot_batch_correction **correction,
                           kot_error *error);
/* Writes each row's corrected value, in the shape of `newdata`, which it must not overlap. */
KOT_API kot_code kot_correct(const kot_batch_correction *correction, kot_matrix newdata,
                             const kot_callback *callback, double *corrected, kot_error *error);
KOT_API void kot_batch_correction_free(kot_batch_correction *correction);

/* As kot_fit_warning. The kinds are "few_cells", "blank", "unpaired" and "lone"; and given
 * `newdata` with the correction's columns, "extrapolation" alone. `names` has one for each column,
 * or is NULL.
 */
KOT_API const char *kot_correction_warning(const kot_batch_correction *correction,
                                           const kot_matrix *newdata, const char *const *names,
                                           size_t index, char text[KOT_MESSAGE_SIZE]);

/* The columns of kot_assess_alignment's result. Mixing is the share of a cell's neighbours within
 * its population that come from other batches, over the share that chance would give: about 1 where
 * batches are mixed, and 0 where they lie apart or the population has one batch. The last is the
 * share of its neighbours within its batch that a cell keeps. */
enum {
  KOT_ASSESSED_POPULATION,
  KOT_ASSESSED_MIXING_BEFORE,
  KOT_ASSESSED_MIXING_AFTER,
  KOT_ASSESSED_NEIGHBOURS_KEPT,
  KOT_ASSESSED_COLUMNS
};

/* Scores cells by where they were `before` and `after` an alignment. `batch` and `population`
 * number each row's from 1; with no `population`, they are found in the aligned cells. Writes a row
 * of `scores` for each cell, and as `direction` the unit vector along which a batch's population
 * still differs most from the other batches, or zeros if none does. */
KOT_API kot_code kot_assess_alignment(kot_matrix before, kot_matrix after, kot_vector batch,
                                      kot_vector population, const kot_callback *callback,
                                      double *scores, double *direction, kot_error *error);

/* As kot_fit_field and kot_fit_import, for a correction. */
KOT_API int kot_batch_correction_field(const kot_batch_correction *correction, size_t index,
                                       kot_field *field);
KOT_API kot_code kot_batch_correction_import(const kot_field *fields, size_t count,
                                             kot_batch_correction **correction, kot_error *error);
