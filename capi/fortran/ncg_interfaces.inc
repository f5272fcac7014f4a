! -*- f90 -*-
! ncg.h, name for name. An argument that may be NULL is a c_ptr: pass c_loc(array) or c_null_ptr.

integer(c_int), parameter, public :: NCG_CHISQ = 1, NCG_GAMMA = 2, NCG_COMPLEX = 3, NCG_NORMAL = 4
integer(c_int), parameter, public :: NCG_OK = 0, NCG_INACCURATE = 1, NCG_INVALID_ARGUMENT = 2, &
  NCG_INDEFINITE = 3, NCG_INADMISSIBLE = 4, NCG_TOO_LARGE = 5, NCG_NO_MEMORY = 6, &
  NCG_CANCELLED = 7, NCG_INTERNAL = 8, NCG_UNSUPPORTED = 9
integer(c_int), parameter, public :: NCG_METHOD_AUTO = 0, NCG_METHOD_UNIVARIATE = 1, &
  NCG_METHOD_TORUS = 2, NCG_METHOD_ONE_FACTOR = 3, NCG_METHOD_CHAIN = 4, &
  NCG_METHOD_FEW_FACTORS = 5, NCG_METHOD_NORMAL_BOX = 6, NCG_METHOD_LOW_RANK = 7, &
  NCG_METHOD_QMC = 8, NCG_METHOD_FOURIER = 9
integer(c_int), parameter, public :: NCG_MAX_DIMENSION = 5000, NCG_MAX_COMPACT_DIMENSION = 1000000
real(c_double), parameter, public :: NCG_MAX_SHAPE = 1e10_c_double, NCG_MAX_NCP = 1e10_c_double

public :: ncg_version, ncg_version_number, ncg_last_error, ncg_status_name, ncg_method_name, &
  ncg_create, ncg_create_from_means, ncg_copy, ncg_marginal, ncg_conditional, ncg_free, &
  ncg_get_parameters, ncg_set_tolerance, ncg_set_threads, ncg_set_budget, ncg_set_seed, &
  ncg_set_method, ncg_get_method, ncg_progress_fn, ncg_set_progress, ncg_cdf, ncg_sf, ncg_pdf, &
  ncg_logcdf, ncg_logsf, ncg_logpdf, ncg_cdf_gradient, ncg_prefix_cdf, ncg_prefix_sf, &
  ncg_probability, ncg_quantile, ncg_solve_power, ncg_mean, ncg_covariance, ncg_random, &
  ncg_integrand, ncg_gamma_cdf, ncg_noncentral_gamma_pdf, ncg_noncentral_gamma_cdf, &
  ncg_noncentral_gamma_cdf_scaled, ncg_gamma_cdf_series, ncg_hyp0f1, ncg_marcum_q, &
  ncg_format_error, ncg_last_method, ncg_last_work, ncg_repair_matrix, ncg_get_change, &
  ncg_set_setup_progress, ncg_create_chain, ncg_create_one_factor, ncg_create_quadratic_form, &
  ncg_studentize, ncg_sums, ncg_adjusted_p, ncg_critical_values

abstract interface
  integer(c_int) function ncg_progress_fn(fraction, context) bind(c)
    import
    real(c_double), value :: fraction
    type(c_ptr), value :: context
  end function

  integer(c_int) function at_points(dist, n, x, value, error) bind(c)
    import
    type(c_ptr), value :: dist, error
    integer(c_size_t), value :: n
    real(c_double), intent(in) :: x(*)
    real(c_double), intent(inout) :: value(*)
  end function
end interface

! Each is written out: with procedure(at_points), bind(c), gfortran 12 forgets the VALUE attributes
! after the first call in a file.
interface
  type(c_ptr) function ncg_version() bind(c)
    import
  end function

  integer(c_int) function ncg_version_number() bind(c)
    import
  end function

  type(c_ptr) function ncg_last_error() bind(c)
    import
  end function

  type(c_ptr) function ncg_status_name(status) bind(c)
    import
    integer(c_int), value :: status
  end function

  type(c_ptr) function ncg_method_name(method) bind(c)
    import
    integer(c_int), value :: method
  end function

  integer(c_int) function ncg_create(family, p, shape, sigma, ncp, dist) bind(c)
    import
    integer(c_int), value :: family, p
    real(c_double), value :: shape
    real(c_double), intent(in) :: sigma(*)
    type(c_ptr), value :: ncp
    type(c_ptr), intent(out) :: dist
  end function

  ! sigma and means are row-major: pass their transposes.
  integer(c_int) function ncg_create_from_means(family, p, shape, sigma, columns, means, dist) &
    bind(c)
    import
    integer(c_int), value :: family, p, columns
    real(c_double), value :: shape
    real(c_double), intent(in) :: sigma(*), means(*)
    type(c_ptr), intent(out) :: dist
  end function

  integer(c_int) function ncg_copy(dist, copy) bind(c)
    import
    type(c_ptr), value :: dist
    type(c_ptr), intent(out) :: copy
  end function

  integer(c_int) function ncg_marginal(dist, count, indices, marginal) bind(c)
    import
    type(c_ptr), value :: dist
    integer(c_int), value :: count
    integer(c_int), intent(in) :: indices(*)
    type(c_ptr), intent(out) :: marginal
  end function

  integer(c_int) function ncg_conditional(dist, index, x, conditional) bind(c)
    import
    type(c_ptr), value :: dist
    integer(c_int), value :: index
    real(c_double), value :: x
    type(c_ptr), intent(out) :: conditional
  end function

  subroutine ncg_free(dist) bind(c)
    import
    type(c_ptr), value :: dist
  end subroutine

  integer(c_int) function ncg_get_parameters(dist, family, p, shape, sigma, ncp) bind(c)
    import
    type(c_ptr), value :: dist, family, p, shape, sigma, ncp
  end function

  integer(c_int) function ncg_set_tolerance(dist, absolute, relative) bind(c)
    import
    type(c_ptr), value :: dist
    real(c_double), value :: absolute, relative
  end function

  integer(c_int) function ncg_set_threads(dist, threads) bind(c)
    import
    type(c_ptr), value :: dist
    integer(c_int), value :: threads
  end function

  integer(c_int) function ncg_set_budget(dist, work) bind(c)
    import
    type(c_ptr), value :: dist
    real(c_double), value :: work
  end function

  integer(c_int) function ncg_set_seed(dist, seed) bind(c)
    import
    type(c_ptr), value :: dist
    integer(c_int64_t), value :: seed
  end function

  integer(c_int) function ncg_set_method(dist, method) bind(c)
    import
    type(c_ptr), value :: dist
    integer(c_int), value :: method
  end function

  integer(c_int) function ncg_get_method(dist, method) bind(c)
    import
    type(c_ptr), value :: dist
    integer(c_int), intent(inout) :: method
  end function

  integer(c_int) function ncg_set_progress(dist, callback, context) bind(c)
    import
    type(c_ptr), value :: dist, context
    type(c_funptr), value :: callback
  end function

  integer(c_int) function ncg_quantile(dist, n, probability, upper, scale, value, error) bind(c)
    import
    type(c_ptr), value :: dist, scale, error
    integer(c_size_t), value :: n
    real(c_double), intent(in) :: probability(*)
    integer(c_int), value :: upper
    real(c_double), intent(inout) :: value(*)
  end function

  integer(c_int) function ncg_random(dist, n, seed, draws) bind(c)
    import
    type(c_ptr), value :: dist
    integer(c_size_t), value :: n
    integer(c_int64_t), value :: seed
    real(c_double), intent(inout) :: draws(*)
  end function

  integer(c_int) function ncg_integrand(dist, x, n, angles, value) bind(c)
    import
    type(c_ptr), value :: dist
    real(c_double), intent(in) :: x(*), angles(*)
    integer(c_size_t), value :: n
    complex(c_double_complex), intent(inout) :: value(*)
  end function

  integer(c_size_t) function ncg_format_error(first, count, labels, text, size) bind(c)
    import
    integer(c_int), value :: first, count
    type(c_ptr), value :: labels
    character(kind=c_char), intent(inout) :: text(*)
    integer(c_size_t), value :: size
  end function

  integer(c_int) function ncg_last_method() bind(c)
    import
  end function

  real(c_double) function ncg_last_work() bind(c)
    import
  end function

  integer(c_int) function ncg_repair_matrix(family, p, sigma, repaired, change) bind(c)
    import
    integer(c_int), value :: family, p
    real(c_double), intent(in) :: sigma(*)
    real(c_double), intent(inout) :: repaired(*)
    type(c_ptr), value :: change
  end function

  integer(c_int) function ncg_get_change(dist, change) bind(c)
    import
    type(c_ptr), value :: dist
    real(c_double), intent(inout) :: change
  end function

  subroutine ncg_set_setup_progress(callback, context) bind(c)
    import
    type(c_funptr), value :: callback
    type(c_ptr), value :: context
  end subroutine

  integer(c_int) function ncg_create_quadratic_form(terms, weights, df, ncp, normal_sd, dist) &
    bind(c)
    import
    integer(c_int), value :: terms
    real(c_double), intent(in) :: weights(*)
    type(c_ptr), value :: df, ncp
    real(c_double), value :: normal_sd
    type(c_ptr), intent(out) :: dist
  end function

  integer(c_int) function ncg_studentize(dist, df, studentized) bind(c)
    import
    type(c_ptr), value :: dist
    real(c_double), value :: df
    type(c_ptr), intent(out) :: studentized
  end function

  integer(c_int) function ncg_sums(dist, groups, group, weights, sums) bind(c)
    import
    type(c_ptr), value :: dist, weights
    integer(c_int), value :: groups
    integer(c_int), intent(in) :: group(*)
    type(c_ptr), intent(out) :: sums
  end function

  integer(c_int64_t) function ncg_attach(key, dist) bind(c)
    import
    integer(c_int64_t), intent(in), target :: key
    type(c_ptr), value :: dist
  end function

  type(c_ptr) function ncg_attached(key) bind(c)
    import
    integer(c_int64_t), intent(in), target :: key
  end function

  subroutine ncg_detach(key) bind(c)
    import
    integer(c_int64_t), intent(in), target :: key
  end subroutine

  integer(c_int) function ncg_cdf(dist, n, x, value, error) bind(c)
    import
    type(c_ptr), value :: dist, error
    integer(c_size_t), value :: n
    real(c_double), intent(in) :: x(*)
    real(c_double), intent(inout) :: value(*)
  end function

  integer(c_int) function ncg_sf(dist, n, x, value, error) bind(c)
    import
    type(c_ptr), value :: dist, error
    integer(c_size_t), value :: n
    real(c_double), intent(in) :: x(*)
    real(c_double), intent(inout) :: value(*)
  end function

  integer(c_int) function ncg_pdf(dist, n, x, value, error) bind(c)
    import
    type(c_ptr), value :: dist, error
    integer(c_size_t), value :: n
    real(c_double), intent(in) :: x(*)
    real(c_double), intent(inout) :: value(*)
  end function

  integer(c_int) function ncg_logcdf(dist, n, x, value, error) bind(c)
    import
    type(c_ptr), value :: dist, error
    integer(c_size_t), value :: n
    real(c_double), intent(in) :: x(*)
    real(c_double), intent(inout) :: value(*)
  end function

  integer(c_int) function ncg_logsf(dist, n, x, value, error) bind(c)
    import
    type(c_ptr), value :: dist, error
    integer(c_size_t), value :: n
    real(c_double), intent(in) :: x(*)
    real(c_double), intent(inout) :: value(*)
  end function

  integer(c_int) function ncg_logpdf(dist, n, x, value, error) bind(c)
    import
    type(c_ptr), value :: dist, error
    integer(c_size_t), value :: n
    real(c_double), intent(in) :: x(*)
    real(c_double), intent(inout) :: value(*)
  end function

  integer(c_int) function ncg_cdf_gradient(dist, n, x, value, error) bind(c)
    import
    type(c_ptr), value :: dist, error
    integer(c_size_t), value :: n
    real(c_double), intent(in) :: x(*)
    real(c_double), intent(inout) :: value(*)
  end function

  integer(c_int) function ncg_prefix_cdf(dist, n, x, value, error) bind(c)
    import
    type(c_ptr), value :: dist, error
    integer(c_size_t), value :: n
    real(c_double), intent(in) :: x(*)
    real(c_double), intent(inout) :: value(*)
  end function

  integer(c_int) function ncg_prefix_sf(dist, n, x, value, error) bind(c)
    import
    type(c_ptr), value :: dist, error
    integer(c_size_t), value :: n
    real(c_double), intent(in) :: x(*)
    real(c_double), intent(inout) :: value(*)
  end function

  integer(c_int) function ncg_probability(dist, n, first, second, value, error) bind(c)
    import
    type(c_ptr), value :: dist, error
    integer(c_size_t), value :: n
    real(c_double), intent(in) :: first(*), second(*)
    real(c_double), intent(inout) :: value(*)
  end function

  integer(c_int) function ncg_solve_power(dist, n, first, second, value, error) bind(c)
    import
    type(c_ptr), value :: dist, error
    integer(c_size_t), value :: n
    real(c_double), intent(in) :: first(*), second(*)
    real(c_double), intent(inout) :: value(*)
  end function

  integer(c_int) function ncg_adjusted_p(dist, n, x, step_down, value, error) bind(c)
    import
    type(c_ptr), value :: dist, error
    integer(c_size_t), value :: n
    real(c_double), intent(in) :: x(*)
    integer(c_int), value :: step_down
    real(c_double), intent(inout) :: value(*)
  end function

  integer(c_int) function ncg_critical_values(dist, n, probability, upper, value, error) bind(c)
    import
    type(c_ptr), value :: dist, error
    integer(c_size_t), value :: n
    real(c_double), intent(in) :: probability(*)
    integer(c_int), value :: upper
    real(c_double), intent(inout) :: value(*)
  end function

  ! means is row-major.
  integer(c_int) function ncg_create_chain(family, p, shape, neighbours, columns, means, dist) &
    bind(c)
    import
    integer(c_int), value :: family, p, columns
    real(c_double), value :: shape
    real(c_double), intent(in) :: neighbours(*)
    type(c_ptr), value :: means
    type(c_ptr), intent(out) :: dist
  end function

  ! means is row-major.
  integer(c_int) function ncg_create_one_factor(family, p, shape, loadings, columns, means, dist) &
    bind(c)
    import
    integer(c_int), value :: family, p, columns
    real(c_double), value :: shape
    real(c_double), intent(in) :: loadings(*)
    type(c_ptr), value :: means
    type(c_ptr), intent(out) :: dist
  end function

  integer(c_int) function ncg_mean(dist, value) bind(c)
    import
    type(c_ptr), value :: dist
    real(c_double), intent(inout) :: value(*)
  end function

  integer(c_int) function ncg_covariance(dist, value) bind(c)
    import
    type(c_ptr), value :: dist
    real(c_double), intent(inout) :: value(*)
  end function

  integer(c_int) function ncg_gamma_cdf(order, x, value, error) bind(c)
    import
    real(c_double), value :: order
    complex(c_double_complex), intent(in) :: x
    complex(c_double_complex), intent(out) :: value
    type(c_ptr), value :: error
  end function

  integer(c_int) function ncg_hyp0f1(order, x, value, error) bind(c)
    import
    real(c_double), value :: order
    complex(c_double_complex), intent(in) :: x
    complex(c_double_complex), intent(out) :: value
    type(c_ptr), value :: error
  end function

  integer(c_int) function ncg_noncentral_gamma_pdf(order, x, y, value, error) bind(c)
    import
    real(c_double), value :: order
    complex(c_double_complex), intent(in) :: x, y
    complex(c_double_complex), intent(out) :: value
    type(c_ptr), value :: error
  end function

  integer(c_int) function ncg_noncentral_gamma_cdf(order, x, y, value, error) bind(c)
    import
    real(c_double), value :: order
    complex(c_double_complex), intent(in) :: x, y
    complex(c_double_complex), intent(out) :: value
    type(c_ptr), value :: error
  end function

  integer(c_int) function ncg_noncentral_gamma_cdf_scaled(order, x, y, value, error) bind(c)
    import
    real(c_double), value :: order
    complex(c_double_complex), intent(in) :: x, y
    complex(c_double_complex), intent(out) :: value
    type(c_ptr), value :: error
  end function

  integer(c_int) function ncg_gamma_cdf_series(order, x, y, value, error) bind(c)
    import
    real(c_double), value :: order
    complex(c_double_complex), intent(in) :: x, y
    complex(c_double_complex), intent(out) :: value
    type(c_ptr), value :: error
  end function

  integer(c_int) function ncg_marcum_q(order, x, y, value, error) bind(c)
    import
    real(c_double), value :: order
    complex(c_double_complex), intent(in) :: x, y
    complex(c_double_complex), intent(out) :: value
    type(c_ptr), value :: error
  end function
end interface
