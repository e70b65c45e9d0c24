# Makes problems.json: small problems and glmnet's solutions. Run `Rscript make.R` in this folder.

library(glmnet)
set.seed(1)

#' @param rows,columns integer
#' @return integer matrix of sparse execution counts
counts <- function(rows, columns) {
  matrix(rbinom(rows * columns, 1, 0.4) * (1 + rpois(rows * columns, 2)), rows)
}

#' @param x integer matrix
#' @return logical vector: failures that the first two columns partly explain
outcomes <- function(x) runif(nrow(x)) < plogis(x[, 1] - x[, 2] - 1)

#' @param values numeric or logical vector
#' @return character, a JSON array
array_of <- function(values) paste0("[", paste(tolower(values), collapse = ","), "]")

#' @param name character
#' @param x integer matrix
#' @param failed logical vector
#' @param lambda,ridge_share numeric
#' @param weights,factors numeric vectors. glmnet applies `factors` to both terms of the penalty
#'   and we to the lasso term alone, so uneven ones can only be compared on a pure lasso.
#' @param standardize,non_negative logical
#' @return character, a JSON object
problem <- function(name, x, failed, lambda, ridge_share, weights = rep(1, nrow(x)),
                    factors = rep(1, ncol(x)), standardize = FALSE, non_negative = FALSE) {
  # glmnet scales the factors to a mean of 1.
  fit <- glmnet(x, failed, "binomial", weights = weights, alpha = 1 - ridge_share,
                lambda = lambda * mean(factors), penalty.factor = factors,
                standardize = standardize, lower.limits = if (non_negative) 0 else -Inf,
                thresh = 1e-20, maxit = 1e7)
  coefficients <- as.vector(fit$beta)
  if (standardize) {
    coefficients <- coefficients * sqrt(diag(cov.wt(x, weights, method = "ML")$cov))
  }
  fields <- c(name = dQuote(name, FALSE), lambda = lambda, ridge_share = ridge_share,
              standardize = tolower(standardize), non_negative = tolower(non_negative),
              failed = array_of(failed), weights = array_of(weights), factors = array_of(factors),
              columns = array_of(apply(x, 2, array_of)),
              coefficients = array_of(round(coefficients, 9)))
  paste0("{", paste0('"', names(fields), '": ', fields, collapse = ",\n "), "}")
}

tall <- counts(40, 6)
wide <- counts(20, 50)
ran <- 1 * (wide > 0)
y <- outcomes(tall)
few <- seq_len(20) <= 3

problems <- c(
  problem("more rows than columns", tall, y, 0.02, 0.5),
  problem("more columns than rows", wide, outcomes(wide), 0.05, 0.3),
  problem("duplicate columns", tall[, c(1, 1, 2, 3, 1, 2)], y, 0.03, 0.6),
  problem("separable", tall, tall[, 1] > 0, 0.001, 0.5),
  problem("ridge", tall, y, 0.1, 1),
  problem("lasso with uneven factors", tall, y, 0.03, 0, factors = c(0.7, 1, 0.8, 1, 0.2, 0.9)),
  problem("standardised, with a multiple and a constant", cbind(tall, 1000 * tall[, 1], 3), y,
          0.04, 0.9, standardize = TRUE),
  problem("standardised and weighted", tall, y, 0.04, 0.5, weights = rep(1:4, 10),
          standardize = TRUE),
  problem("balanced and non-negative", ran, few, 0.2, 0.95, weights = ifelse(few, 17, 3),
          non_negative = TRUE)
)
writeLines(c("[", paste(problems, collapse = ",\n"), "]"), "problems.json")
