#include "helpers.h"

#include "support/random.h"

#include <stdlib.h>

/* The chain keeps every block reachable, so that the leak checker sees only the library's. */
typedef union held_block {
  union held_block *previous;
  max_align_t alignment;
} held_block;

static held_block *newest_block;

void *test_memory(size_t count, size_t size) {
  held_block *block = malloc(sizeof(held_block) + count * size);
  if (!block)
    abort();
  block->previous = newest_block;
  newest_block = block;
  return memset(block + 1, 0, count * size);
}

kot_mat zeros(size_t rows, size_t cols) {
  return kot_view(test_memory(rows * cols, sizeof(double)), rows, cols);
}

static kot_mat drawn_points(int seed, size_t rows, size_t cols, double (*draw)(kot_rng *)) {
  enum { STREAM_THE_CORE_DOES_NOT_USE = 1000 };
  kot_rng rng = kot_rng_stream(seed, STREAM_THE_CORE_DOES_NOT_USE);
  kot_mat points = zeros(rows, cols);
  for (size_t k = 0; k < rows * cols; k++)
    points.data[k] = draw(&rng);
  return points;
}

kot_mat normal_points(int seed, size_t rows, size_t cols) {
  return drawn_points(seed, rows, cols, kot_normal);
}

kot_mat uniform_points(int seed, size_t rows, size_t cols) {
  return drawn_points(seed, rows, cols, kot_uniform);
}

kot_mat folded_points(int seed, size_t rows, size_t cols) {
  kot_mat points = normal_points(seed, rows, cols);
  for (size_t i = 0; i < rows; i++) {
    double along = 0;
    for (size_t j = 0; j < cols; j++)
      along += AT(points, i, j);
    for (size_t j = 0; j < cols; j++)
      AT(points, i, j) += copysign(3, along);
  }
  return points;
}

kot_mat affine(kot_mat points, double factor, double offset) {
  kot_mat result = zeros(points.rows, points.cols);
  kot_set(result, offset);
  kot_add(factor, points, result);
  return result;
}

void transpose(kot_mat from, kot_mat to) {
  for (size_t j = 0; j < from.cols; j++)
    for (size_t i = 0; i < from.rows; i++)
      AT(to, j, i) = AT(from, i, j);
}

kot_mat stacked(kot_mat top, kot_mat bottom) {
  kot_mat result = zeros(top.rows + bottom.rows, top.cols);
  kot_copy(top, kot_block(result, 0, 0, top.rows, top.cols));
  kot_copy(bottom, kot_block(result, top.rows, 0, bottom.rows, top.cols));
  return result;
}

kot_mat shifted(kot_mat points) {
  kot_mat result = affine(points, 1, 0);
  for (size_t i = 0; i < points.rows; i++) {
    AT(result, i, 0) += points.cols == 1 ? 0.5 : 0.3;
    if (points.cols > 1)
      AT(result, i, 1) += 0.4;
  }
  return result;
}

kot_mat padded(kot_mat points, size_t cols) {
  kot_mat result = zeros(points.rows, cols);
  kot_copy(points, kot_block(result, 0, 0, points.rows, points.cols));
  return result;
}

kot_mat share_points(int seed, size_t rows, size_t cols) {
  kot_mat points = rain_points(seed, rows, cols, 0);
  for (size_t i = 0; i < rows; i++) {
    double total = 0;
    AT(points, i, (size_t)seed % cols) += 2;
    for (size_t j = 0; j < cols; j++)
      total += AT(points, i, j);
    kot_scale(kot_block(points, i, 0, 1, cols), 1 / total);
  }
  return points;
}

kot_mat rain_points(int seed, size_t rows, size_t cols, double dry) {
  kot_mat points = uniform_points(seed, rows, cols);
  for (size_t k = 0; k < rows * cols; k++)
    points.data[k] = fmax(log((1 - dry) / points.data[k]), 0);
  return points;
}

kot_mat rounded(kot_mat points) {
  kot_mat result = affine(points, 1, 0);
  for (size_t k = 0; k < points.rows * points.cols; k++)
    result.data[k] = round(result.data[k]);
  return result;
}

kot_mat constant(size_t rows, size_t cols, double value) {
  return affine(zeros(rows, cols), 1, value);
}

double largest_difference(kot_mat a, kot_mat b) {
  double largest = 0;
  for (size_t j = 0; j < a.cols; j++)
    for (size_t i = 0; i < a.rows; i++) {
      double difference = fabs(AT(a, i, j) - AT(b, i, j));
      if (isnan(difference))
        return NAN;
      largest = fmax(largest, difference);
    }
  return largest;
}

kot_matrix matrix_of(kot_mat m) {
  assert_true(m.cols <= 1 || m.ld == kot_max(m.rows, 1));
  return (kot_matrix){m.data, m.rows, m.cols};
}

kot_sample sample_of(kot_mat points) {
  return (kot_sample){.points = matrix_of(points)};
}

kot_sample weighted(kot_mat points, kot_mat weights) {
  return (kot_sample){matrix_of(points), {weights.data, weights.rows}};
}

kot_mat column_of(kot_vector vector) {
  return kot_borrow((kot_matrix){vector.data, vector.length, 1});
}

kot_cloud cloud_of(kot_sample sample) {
  kot_mat weights = zeros(sample.points.rows, 1);
  kot_set(weights, 1);
  if (sample.weights.data)
    kot_copy(column_of(sample.weights), weights);
  kot_scale(weights, 1 / kot_sum(weights.rows, weights.data));
  return (kot_cloud){kot_borrow(sample.points), weights.data, 0};
}
