/* ---- Batches. docs/batches.md has the method. ---- */

/* What takes a batch to its reference: a rising curve for each column, then the shifts of the
 * populations that a cell belongs to, then bounds. Matrices but the last have the data's columns.
 */
typedef struct {
  int format_version;
  double overlap; /* the share of the batch that the reference has room for, from 0 to 1 */
  kot_matrix knots, values; /* the curves, straight between knots and beyond the outer ones */
  kot_vector shares;        /* one entry, and below one row, for each Gaussian population */
  kot_matrix centres, spreads, shifts;
  kot_matrix bounds; /* a row a column: lower and upper */
} kot_batch_correction;

/* Learns a correction that keeps the batch's own shares of its populations. Of `options`, only
 * seed, counts, lower, upper and control's threads and simd matter. On failure it is NULL. */
KOT_API kot_code kot_align(kot_sample batch, kot_sample reference, const kot_options *options,
                           const kot_callback *callback, kot_batch_correction **correction,
                           kot_error *error);
/* Writes each row's corrected value, in the shape of `newdata`, which it must not overlap. */
KOT_API kot_code kot_correct(const kot_batch_correction *correction, kot_matrix newdata,
                             const kot_callback *callback, double *corrected, kot_error *error);
KOT_API void kot_batch_correction_free(kot_batch_correction *correction);

/* As kot_fit_field and kot_fit_import, for a correction. */
KOT_API int kot_batch_correction_field(const kot_batch_correction *correction, size_t index,
                                       kot_field *field);
KOT_API kot_code kot_batch_correction_import(const kot_field *fields, size_t count,
                                             kot_batch_correction **correction, kot_error *error);
