# Carries setosa flowers to versicolor, and maps flowers that the fit has not seen.
library(kernelot)

setosa <- iris[iris$Species == "setosa", 1:4]
versicolor <- iris[iris$Species == "versicolor", 1:4]
fit <- kot_solve(setosa[1:45, ], versicolor)
print(fit)

cat("\nFive new setosa flowers:\n")
print(setosa[46:50, ])
cat("\nThe versicolor flowers that correspond to them:\n")
print(round(kot_map(fit, setosa[46:50, ]), 1))
