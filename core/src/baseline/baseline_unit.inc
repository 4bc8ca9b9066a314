#include "fill/sobol.c"
