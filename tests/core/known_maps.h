/* Gradients of convex functions, which are therefore optimal maps from any sample. */
#ifndef TEST_KNOWN_MAPS_H
#define TEST_KNOWN_MAPS_H

#include "helpers.h"

/* Bends every column on its own. */
kot_mat kinked(kot_mat points);
/* Tears the points in two along the diagonal (1, ..., 1). */
kot_mat torn(kot_mat points);
/* Pushes the points towards a sphere. */
kot_mat hollowed(kot_mat points);

/* The mean squared error of a fit's map on fresh standard normal points. */
double map_error(const kot_fit *fit, kot_mat (*truth)(kot_mat));
/* Pulls the first column apart at 0, at a cost of 1.128 for a standard normal. */
kot_mat cleaved(kot_mat points);
/* The mean squared distance between matching rows. */
double mean_squared_gap(kot_mat a, kot_mat b);
double column_spread(kot_mat points, size_t column);

#endif
