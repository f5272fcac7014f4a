/* ncg: the non-central multivariate chi-square and gamma distributions, after T. Royen,
 * "Non-Central Multivariate Chi-Square and Gamma Distributions". Equation numbers are that paper's.
 *
 * A function that can fail returns a status, and ncg_last_error() then names the cause. Any number
 * of threads may evaluate one handle at once; a setter needs the handle alone. Complex numbers are
 * (re, im) pairs of doubles. Coordinates are numbered from 0. */
#ifndef NCG_H
#define NCG_H

#include <stddef.h> /* NOLINT(modernize-deprecated-headers): this is a C header */
#include <stdint.h> /* NOLINT(modernize-deprecated-headers) */

#define NCG_VERSION_MAJOR 1
#define NCG_VERSION_MINOR 2
#define NCG_VERSION_PATCH 0

#if defined(__GNUC__)
#define NCG_API __attribute__((visibility("default")))
#else
#define NCG_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ncg_dist ncg_dist; /* NOLINT(modernize-use-using) */

/* Families. */
enum {
  NCG_CHISQ = 1,   /* diag(Z Z^T), columns N(mu_i, sigma); shape = df, ncp = M M^T */
  NCG_GAMMA = 2,   /* the Laplace transform (2.2); shape = alpha, ncp = Delta */
  NCG_COMPLEX = 3, /* diag(Z Z^*), columns CN(mu_i, sigma); shape = df, ncp = M M^* */
  NCG_NORMAL = 4 /* the signed Z ~ N(mean, sigma); shape = 1, and the mean is one column of means */
};

/* Statuses. */
enum {
  NCG_OK = 0,         /* the value is within the tolerance */
  NCG_INACCURATE = 1, /* value and error are filled in, but the tolerance was not reached */
  NCG_INVALID_ARGUMENT = 2,
  NCG_INDEFINITE = 3,   /* a matrix has a negative eigenvalue beyond rounding */
  NCG_INADMISSIBLE = 4, /* this shape and rank of ncp are not known to give a distribution */
  NCG_TOO_LARGE = 5,    /* past a limit below */
  NCG_NO_MEMORY = 6,
  NCG_CANCELLED = 7, /* the progress callback asked to stop */
  NCG_INTERNAL = 8,
  NCG_UNSUPPORTED = 9 /* the quantity does not exist for this law, or the method cannot give it */
};

/* Methods. */
enum {
  NCG_METHOD_AUTO = 0,
  NCG_METHOD_UNIVARIATE = 1,  /* p = 1, or independent coordinates */
  NCG_METHOD_TORUS = 2,       /* Theorems 3 and 4 */
  NCG_METHOD_ONE_FACTOR = 3,  /* Theorem 1 */
  NCG_METHOD_CHAIN = 4,       /* a recursion for a tridiagonal inverse */
  NCG_METHOD_FEW_FACTORS = 5, /* (2.3) */
  NCG_METHOD_NORMAL_BOX = 6,  /* df = 1: a product rule on the normal density */
  NCG_METHOD_LOW_RANK = 7,    /* quadrature in the range of a singular sigma */
  NCG_METHOD_QMC = 8,         /* randomised quasi-Monte Carlo */
  NCG_METHOD_FOURIER = 9      /* inversion of (2.2) for small p, however thin sigma is */
};

/* Limits. The one on ncp is for each ncp[j][j] / sigma[j][j]. */
#define NCG_MAX_DIMENSION 5000
#define NCG_MAX_COMPACT_DIMENSION 1000000 /* of a law stated as a chain or as one factor */
#define NCG_MAX_SHAPE 1e10
#define NCG_MAX_NCP 1e10

/* ---- The library ---- */

/* "major.minor.patch" of the library that is loaded. */
NCG_API const char *ncg_version(void);
/* 10000 major + 100 minor + patch. */
NCG_API int ncg_version_number(void);
/* Why this thread's latest failed call failed. Never NULL. */
NCG_API const char *ncg_last_error(void);
/* The same message with its indices counted from `first`, and coordinates 0 to count - 1 shown by
 * their labels (which may be NULL). Like snprintf, it writes at most `size` characters with the
 * final zero, and returns the whole length. */
NCG_API size_t ncg_format_error(int first, int count, const char *const *labels, char *text,
                                size_t size);
/* The method that gave the values of this thread's latest evaluation; of several, the one that did
 * the most work. NCG_METHOD_UNIVARIATE if the margins alone did, and NCG_METHOD_AUTO if there was
 * no value. */
NCG_API int ncg_last_method(void);
/* The work of that evaluation, all its points together, in the units of ncg_set_budget. */
NCG_API double ncg_last_work(void);
/* "ok", "inaccurate", ... and "auto", "torus", ...; "unknown" for any other number. */
NCG_API const char *ncg_status_name(int status);
NCG_API const char *ncg_method_name(int method);

/* ---- Handles. On failure *dist is NULL. ---- */

/* sigma and ncp are full p x p matrices, and are copied. ncp = NULL is the central case. What
 * rounding to three decimals explains is mended: asymmetry, and negative eigenvalues. */
NCG_API int ncg_create(int family, int p, double shape, const double *sigma, const double *ncp,
                       ncg_dist **dist);
/* The same with ncp = M M^*. sigma (p x p) and means (M, p x columns) are both row-major. */
NCG_API int ncg_create_from_means(int family, int p, double shape, const double *sigma, int columns,
                                  const double *means, ncg_dist **dist);
/* Unit variances, in time and memory linear in p. neighbours[k] is the correlation of coordinates k
 * and k + 1, and correlations multiply along the chain. means is as above, or 0 and NULL. */
NCG_API int ncg_create_chain(int family, int p, double shape, const double *neighbours, int columns,
                             const double *means, ncg_dist **dist);
/* The same with sigma[i][j] = loadings[i] conj(loadings[j]) off the diagonal. */
NCG_API int ncg_create_one_factor(int family, int p, double shape, const double *loadings,
                                  int columns, const double *means, ncg_dist **dist);

/* A handle made from dist inherits its settings and outlives it. A forced method passes to a copy
 * only. */
NCG_API int ncg_copy(const ncg_dist *dist, ncg_dist **copy);
/* The law of count distinct coordinates, in the order given. */
NCG_API int ncg_marginal(const ncg_dist *dist, int count, const int *indices, ncg_dist **marginal);
/* Theorem 2: the law of the other p - 1 coordinates of a central law, given X[index] = x.
 * A normal law may have a mean. */
NCG_API int ncg_conditional(const ncg_dist *dist, int index, double x, ncg_dist **conditional);
/* The law of X_j / (S / df), or of Z_j / sqrt(S / df) for NCG_NORMAL, with one independent
 * chi-square S. df may be fractional, and infinity gives the law itself. A multivariate F is this
 * over the shape. */
NCG_API int ncg_studentize(const ncg_dist *dist, double df, ncg_dist **studentized);
/* The law of Y_g = the sum of weights[j] X_j over group[j] == g, for g < groups; group[j] = -1
 * leaves X_j out. weights may be NULL for ones. They are positive, or of either sign if there is
 * one group. */
NCG_API int ncg_sums(const ncg_dist *dist, int groups, const int *group, const double *weights,
                     ncg_dist **sums);
/* The law of the sum of weights[i] chi-square(df[i], ncp[i]) over i < terms, plus N(0,
 * normal_sd^2), all independent. df may be NULL for ones, and ncp for zeros. */
NCG_API int ncg_create_quadratic_form(int terms, const double *weights, const double *df,
                                      const double *ncp, double normal_sd, ncg_dist **dist);
/* NULL is fine. */
NCG_API void ncg_free(ncg_dist *dist);

/* What ncg_create needs to make this law again, with matrices in the order they were given.
 * Any output may be NULL. A central law gives a zero ncp. A studentised law gives those of its
 * source, and a normal law ncp = mean mean^T: ncg_mean has the signs. */
NCG_API int ncg_get_parameters(const ncg_dist *dist, int *family, int *p, double *shape,
                               double *sigma, double *ncp);

/* The nearest correlation matrix in Frobenius's norm, with the variances kept. change (may be NULL)
 * receives the largest move of a correlation. A matrix that is already valid comes back unchanged.
 * repaired may be sigma itself. */
NCG_API int ncg_repair_matrix(int family, int p, const double *sigma, double *repaired,
                              double *change);

/* The largest move of an entry of sigma or ncp, on the correlation scale, when its rounding was
 * mended. 0 if there was nothing to mend. */
NCG_API int ncg_get_change(const ncg_dist *dist, double *change);

/* ---- Settings ---- */

/* NCG_OK then promises |value - truth| <= max(absolute, relative |truth|). Until this is called,
 * the target is relative 1e-10 where the budget allows, and relative 1e-3 at the least. */
NCG_API int ncg_set_tolerance(ncg_dist *dist, double absolute, double relative);
/* 0, the default: the cores available. Results do not depend on it. */
NCG_API int ncg_set_threads(ncg_dist *dist, int threads);
/* The work allowed for one value, counted in weighted evaluations: 1e9 is about a second on one
 * core. 0, the default: 1e9 under the default tolerance, 1e10 under one that was set; more in
 * proportion to p beyond 20,000. */
NCG_API int ncg_set_budget(ncg_dist *dist, double work);
/* The seed of NCG_METHOD_QMC, which is fixed until this is called. */
NCG_API int ncg_set_seed(ncg_dist *dist, uint64_t seed);
/* Forces a method, or returns NCG_UNSUPPORTED if it does not apply to this law. */
NCG_API int ncg_set_method(ncg_dist *dist, int method);
/* The method that serves a cdf in the body of the law (of its largest independent block). */
NCG_API int ncg_get_method(const ncg_dist *dist, int *method);

/* Called now and then during long work, always on the thread that called the library, with the
 * fraction done. A non-zero return ends the call with NCG_CANCELLED. NULL switches it off. */
typedef int (*ncg_progress_fn)(double fraction, void *context); /* NOLINT(modernize-use-using) */
NCG_API int ncg_set_progress(ncg_dist *dist, ncg_progress_fn callback, void *context);
/* The same for this thread's calls that make a handle or repair a matrix, until it is set again. */
NCG_API void ncg_set_setup_progress(ncg_progress_fn callback, void *context);

/* ---- Distribution functions ----
 * x holds n points of p doubles each, one after another. error may be NULL; it estimates
 * |value - truth| on the high side. A batch returns its worst status. */

/* P(X_j <= x_j for all j). */
NCG_API int ncg_cdf(const ncg_dist *dist, size_t n, const double *x, double *value, double *error);
/* P(X_j > x_j for some j). */
NCG_API int ncg_sf(const ncg_dist *dist, size_t n, const double *x, double *value, double *error);
NCG_API int ncg_pdf(const ncg_dist *dist, size_t n, const double *x, double *value, double *error);
NCG_API int ncg_logcdf(const ncg_dist *dist, size_t n, const double *x, double *value,
                       double *error);
NCG_API int ncg_logsf(const ncg_dist *dist, size_t n, const double *x, double *value,
                      double *error);
NCG_API int ncg_logpdf(const ncg_dist *dist, size_t n, const double *x, double *value,
                       double *error);

/* In these three, value and error hold p doubles a point. */
NCG_API int ncg_cdf_gradient(const ncg_dist *dist, size_t n, const double *x, double *value,
                             double *error);
/* value[k] is the cdf, or the sf, of coordinates 0 to k. */
NCG_API int ncg_prefix_cdf(const ncg_dist *dist, size_t n, const double *x, double *value,
                           double *error);
NCG_API int ncg_prefix_sf(const ncg_dist *dist, size_t n, const double *x, double *value,
                          double *error);

/* P(lower_j < X_j <= upper_j for all j). */
NCG_API int ncg_probability(const ncg_dist *dist, size_t n, const double *lower,
                            const double *upper, double *value, double *error);

/* The c with cdf(c * scale) = probability, or with sf(c * scale) = probability if upper != 0.
 * scale is p positive doubles shared by the n problems; NULL means all ones. */
NCG_API int ncg_quantile(const ncg_dist *dist, size_t n, const double *probability, int upper,
                         const double *scale, double *value, double *error);

/* The limits that all have one marginal tail probability, and whose cdf (or sf, if upper != 0) is
 * the probability. value and error hold p doubles for each of the n probabilities. */
NCG_API int ncg_critical_values(const ncg_dist *dist, size_t n, const double *probability,
                                int upper, double *value, double *error);

/* x, value and error hold p doubles a point. value[j] is the chance that some coordinate has a
 * smaller upper-tail p-value than x[j] has. With step_down, only coordinates no more extreme than
 * x[j] count, and the values are then made monotone (Westfall and Young). */
NCG_API int ncg_adjusted_p(const ncg_dist *dist, size_t n, const double *x, int step_down,
                           double *value, double *error);

/* For each of n points x and n powers, the m at which the law with m * ncp has sf(x) = power:
 * the sample size, if ncp is that of one observation. 0 if the central law has that power. A
 * normal mean is multiplied by sqrt(m). */
NCG_API int ncg_solve_power(const ncg_dist *dist, size_t n, const double *x, const double *power,
                            double *value, double *error);

/* p doubles, and p x p real doubles. */
NCG_API int ncg_mean(const ncg_dist *dist, double *mean);
NCG_API int ncg_covariance(const ncg_dist *dist, double *covariance);

/* n draws of p doubles each. One seed gives the same draws, and a larger n only appends. */
NCG_API int ncg_random(const ncg_dist *dist, size_t n, uint64_t seed, double *draws);

/* The integrand of Theorem 4 for the cdf at the one point x, at n nodes of p - 1 angles each. The
 * last coordinate is in closed form. value holds n complex numbers, whose mean over
 * (-pi, pi]^(p-1) is the cdf. */
NCG_API int ncg_integrand(const ncg_dist *dist, const double *x, size_t n, const double *angles,
                          double *value);

/* ---- For bindings to languages that copy objects without telling them, as Fortran does ----
 * The library owns the handle, under the address of an integer `key` in the object, which holds a
 * stamp. A copy of the object has the same stamp at another address. */

/* Takes dist in place of the key's earlier handle, and returns the stamp to store in the key: a new
 * one if *key is 0. If the key has a handle of its stamp already, dist is freed. 0: no memory. */
NCG_API uint64_t ncg_attach(const uint64_t *key, ncg_dist *dist);
/* The key's handle; else a copy, now attached, of any with its stamp; else NULL. */
NCG_API ncg_dist *ncg_attached(const uint64_t *key);
/* Frees the key's handle, if it has one. */
NCG_API void ncg_detach(const uint64_t *key);

/* ---- The special functions of section 2 ----
 * x, y, z and value each point to one complex number. error (one double) may be NULL. Powers take
 * their principal value. The manual states each domain. */

/* G_alpha(x), (2.6). */
NCG_API int ncg_gamma_cdf(double alpha, const double *x, double *value, double *error);
/* g_alpha(x, y), (2.7). */
NCG_API int ncg_noncentral_gamma_pdf(double alpha, const double *x, const double *y, double *value,
                                     double *error);
/* G_alpha(x, y), (2.8). */
NCG_API int ncg_noncentral_gamma_cdf(double alpha, const double *x, const double *y, double *value,
                                     double *error);
/* G*_alpha(x, y) = exp(y) G_alpha(x, y), (2.9). */
NCG_API int ncg_noncentral_gamma_cdf_scaled(double alpha, const double *x, const double *y,
                                            double *value, double *error);
/* The sum over n of G_(alpha+n)(x) y^n, (2.14). */
NCG_API int ncg_gamma_cdf_series(double alpha, const double *x, const double *y, double *value,
                                 double *error);
/* 0F1(; b; z). */
NCG_API int ncg_hyp0f1(double b, const double *z, double *value, double *error);
/* Marcum's Q_order(a, b) = 1 - G_order(b^2 / 2, a^2 / 2); a and b are complex too. */
NCG_API int ncg_marcum_q(double order, const double *a, const double *b, double *value,
                         double *error);

#ifdef __cplusplus
}
#endif

#endif /* NCG_H */
