# Maps that depend on covariates. A problem is list(covariates(n, side), draw(z), map(x, z)), where
# side is 1 for the source and 2 for the target. At each z the map is a convex function's gradient.

noise <- function(n, d) matrix(rnorm(n * d), n)

# Skewed outcomes, whose effect is a ceiling that falls with a confounder.
ceiling_problem <- function(d) {
  slopes <- rnorm(d, sd = 0.6)
  list(
    covariates = function(n, side) data.frame(score = rnorm(n, side / 2), spare = runif(n)),
    draw = function(z) outer(z$score, slopes) + matrix(rgamma(nrow(z) * d, 4, 2) - 2, ncol = d),
    map = function(x, z) 1.3 * x - 0.9 * log1p(exp(3 * x)) / 3 + sin(1.3 * z$score)
  )
}

# Each site has its own linear map, and the last sites are rare.
site_problem <- function(d, sites) {
  centres <- noise(sites, d)
  maps <- replicate(sites, crossprod(diag(d) + 0.25 * noise(d, d) / sqrt(d / 2)), simplify = FALSE)
  list(
    covariates = function(n, side) {
      data.frame(site = factor(sample(sites, n, TRUE, 1 / (seq_len(sites) + side)), seq_len(sites)))
    },
    draw = function(z) centres[z$site, ] + noise(nrow(z), d),
    map = function(x, z) t(vapply(seq_len(nrow(x)), \(i) c(maps[[z$site[i]]] %*% x[i, ]), x[1, ]))
  )
}

# Residuals are torn along a slanted direction, more widely in one sex.
tear_problem <- function(d) {
  along <- qr.Q(qr(noise(d, d)))[, 1]
  trend <- rnorm(d)
  list(
    covariates = function(n, side) {
      data.frame(sex = factor(rbinom(n, 1, side / 3), 0:1), years = rbeta(n, 1 + side, 3))
    },
    draw = function(z) outer(4 * z$years, trend) + noise(nrow(z), d),
    map = function(x, z) {
      place <- c((x - outer(4 * z$years, trend)) %*% along)
      0.8 * x + outer((0.6 + 0.8 * (z$sex == 1)) * tanh(3 * place), along) + 2 * z$years^2
    }
  )
}

# Populations split in a way that no sum over columns can follow. `pull` is the covariates' say.
split_problem <- function(d, pull) {
  atoms <- noise(6, d)
  list(
    covariates = function(n, side) {
      data.frame(dose = rnorm(n, pull * side / 2), batch = factor(sample(4, n, TRUE), 1:4))
    },
    draw = function(z) noise(nrow(z), d) + pull * z$dose / 2,
    map = function(x, z) {
      weights <- exp(2.5 * tcrossprod(x - pull * z$dose / 2, atoms))
      0.5 * x + weights %*% atoms / rowSums(weights) + pull * (z$dose + (z$batch == 2)) / 2
    }
  )
}

# Each type of cell is torn along a direction of its own.
type_problem <- function(d, types) {
  along <- t(qr.Q(qr(noise(d, d)))[, seq_len(types)] + noise(d, types) / 4)
  list(
    covariates = function(n, side) {
      data.frame(type = factor(sample(types, n, TRUE, seq_len(types)^(side - 1.5)), seq_len(types)))
    },
    draw = function(z) noise(nrow(z), d) + as.integer(z$type),
    map = function(x, z) {
      0.7 * x + along[z$type, ] * tanh(3 * rowSums((x - as.integer(z$type)) * along[z$type, ]))
    }
  )
}

# Real rows and their real covariates, of which `by` is made to differ between the samples.
planted_problem <- function(outcomes, covariates, by, effect) {
  outcomes <- scale(outcomes)[, , drop = FALSE]
  tilt <- plogis(c(scale(as.numeric(covariates[[by]]))))
  rownames(covariates) <- NULL
  list(
    covariates = function(n, side) {
      chances <- if (side == 1) 1 - tilt else tilt
      rows <- sample(nrow(covariates), n, n > nrow(covariates) / 3, chances)
      structure(covariates[rows, , drop = FALSE], rows = rows)
    },
    draw = function(z) unname(outcomes[attr(z, "rows"), , drop = FALSE]),
    map = effect
  )
}

given_problems <- function() {
  set.seed(71)
  light <- na.omit(survival::flchain[c("kappa", "lambda", "creatinine", "age", "sex", "sample.yr")])
  pupils <- as.data.frame(nlme::MathAchieve)
  pupils[c("Sex", "Minority")] <- lapply(pupils[c("Sex", "Minority")], factor, ordered = FALSE)
  background <- pupils[c("SES", "Sex", "Minority")]
  list(
    ceiling1 = ceiling_problem(1), ceiling5 = ceiling_problem(5),
    sites4 = site_problem(4, 5), sites8 = site_problem(8, 12),
    tear3 = tear_problem(3), tear8 = tear_problem(8),
    split3 = split_problem(3, 1), idle4 = split_problem(4, 0),
    blood3 = planted_problem(log(light[1:3]), light[4:6], "age", function(x, z) {
      x * ifelse(z$sex == "M", 0.7, 1.1) + plogis((z$age - 65) / 6) * log1p(exp(2 * x)) / 2
    }),
    pupils1 = planted_problem(pupils["MathAch"], background, "SES", function(x, z) {
      x + (0.5 - 0.3 * z$SES + 0.4 * (z$Minority == "Yes")) * plogis(-x)
    }),
    types4 = type_problem(4, 3)
  )
}
