#include "solver/problem.c"
#include "solver/run.c"
