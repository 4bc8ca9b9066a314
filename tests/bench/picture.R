# Draws docs/figures/gvhd.png: cells of mclust's GvHD control that the fit has not seen, their
# images, and the patient's cells. Run it from the top folder.
library(kernelot)
data(GvHD, package = "mclust")
set.seed(1)
fitted <- sample(nrow(GvHD.control), 3400)
cells <- rbind(
  data.frame(GvHD.control[fitted, ], person = "control"),
  data.frame(GvHD.pos[sample(nrow(GvHD.pos), 3400), ], person = "patient")
)
fit <- kot_solve(. ~ person, cells)
print(fit)

png("docs/figures/gvhd.png", 1400, 900, res = 170, type = "cairo-png")
plot(fit, pairs = list(c("CD4", "CD8b"), c("CD3", "CD8")), newdata = GvHD.control[-fitted, ])
invisible(dev.off())
