#include "known_maps.h"

kot_mat kinked(kot_mat points) {
  kot_mat images = affine(points, 0.4, 0);
  for (size_t c = 0; c < points.cols; c++)
    for (size_t i = 0; i < points.rows; i++)
      AT(images, i, c) += 1.5 * fmax(AT(points, i, c), 0);
  return images;
}

kot_mat torn(kot_mat points) {
  kot_mat images = affine(points, 0.5, 0);
  double unit = 1 / sqrt((double)points.cols);
  for (size_t i = 0; i < points.rows; i++) {
    double along = 0;
    for (size_t c = 0; c < points.cols; c++)
      along += unit * AT(points, i, c);
    for (size_t c = 0; c < points.cols; c++)
      AT(images, i, c) += 1.5 * unit * tanh(3 * along);
  }
  return images;
}

kot_mat hollowed(kot_mat points) {
  kot_mat images = affine(points, 0.3, 0);
  kot_mat origin = zeros(1, points.cols);
  for (size_t i = 0; i < points.rows; i++)
    for (size_t c = 0; c < points.cols; c++)
      AT(images, i, c) +=
          2 * AT(points, i, c) / sqrt(0.2 + kot_row_distance2(points, i, origin, 0));
  return images;
}

double map_error(const kot_fit *fit, kot_mat (*truth)(kot_mat)) {
  kot_mat fresh = normal_points(99, 300, fit->x.points.cols);
  kot_mat errors = map_of(fit, fresh, KOT_FORWARD);
  kot_add(-1, truth(fresh), errors);
  return kot_inner(errors, errors) / (double)fresh.rows;
}

kot_mat cleaved(kot_mat points) {
  kot_mat images = affine(points, 1, 0);
  for (size_t i = 0; i < points.rows; i++)
    images.data[i] = 0.3 * images.data[i] + copysign(2, images.data[i]);
  return images;
}

double mean_squared_gap(kot_mat a, kot_mat b) {
  double total = 0;
  for (size_t i = 0; i < a.rows; i++)
    total += kot_row_distance2(a, i, b, i);
  return total / (double)a.rows;
}

double column_spread(kot_mat points, size_t column) {
  double mean = 0;
  double spread = 0;
  kot_column_moments(cloud_of(sample_of(affine(points, 1, 0))), column, &mean, &spread);
  return spread;
}
