# SingleCellExperiment, SummarizedExperiment and Seurat objects give what their matrices give.
for (package in c("SingleCellExperiment", "SeuratObject", "Matrix", "DelayedArray")) {
  skip_if_not_installed(package)
}

about <- data.frame(
  group = rep(c("a", "b"), each = 60), patient = rep(1:8, each = 15), day = c("mon", "tue"),
  row.names = paste0("cell", 1:120)
)
cells <- normal_points(120, 3) + 4 + (about$day == "tue") + outer(about$group == "b", c(1, 0, 0))
dimnames(cells) <- list(rownames(about), c("CD4", "CD8", "HLA-DR"))
raw <- round(2^cells)
scores <- `colnames<-`(prcomp(cells)$x[, 1:2], c("PC_1", "PC_2"))
in_a <- about$group == "a"
sparse <- function(points) Matrix::Matrix(t(points), sparse = TRUE)

sce <- SingleCellExperiment::SingleCellExperiment(
  list(counts = sparse(raw), logcounts = DelayedArray::DelayedArray(t(cells))),
  colData = about, reducedDims = list(pca = scores), metadata = list(note = "kept")
)
se <- SummarizedExperiment::SummarizedExperiment(
  list(counts = t(raw), logcounts = t(cells)),
  colData = about
)
se$pca <- scores
seurat <- SeuratObject::CreateSeuratObject(sparse(raw), meta.data = about)
seurat <- SeuratObject::SetAssayData(seurat, "data", new.data = sparse(cells))
seurat[["pca"]] <- SeuratObject::CreateDimReducObject(scores, key = "PC_", assay = "RNA")
containers <- list(sce = sce, se = se, seurat = seurat)

# The points that an object holds, read as a sample.
held <- function(object, ...) kot_gaussian(object, object, ...)$data$x
plain <- function(result) {
  if (inherits(result, "kot_fit")) result[c("formula", "source")] <- NULL
  result
}

test_each(containers, "an assay or a reduction is read, with cells as points", function(object) {
  expect_identical(held(object), cells)
  expect_identical(hushed(held(object, assay = "counts")), raw)
  expect_identical(held(object, reduction = "pca"), scores)
  expect_refusal(held(object, assay = "tpm"), "input", "`assay` is \"tpm\"", "`x`", "\"counts\"")
  expect_refusal(held(object, reduction = "umap"), "input", "`reduction`", "\"pca\"")
  expect_refusal(held(object, assay = "counts", reduction = "pca"), "option", "not both")
})

test_each(two_sample_functions, "objects and formulas give the matrices' result", function(f) {
  expected <- f(cells[in_a, ], cells[!in_a, ])
  expect_identical(plain(f(sce[, in_a], se[, !in_a])), expected)
  expect_identical(plain(f(. ~ group, seurat)), expected)
  expect_identical(plain(f(pca ~ group, data = sce)), f(scores[in_a, ], scores[!in_a, ]))
})

test_each(containers, "formulas see features, column data and reductions", function(object) {
  table <- data.frame(cells, about, check.names = FALSE)
  fit <- kot_gaussian(cbind(log(CD4), `HLA-DR`) ~ group, object, subset = CD8 > 4)
  expected <- kot_gaussian(cbind(log(CD4), `HLA-DR`) ~ group, table, subset = CD8 > 4)
  expect_identical(fit$data, expected$data)
  expect_identical(kot_map(fit, object), kot_map(expected, table))
  expect_identical(
    confint(fit, unit = patient, data = object, n_resamples = 2, seed = 1),
    confint(expected, unit = patient, data = table, n_resamples = 2, seed = 1)
  )
  expect_identical(
    kot_explain(fit, 9, unit = patient, data = object, seed = 1),
    kot_explain(expected, 9, unit = patient, data = table, seed = 1)
  )
  expect_identical(
    kot_gaussian(PC_2 ~ group, object, reduction = "pca")$cost,
    kot_gaussian(pca[, 2] ~ group, object)$cost
  )
  expect_refusal(kot_gaussian(CD3 ~ group, object), "input", "CD3")
  expect_refusal(kot_gaussian(log(.) ~ group, object), "input", "dot")
  object$CD4 <- TRUE
  expect_refusal(kot_gaussian(CD4 ~ group, object), "input", "`data` has several", "\"CD4\"")
})

test_that("a test finds its units and blocks in the column data", {
  test <- function(formula, data) {
    kot_test(formula, data,
      unit = patient, block = patient %% 2, n_permutations = 5, seed = 1, n_fill = 12
    )
  }
  sce$patient <- S4Vectors::Rle(sce$patient)
  result <- test(. ~ group, sce)
  expect_identical(result$permuted, test(cells ~ group, about)$permuted)
  expect_match(result$data.name, "^logcounts by group, unit patient")
})

test_each(containers, "new cells are read as the fit's were", function(object) {
  fit <- kot_gaussian(. ~ group, object, reduction = "pca")
  expect_identical(predict(fit, object), kot_map(fit, scores))
  expect_identical(kot_potential(fit, object), kot_potential(fit, scores))
  fit <- kot_gaussian(pca[, 2:1] ~ group, object)
  expect_identical(kot_map(fit, sce[, 1]), kot_map(fit, object)[1, , drop = FALSE])
  fit <- kot_gaussian(raw[in_a, 3:2], raw[!in_a, 3:2]) |> hushed()
  expect_identical(kot_map(fit, object, assay = "counts"), kot_map(fit, raw))
  fit <- kot_gaussian(cbind(CD4 = 1:3, CD3 = 3:1), cbind(1:3, 1:3))
  expect_refusal(kot_map(fit, object), "input", "`newdata`", "\"CD3\"")
})

test_each(containers, "many samples come from a column, or from a list", function(object) {
  distances <- function(...) kot_dist(..., estimator = "gaussian", debias = FALSE)
  expect_identical(distances(object, "day"), distances(cells, about$day))
  expect_identical(
    distances(object, c("group", "day"), reduction = "pca"),
    distances(scores, about[c("group", "day")])
  )
  mixed <- list(a = object[, in_a], b = cells[!in_a, ])
  expect_identical(distances(mixed), distances(. ~ group, object))
  expect_refusal(distances(object), "input", "`group`", "\"patient\"")
  centre <- kot_barycentre(. ~ day, object, estimator = "gaussian", reduction = "pca")
  expect_identical(kot_map(centre$maps$mon, object), kot_map(centre$maps$mon, scores))
})

alignment <- kot_align(cells[in_a, ], "mon", about$day[in_a])
aligned <- predict(alignment, cells, about$day)

test_each(containers, "controls align all cells, and nothing is lost", function(object) {
  result <- expect_silent(kot_align(. ~ day, object, reference = "mon", subset = group == "a"))
  expect_identical(held(result, assay = "aligned"), aligned)
  expect_identical(kot_alignment(result)$corrections, alignment$corrections)
  twice <- predict(kot_alignment(result), result, name = "again")
  expect_identical(held(twice, assay = "again"), aligned)
  expect_identical(kot_alignment(twice), kot_alignment(result))
  expect_refusal(predict(alignment, result, "day"), "option", "`name` is \"aligned\"")
  if (inherits(object, "Seurat")) {
    result[["aligned"]] <- NULL
    result@misc <- list()
  } else {
    SummarizedExperiment::assay(result, "aligned") <- NULL
    S4Vectors::metadata(result) <- S4Vectors::metadata(object)
  }
  expect_equal(result, object)
})

test_each(containers, "some features make an assay, and the rest a reduction", function(object) {
  some <- kot_align(cells[, c(3, 1)], "mon", about$day)
  expected <- cells
  expected[, c(3, 1)] <- predict(some, cells, about$day)
  expect_identical(held(predict(some, object, "day"), assay = "aligned"), expected)
  some$formula <- list(response = list(`HLA-DR` = quote(`HLA-DR`), CD4 = quote(CD4)), group = "day")
  expect_identical(held(predict(some, object), assay = "aligned"), expected)
  some$formula$response$CD4 <- quote(CD4 + 0)
  expect_equal(held(predict(some, object), reduction = "aligned"), expected[, c(3, 1)],
    ignore_attr = TRUE
  )
  result <- kot_align(object, "mon", "day", reduction = "pca", name = "flat")
  expect_equal(held(result, reduction = "flat"),
    predict(kot_alignment(result, "flat"), scores, about$day),
    ignore_attr = TRUE
  )
  expect_identical(held(result, reduction = "pca"), scores)
})

test_that("a list of objects comes back as one, and features keep their order", {
  days <- list(mon = sce[, in_a & sce$day == "mon"], tue = se[3:1, in_a & se$day == "tue"])
  result <- kot_align(days, "mon")
  expect_named(result, c("mon", "tue"))
  expect_identical(held(result$tue, assay = "aligned"), aligned[colnames(days$tue), 3:1])
})

test_that("cells that cannot be aligned are named", {
  sce$day[1:2] <- "wed"
  expect_refusal(kot_align(. ~ day, sce, subset = day != "wed"), "input", "cell 1 \\(\"wed\"\\)")
  expect_refusal(predict(alignment, sce, "day"), "input", "unknown batch \"wed\"")
  expect_refusal(predict(alignment, sce), "input", "`batch` is missing")
  expect_refusal(kot_align(sce, group = "day", name = "pca"), "option", "`name`")
  SummarizedExperiment::assay(se, "logcounts")[2, 7] <- NA
  expect_refusal(kot_align(. ~ day, se), "input", "`data` has a missing value", "cell7")
  expect_refusal(kot_alignment(sce), "input", "no alignments")
})

test_that("the default assay is logcounts, or the only one", {
  only <- SummarizedExperiment::SummarizedExperiment(unname(t(cells)))
  expect_identical(held(only), unname(cells))
  only$day <- about$day
  expect_identical(held(predict(alignment, only, "day"), assay = "aligned"), unname(aligned))
  SummarizedExperiment::assayNames(sce) <- c("counts", "exprs")
  expect_refusal(held(sce), "input", "`assay` or `reduction` is needed", "\"counts\", \"exprs\"")
  expect_identical(kot_gaussian(pca ~ group, sce)$data$x, scores[in_a, ])
  expect_refusal(kot_gaussian(se, sce), "input", "\"logcounts\", but `y`")
  expect_refusal(kot_gaussian(cells, cells, assay = "counts"), "option", "`assay` goes with")
})

test_that("only the features in use are made dense", {
  huge <- Matrix::sparseMatrix(
    c(col(cells)), c(row(cells)), x = c(cells), dims = c(1e5, 1e5),
    dimnames = list(c(colnames(cells), 4:1e5), NULL)
  )
  object <- SummarizedExperiment::SummarizedExperiment(huge)
  object$group <- rep_len(about$group, 1e5)
  fit <- kot_gaussian(cbind(CD4, CD8) ~ group, object, subset = 1:120)
  expect_identical(fit$cost, kot_gaussian(cells[in_a, 1:2], cells[!in_a, 1:2])$cost)
  fit <- kot_gaussian(cells[in_a, ], cells[!in_a, ])
  expect_identical(dim(hushed(kot_map(fit, object))), c(100000L, 3L))
})

test_that("Seurat's identities are a column, and its split layers are joined", {
  SeuratObject::Idents(seurat) <- "group"
  expect_identical(kot_gaussian(. ~ ident, seurat)$data$x, cells[in_a, ])
  expect_identical(hushed(held(seurat, assay = c("RNA", "counts"))), raw)
  skip_if(utils::packageVersion("SeuratObject") < "5.0.0", "layers came with SeuratObject 5")
  seurat[["RNA"]] <- split(seurat[["RNA"]], seurat$day)
  expect_identical(held(seurat), cells)
  expect_identical(held(predict(alignment, seurat, "day"), assay = "aligned"), aligned)
})

test_that("Seurat 5's layers with like names are not taken for a split", {
  skip_if(utils::packageVersion("SeuratObject") < "5.0.0", "layers came with SeuratObject 5")
  from <- function(...) SeuratObject::CreateSeuratObject(seurat_5("CreateAssay5Object")(...))
  seurat[["RNA"]] <- split(seurat[["RNA"]], seurat$day)
  seurat <- SeuratObject::SetAssayData(seurat, layer = "data_raw", new.data = sparse(raw))
  expect_identical(held(seurat), cells)
  expect_identical(hushed(held(seurat, assay = "data_raw")), raw)
  expect_identical(held(seurat[, about$day == "mon"], assay = "data.mon"), cells[c(TRUE, FALSE), ])
  antibodies <- `colnames<-`(cells[, 1:2], c("adt1", "adt2"))
  both <- from(counts = list(genes = sparse(cells), antibodies = sparse(antibodies)))
  expect_refusal(held(both), "input", "\"counts.genes\", \"counts.antibodies\" share cells")
  expect_identical(held(both, assay = "counts.antibodies"), antibodies)
  merged <- merge(from(sparse(cells[in_a, ])), from(sparse(cells[!in_a, 1:2])))
  expect_refusal(held(merged), "input", "do not all have \"HLA-DR\"")
  expect_identical(held(subset(merged, features = c("CD4", "CD8"))), cells[, 1:2])
})

test_that("features are found under the names that Seurat gave them", {
  table <- data.frame(HLA_DR = cells[, 3], CD4 = cells[, 1], about)
  fit <- kot_gaussian(cbind(HLA_DR, CD4) ~ group, table)
  expect_identical(kot_map(fit, seurat), kot_map(fit, table))
  fit <- kot_gaussian(table[in_a, 1:2], table[!in_a, 1:2])
  expect_identical(kot_map(fit, seurat), kot_map(fit, table))
})

test_that("reductions with different loadings bring a warning", {
  with_loadings <- function(rows) {
    loadings <- `colnames<-`(prcomp(cells[rows, ])$rotation[, 1:2], colnames(scores))
    SingleCellExperiment::reducedDim(sce, "pca") <- structure(scores, rotation = loadings)
    seurat[["pca"]] <- SeuratObject::CreateDimReducObject(scores, loadings[3:1, ],
      key = "PC_", assay = "RNA"
    )
    list(sce, seurat)
  }
  own <- with_loadings(in_a)
  fit <- expect_silent(kot_gaussian(own[[1]], own[[2]], reduction = "pca"))
  expect_silent(kot_map(fit, sce)) # whose loadings are unknown
  for (other in with_loadings(!in_a)) {
    expect_warning(kot_gaussian(own[[1]], other, reduction = "pca"), "\"pca\" of `y`",
      class = "kernelot_warning_loadings"
    )
    expect_warning(kot_map(fit, other), "`newdata`", class = "kernelot_warning_loadings")
  }
})

test_that("an altExp is read like an assay", {
  antibodies <- 2 * cells[, 1:2]
  sce <- SingleCellExperiment::`altExp<-`(sce, "ADT",
    value = SummarizedExperiment::SummarizedExperiment(
      list(counts = t(raw[, 1:2]), logcounts = t(antibodies))
    )
  )
  expect_identical(held(sce, assay = "ADT"), antibodies)
  expect_identical(hushed(held(sce, assay = c("ADT", "counts"))), raw[, 1:2])
  expect_identical(kot_gaussian(CD4 ~ group, sce, assay = "ADT")$data$x[, 1], antibodies[in_a, 1])
  expect_refusal(held(sce, assay = "HTO"), "input", "altExps \"ADT\"")
  expect_refusal(held(sce, assay = c("ADT", "tpm")), "input", "altExp", "\"tpm\"")
})

test_that("aligned antibodies stay with their altExp, or are tagged with their assay", {
  antibodies <- `colnames<-`(cells[, 1:2], c("a1", "a2"))
  expected <- predict(kot_align(antibodies, "mon", about$day), antibodies, about$day)
  inner <- SummarizedExperiment::SummarizedExperiment(list(logcounts = t(antibodies)))
  sce <- SingleCellExperiment::`altExp<-`(sce, "ADT", value = inner)
  result <- kot_align(sce, "mon", "day", assay = "ADT")
  expect_identical(held(result, assay = c("ADT", "aligned")), expected)
  expect_identical(SummarizedExperiment::assays(result), SummarizedExperiment::assays(sce))
  result <- kot_align(cbind(a1, a2) ~ day, sce, reference = "mon", assay = "ADT")
  expect_identical(held(result, assay = c("ADT", "aligned")), expected)
  seurat[["ADT"]] <- SeuratObject::CreateAssayObject(data = t(antibodies))
  seurat[["apca"]] <- SeuratObject::CreateDimReducObject(
    `colnames<-`(scores, c("A_1", "A_2")),
    key = "A_", assay = "ADT"
  )
  tag <- function(...) SeuratObject::DefaultAssay(kot_align(...)[["aligned"]])
  expect_identical(tag(seurat, "mon", "day", reduction = "apca"), "ADT")
  expect_identical(tag(apca[, 1:2] ~ day, seurat), "ADT")
  expect_identical(tag(cbind(2 * a1, a2) ~ day, seurat, assay = "ADT"), "ADT")
  expect_identical(tag(seurat, "mon", "day", reduction = "pca"), "RNA")
})

test_that("an unnamed assay is not looked for by position, and is named when another joins it", {
  only <- SummarizedExperiment::SummarizedExperiment(t(cells), colData = about)
  fit <- kot_gaussian(. ~ group, only)
  expect_refusal(kot_map(fit, se), "input", "`assay`", "\"logcounts\"")
  result <- predict(alignment, only, "day")
  expect_identical(kot_map(fit, result), kot_map(fit, cells))
  expect_identical(ncol(SummarizedExperiment::cbind(result, result)), 240L)
})

test_that("labels may be a DataFrame of column data, or run-length encoded", {
  distances <- function(...) kot_dist(sce, ..., estimator = "gaussian", debias = FALSE)
  columns <- SummarizedExperiment::colData(sce)
  expect_identical(distances(columns["day"]), distances("day"))
  expect_identical(distances(columns[c("group", "day")]), distances(c("group", "day")))
  expect_identical(distances(S4Vectors::Rle(about$day)), distances("day"))
})

test_that("other S4 objects are read if they are tables of numbers, or else refused", {
  expect_identical(held(Matrix::t(sparse(cells))), cells)
  expect_identical(held(S4Vectors::DataFrame(cells, check.names = FALSE)), cells)
  fit <- kot_gaussian(cells, cells)
  absent <- asS4(structure(list(), class = structure("Cells", package = "absent")))
  others <- list(seurat[["RNA"]], S4Vectors::SimpleList(1), methods::getClass("list"), absent)
  for (other in others) {
    kind <- class(other)[1]
    expect_refusal(kot_solve(cells, other), "input", "`y`", kind)
    expect_refusal(kot_test(other, cells), "input", "`x`", kind)
    expect_refusal(kot_solve(. ~ group, other), "input", "`data`", kind)
    expect_refusal(kot_map(fit, other), "input", "`newdata`", kind)
    expect_refusal(kot_align(other, group = "day"), "input", "`samples`", kind)
  }
})
