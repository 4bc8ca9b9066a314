/* Quantiles of the laws that intervals rest on, for a probability strictly between 0 and 1. */
#ifndef KOT_QUANTILES_H
#define KOT_QUANTILES_H

/* For any positive degrees of freedom, whole or not, or infinite. */
double kot_student_quantile(double probability, double freedom);

#endif
