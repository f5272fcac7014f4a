/* A handle lives for one call, during which nothing here lets R jump: every result is allocated
 * first, and conditions are raised by the R code afterwards. That code also checks all lengths. */
#define R_NO_REMAP
#include <R.h>
#include <R_ext/Rdynload.h>
#include <Rinternals.h>
#include <ncg.h>
#include <setjmp.h>
#include <stddef.h>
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

/* The positions in the list that flatten() makes. ENTRIES is sigma, or what stands for it. */
enum { FORM, FAMILY, P, SHAPE, ENTRIES, NCP, COLUMNS, MEANS, STEPS };
enum { EPS = STEPS + 1, THREADS, BUDGET, SEED, METHOD, PROGRESS };
/* The positions in a step. */
enum { KIND, INDICES, NUMBER, WEIGHTS };

static double *doubles(SEXP vector) { return Rf_isNull(vector) ? NULL : REAL(vector); }
static double *field(SEXP law, int position) { return doubles(VECTOR_ELT(law, position)); }
static int integer(SEXP law, int position) { return (int)*field(law, position); }

/* Whether the list starts with this word. */
static int has_kind(SEXP list, const char *word) {
  return strcmp(CHAR(STRING_ELT(VECTOR_ELT(list, 0), 0)), word) == 0;
}

static int create(SEXP law, ncg_dist **dist) {
  const int family = integer(law, FAMILY);
  const int p = integer(law, P);
  const int columns = integer(law, COLUMNS);
  const double shape = *field(law, SHAPE);
  const double *entries = field(law, ENTRIES);
  const double *means = field(law, MEANS);
  if (has_kind(law, "chain"))
    return ncg_create_chain(family, p, shape, entries, columns, means, dist);
  if (has_kind(law, "one_factor")) {
    return ncg_create_one_factor(family, p, shape, entries, columns, means, dist);
  }
  if (has_kind(law, "quadratic_form")) { /* the weights, the df, the ncp, and the deviation */
    const ptrdiff_t terms = XLENGTH(VECTOR_ELT(law, ENTRIES)) / 3;
    return ncg_create_quadratic_form((int)terms, entries, entries + terms, entries + 2 * terms,
                                     entries[3 * terms], dist);
  }
  if (means == NULL) return ncg_create(family, p, shape, entries, field(law, NCP), dist);
  return ncg_create_from_means(family, p, shape, entries, columns, means, dist);
}

static int derive(SEXP step, const ncg_dist *parent, ncg_dist **dist) {
  SEXP indices = VECTOR_ELT(step, INDICES);
  const double number = *field(step, NUMBER);
  if (has_kind(step, "studentize")) return ncg_studentize(parent, number, dist);
  if (has_kind(step, "conditional"))
    return ncg_conditional(parent, *INTEGER(indices), number, dist);
  if (has_kind(step, "sums")) {
    return ncg_sums(parent, (int)number, INTEGER(indices), field(step, WEIGHTS), dist);
  }
  return ncg_marginal(parent, LENGTH(indices), INTEGER(indices), dist);
}

/* Counts in *steps_done the steps that succeed. */
static int make(SEXP law, Watch *watch, ncg_dist **dist, int *steps_done) {
  SEXP steps = VECTOR_ELT(law, STEPS);
  ncg_set_setup_progress(on_progress, watch);
  int status = create(law, dist);
  while (status == NCG_OK && *steps_done < LENGTH(steps)) {
    ncg_dist *parent = *dist;
    status = derive(VECTOR_ELT(steps, *steps_done), parent, dist);
    ncg_free(parent);
    *steps_done += status == NCG_OK;
  }
  ncg_set_setup_progress(NULL, NULL);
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
  if (is(r, "adjusted_p") || is(r, "step_down")) {
    return ncg_adjusted_p(dist, r->n, r->first, is(r, "step_down"), r->value, r->error);
  }
  if (is(r, "limits") || is(r, "upper_limits")) {
    return ncg_critical_values(dist, r->n, r->first, is(r, "upper_limits"), r->value, r->error);
  }
  if (is(r, "change")) return ncg_get_change(dist, r->value);
  if (is(r, "mean")) return ncg_mean(dist, r->value);
  if (is(r, "covariance")) return ncg_covariance(dist, r->value);
  if (is(r, "random")) return ncg_random(dist, r->n, (uint64_t)*r->first, r->value);
  if (is(r, "integrand")) return ncg_integrand(dist, r->second, r->n, r->first, r->value);
  if (is(r, "matrices")) return ncg_get_parameters(dist, NULL, NULL, NULL, r->value, r->error);
  if (is(r, "method")) return method(dist, r->value);
  return is(r, "create") ? NCG_OK : NCG_INTERNAL;
}

static SEXP outcome(int status, SEXP value, SEXP error, int steps_done) {
  const char *names[] = {"status", "steps_done", "value", "error", ""};
  SEXP list = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(list, 0, Rf_mkString(ncg_status_name(status)));
  SET_VECTOR_ELT(list, 1, Rf_ScalarInteger(steps_done));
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
  int steps_done = 0;
  int status = make(law, &watch, &dist, &steps_done);
  if (status == NCG_OK) status = configure(law, dist, &watch);
  if (status == NCG_OK) status = perform(dist, &request);
  ncg_free(dist);
  if (watch.jumped) R_ContinueUnwind(watch.jump);
  SEXP result = outcome(status, value, error, steps_done);
  UNPROTECT(3);
  return result;
}

/* The outcome's value is the repaired matrix, and its error the change. */
static SEXP repair(SEXP family, SEXP p, SEXP sigma, SEXP progress) {
  SEXP value = PROTECT(Rf_allocVector(REALSXP, XLENGTH(sigma)));
  SEXP change = PROTECT(Rf_allocVector(REALSXP, 1));
  Watch watch = {progress, PROTECT(R_MakeUnwindCont()), 0, 0};
  const int number = Rf_asInteger(family);
  const int order = Rf_asInteger(p);
  const double *given = REAL(sigma);
  ncg_set_setup_progress(on_progress, &watch);
  const int status = ncg_repair_matrix(number, order, given, REAL(value), REAL(change));
  ncg_set_setup_progress(NULL, NULL);
  if (watch.jumped) R_ContinueUnwind(watch.jump);
  SEXP result = outcome(status, value, change, 0);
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
  SEXP result = outcome(worst, value, error, 0);
  UNPROTECT(2);
  return result;
}

/* ---- The library ---- */

static SEXP version(void) { return Rf_mkString(ncg_version()); }

/* The latest message, counting from 1 and with these labels. */
static SEXP message(SEXP labels) {
  const int count = LENGTH(labels);
  const char **names = (const char **)R_alloc(count, sizeof(char *));
  for (int k = 0; k < count; ++k) names[k] = Rf_translateChar(STRING_ELT(labels, k));
  const size_t size = ncg_format_error(1, count, names, NULL, 0) + 1;
  char *text = R_alloc(size, 1);
  ncg_format_error(1, count, names, text, size);
  return Rf_mkString(text);
}

static SEXP last_call(void) {
  const char *names[] = {"method", "work", ""};
  SEXP list = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(list, 0, Rf_mkString(ncg_method_name(ncg_last_method())));
  SET_VECTOR_ELT(list, 1, Rf_ScalarReal(ncg_last_work()));
  UNPROTECT(1);
  return list;
}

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
                                             {"repair", (DL_FUNC)repair, 4},
                                             {"message", (DL_FUNC)message, 1},
                                             {"last_call", (DL_FUNC)last_call, 0},
                                             {"version", (DL_FUNC)version, 0},
                                             {"method_names", (DL_FUNC)method_names, 0},
                                             {NULL, NULL, 0}};
  if (ncg_version_number() < 10000 * NCG_VERSION_MAJOR + 100 * NCG_VERSION_MINOR) {
    Rf_error("ncg %s is older than the library this package was built with", ncg_version());
  }
  R_registerRoutines(library, NULL, routines, NULL, NULL);
  R_useDynamicSymbols(library, FALSE);
}
