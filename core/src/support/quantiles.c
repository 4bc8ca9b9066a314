#include "support/quantiles.h"

#include <math.h>

/* Halvings that leave no digit of a double undecided, and terms that do so for the fraction. */
enum { QUANTILE_HALVINGS = 100, FRACTION_TERMS = 2000 };
/* Beyond this, Student's law is the normal one to five digits. */
static const double NORMAL_FREEDOM = 1e6;

/* lgamma sets a global sign, so it cannot be called from several threads. This is Stirling's
 * series, past the arguments at which that is poor. */
static double log_gamma(double x) {
  double product = 1;
  while (x < 15)
    product *= x++;
  double r = 1 / (x * x);
  double series = (1.0 / 12 - r * (1.0 / 360 - r * (1.0 / 1260 - r / 1680))) / x;
  return (x - 0.5) * log(x) - x + 0.5 * log(8 * atan(1)) + series - log(product);
}

/* The regularised incomplete beta function, by its continued fraction. y is 1 - x. */
static double beta_share(double x, double y, double a, double b) {
  if (x > (a + 1) / (a + b + 2))
    return 1 - beta_share(y, x, b, a);
  double fraction = 1;
  for (int k = FRACTION_TERMS; k > 0; k--) {
    double m = floor(k / 2.0);
    double top = k % 2 ? -(a + m) * (a + b + m) : m * (b - m);
    fraction = 1 + top * x / ((a + k - 1) * (a + k)) / fraction;
  }
  double log_beta = log_gamma(a) + log_gamma(b) - log_gamma(a + b);
  return exp(a * log(x) + b * log(y) - log_beta) / (a * fraction);
}

/* P(T > t), for t > 0. */
static double upper_tail(double t, double freedom) {
  if (freedom > NORMAL_FREEDOM)
    return erfc(t / sqrt(2)) / 2;
  double total = freedom + t * t;
  return beta_share(freedom / total, t * t / total, freedom / 2, 0.5) / 2;
}

double kot_student_quantile(double probability, double freedom) {
  double tail = fmin(probability, 1 - probability);
  double low = -40; /* the quantile's logarithm lies between these */
  double high = 300;
  for (int halving = 0; halving < QUANTILE_HALVINGS && high - low > 1e-13; halving++) {
    double middle = (low + high) / 2;
    *(upper_tail(exp(middle), freedom) > tail ? &low : &high) = middle;
  }
  return copysign(exp(low), probability - 0.5);
}
