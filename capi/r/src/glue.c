/* A handle lives for one call, during which nothing here lets R jump: every result is allocated
 * first, and conditions are raised by the R code afterwards. That code also checks all lengths. */
#define R_NO_REMAP
#include <R.h>
#include <R_ext/Rdynload.h>
#include <Rinternals.h>
#include <ncg.h>
#include <setjmp.h>
#include <string.h>

/* ---- Progress and interrupts ---- */

typedef struct {
  SEXP report; /* an R function of the fraction done, or NULL */
  SEXP jump;   /* where R was going when it was stopped */
  int jumped;
  double fraction;
} Watch;

static SEXP poll(void *context) {
  const Watch *watch = context;
  R_CheckUserInterrupt();
  if (!Rf_isNull(watch->report)) {
    SEXP fraction = PROTECT(Rf_ScalarReal(watch->fraction));
    Rf_eval(PROTECT(Rf_lang2(watch->report, fraction)), R_GlobalEnv);
    UNPROTECT(2);
  }
  return R_NilValue;
}

static void intercept(void *landing, Rboolean jumping) {
  if (jumping) longjmp(*(jmp_buf *)landing, 1);
}

/* An interrupt or an error would jump over the library's C++ frames. It is stopped here, and goes
 * on once the library has returned. */
static int on_progress(double fraction, void *context) {
  Watch *watch = context;
  jmp_buf landing;
  watch->fraction = fraction;
  if (setjmp(landing)) {
    watch->jumped = 1;
  } else if (!watch->jumped) {
    R_UnwindProtect(poll, watch, intercept, &landing, watch->jump);
  }
  return watch->jumped;
}

/* ---- Laws ---- */

/* The positions in the list that flatten() makes. */
enum { FAMILY, P, SHAPE, SIGMA, NCP, COLUMNS, MEANS, STEPS };
enum { EPS = STEPS + 1, THREADS, BUDGET, SEED, METHOD, PROGRESS };

static double *doubles(SEXP vector) { return Rf_isNull(vector) ? NULL : REAL(vector); }
static double *field(SEXP law, int position) { return doubles(VECTOR_ELT(law, position)); }
static int integer(SEXP law, int position) { return (int)*field(law, position); }

static int create(SEXP law, ncg_dist **dist) {
  const int family = integer(law, FAMILY);
  const int p = integer(law, P);
  if (field(law, MEANS) == NULL) {
    return ncg_create(family, p, *field(law, SHAPE), field(law, SIGMA), field(law, NCP), dist);
  }
  return ncg_create_from_means(family, p, *field(law, SHAPE), field(law, SIGMA),
                               integer(law, COLUMNS), field(law, MEANS), dist);
}

/* Replaces the law by a marginal, or by a conditional if the step has a value after its indices. */
static int derive(SEXP step, ncg_dist **dist) {
  SEXP indices = VECTOR_ELT(step, 0);
  const double *x = field(step, 1);
  ncg_dist *parent = *dist;
  const int status = x == NULL ? ncg_marginal(parent, LENGTH(indices), INTEGER(indices), dist)
                               : ncg_conditional(parent, INTEGER(indices)[0], *x, dist);
  ncg_free(parent);
  return status;
}

static int configure(SEXP law, ncg_dist *dist, Watch *watch) {
  const double *eps = field(law, EPS);
  const double *seed = field(law, SEED);
  int status = ncg_set_progress(dist, on_progress, watch);
  if (status == NCG_OK && eps != NULL) status = ncg_set_tolerance(dist, eps[0], eps[1]);
  if (status == NCG_OK && seed != NULL) status = ncg_set_seed(dist, (uint64_t)*seed);
  if (status == NCG_OK) status = ncg_set_threads(dist, integer(law, THREADS));
  if (status == NCG_OK) status = ncg_set_budget(dist, *field(law, BUDGET));
  if (status == NCG_OK) status = ncg_set_method(dist, integer(law, METHOD));
  return status;
}

/* ---- Operations ---- */

typedef struct {
  const char *name;
  size_t n;
  const double *first, *second;
  double *value, *error;
} Request;

static int is(const Request *request, const char *name) { return strcmp(request->name, name) == 0; }

static int method(const ncg_dist *dist, double *value) {
  int number = NCG_METHOD_AUTO;
  const int status = ncg_get_method(dist, &number);
  *value = number;
  return status;
}

static int perform(const ncg_dist *dist, const Request *r) {
  if (is(r, "cdf")) return ncg_cdf(dist, r->n, r->first, r->value, r->error);
  if (is(r, "sf")) return ncg_sf(dist, r->n, r->first, r->value, r->error);
  if (is(r, "pdf")) return ncg_pdf(dist, r->n, r->first, r->value, r->error);
  if (is(r, "logcdf")) return ncg_logcdf(dist, r->n, r->first, r->value, r->error);
  if (is(r, "logsf")) return ncg_logsf(dist, r->n, r->first, r->value, r->error);
  if (is(r, "logpdf")) return ncg_logpdf(dist, r->n, r->first, r->value, r->error);
  if (is(r, "gradient")) return ncg_cdf_gradient(dist, r->n, r->first, r->value, r->error);
  if (is(r, "prefix_cdf")) return ncg_prefix_cdf(dist, r->n, r->first, r->value, r->error);
  if (is(r, "prefix_sf")) return ncg_prefix_sf(dist, r->n, r->first, r->value, r->error);
  if (is(r, "box")) return ncg_probability(dist, r->n, r->first, r->second, r->value, r->error);
  if (is(r, "power")) return ncg_solve_power(dist, r->n, r->first, r->second, r->value, r->error);
  if (is(r, "quantile") || is(r, "upper_quantile")) {
    const int upper = is(r, "upper_quantile");
    return ncg_quantile(dist, r->n, r->first, upper, r->second, r->value, r->error);
  }
  if (is(r, "mean")) return ncg_mean(dist, r->value);
  if (is(r, "covariance")) return ncg_covariance(dist, r->value);
  if (is(r, "random")) return ncg_random(dist, r->n, (uint64_t)*r->first, r->value);
  if (is(r, "integrand")) return ncg_integrand(dist, r->second, r->n, r->first, r->value);
  if (is(r, "matrices")) return ncg_get_parameters(dist, NULL, NULL, NULL, r->value, r->error);
  if (is(r, "method")) return method(dist, r->value);
  return is(r, "create") ? NCG_OK : NCG_INTERNAL;
}

static SEXP outcome(int status, SEXP value, SEXP error) {
  const char *names[] = {"status", "message", "value", "error", ""};
  SEXP list = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(list, 0, Rf_mkString(ncg_status_name(status)));
  SET_VECTOR_ELT(list, 1, Rf_mkString(status == NCG_OK ? "Normal Completion" : ncg_last_error()));
  SET_VECTOR_ELT(list, 2, value);
  SET_VECTOR_ELT(list, 3, error);
  UNPROTECT(1);
  return list;
}

/* sizes holds n, and the lengths of the value and the error. */
static SEXP on_law(SEXP law, SEXP name, SEXP sizes, SEXP first, SEXP second) {
  SEXP value = PROTECT(Rf_allocVector(REALSXP, (R_xlen_t)REAL(sizes)[1]));
  SEXP error = PROTECT(Rf_allocVector(REALSXP, (R_xlen_t)REAL(sizes)[2]));
  Watch watch = {VECTOR_ELT(law, PROGRESS), PROTECT(R_MakeUnwindCont()), 0, 0};
  const Request request = {.name = CHAR(STRING_ELT(name, 0)),
                           .n = (size_t)REAL(sizes)[0],
                           .first = doubles(first),
                           .second = doubles(second),
                           .value = REAL(value),
                           .error = REAL(error)};
  ncg_dist *dist = NULL;
  SEXP steps = VECTOR_ELT(law, STEPS);
  int status = create(law, &dist);
  for (int k = 0; k < LENGTH(steps) && status == NCG_OK; ++k) {
    status = derive(VECTOR_ELT(steps, k), &dist);
  }
  if (status == NCG_OK) status = configure(law, dist, &watch);
  if (status == NCG_OK) status = perform(dist, &request);
  ncg_free(dist);
  if (watch.jumped) R_ContinueUnwind(watch.jump);
  SEXP result = outcome(status, value, error);
  UNPROTECT(3);
  return result;
}

/* ---- Special functions ---- */

static int special_at(const Request *r, double order, const double *x, const double *y) {
  if (is(r, "gamma_cdf")) return ncg_gamma_cdf(order, x, r->value, r->error);
  if (is(r, "hyp0f1")) return ncg_hyp0f1(order, x, r->value, r->error);
  if (is(r, "pdf")) return ncg_noncentral_gamma_pdf(order, x, y, r->value, r->error);
  if (is(r, "cdf")) return ncg_noncentral_gamma_cdf(order, x, y, r->value, r->error);
  if (is(r, "scaled")) return ncg_noncentral_gamma_cdf_scaled(order, x, y, r->value, r->error);
  if (is(r, "series")) return ncg_gamma_cdf_series(order, x, y, r->value, r->error);
  return is(r, "marcum_q") ? ncg_marcum_q(order, x, y, r->value, r->error) : NCG_INTERNAL;
}

static SEXP special(SEXP name, SEXP order, SEXP x, SEXP y) {
  const R_xlen_t n = XLENGTH(order);
  SEXP value = PROTECT(Rf_allocVector(CPLXSXP, n));
  SEXP error = PROTECT(Rf_allocVector(REALSXP, n));
  int worst = NCG_OK;
  for (R_xlen_t k = 0; k < n && worst <= NCG_INACCURATE; ++k) {
    R_CheckUserInterrupt();
    const Request request = {
        .name = CHAR(STRING_ELT(name, 0)), .value = &COMPLEX(value)[k].r, .error = &REAL(error)[k]};
    const int status = special_at(&request, REAL(order)[k], &COMPLEX(x)[k].r, &COMPLEX(y)[k].r);
    if (status > worst) worst = status;
  }
  SEXP result = outcome(worst, value, error);
  UNPROTECT(2);
  return result;
}

/* ---- The library ---- */

static SEXP version(void) { return Rf_mkString(ncg_version()); }

static SEXP method_names(void) {
  int count = 0;
  while (strcmp(ncg_method_name(count), "unknown") != 0) ++count;
  SEXP names = PROTECT(Rf_allocVector(STRSXP, count));
  for (int k = 0; k < count; ++k) SET_STRING_ELT(names, k, Rf_mkChar(ncg_method_name(k)));
  UNPROTECT(1);
  return names;
}

void R_init_ncg(DllInfo *library) {
  static const R_CallMethodDef routines[] = {{"on_law", (DL_FUNC)on_law, 5},
                                             {"special", (DL_FUNC)special, 4},
                                             {"version", (DL_FUNC)version, 0},
                                             {"method_names", (DL_FUNC)method_names, 0},
                                             {NULL, NULL, 0}};
  if (ncg_version_number() < 10000 * NCG_VERSION_MAJOR + 100 * NCG_VERSION_MINOR) {
    Rf_error("ncg %s is older than the library this package was built with", ncg_version());
  }
  R_registerRoutines(library, NULL, routines, NULL, NULL);
  R_useDynamicSymbols(library, FALSE);
}
