! -*- f90 -*-
! ncg.h, name for name. An argument that may be NULL is a c_ptr: pass c_loc(array) or c_null_ptr.

integer(c_int), parameter, public :: NCG_CHISQ = 1, NCG_GAMMA = 2, NCG_COMPLEX = 3
integer(c_int), parameter, public :: NCG_OK = 0, NCG_INACCURATE = 1, NCG_INVALID_ARGUMENT = 2, &
  NCG_INDEFINITE = 3, NCG_INADMISSIBLE = 4, NCG_TOO_LARGE = 5, NCG_NO_MEMORY = 6, &
  NCG_CANCELLED = 7, NCG_INTERNAL = 8, NCG_UNSUPPORTED = 9
integer(c_int), parameter, public :: NCG_METHOD_AUTO = 0, NCG_METHOD_UNIVARIATE = 1, &
  NCG_METHOD_TORUS = 2, NCG_METHOD_ONE_FACTOR = 3, NCG_METHOD_CHAIN = 4, &
  NCG_METHOD_FEW_FACTORS = 5, NCG_METHOD_NORMAL_BOX = 6, NCG_METHOD_LOW_RANK = 7, &
  NCG_METHOD_QMC = 8, NCG_METHOD_FOURIER = 9
integer(c_int), parameter, public :: NCG_MAX_DIMENSION = 5000
real(c_double), parameter, public :: NCG_MAX_SHAPE = 1e10_c_double, NCG_MAX_NCP = 1e10_c_double

public :: ncg_version, ncg_version_number, ncg_last_error, ncg_status_name, ncg_method_name, &
  ncg_create, ncg_create_from_means, ncg_copy, ncg_marginal, ncg_conditional, ncg_free, &
  ncg_get_parameters, ncg_set_tolerance, ncg_set_threads, ncg_set_budget, ncg_set_seed, &
  ncg_set_method, ncg_get_method, ncg_progress_fn, ncg_set_progress, ncg_cdf, ncg_sf, ncg_pdf, &
  ncg_logcdf, ncg_logsf, ncg_logpdf, ncg_cdf_gradient, ncg_prefix_cdf, ncg_prefix_sf, &
  ncg_probability, ncg_quantile, ncg_solve_power, ncg_mean, ncg_covariance, ncg_random, &
  ncg_integrand, ncg_gamma_cdf, ncg_noncentral_gamma_pdf, ncg_noncentral_gamma_cdf, &
  ncg_noncentral_gamma_cdf_scaled, ncg_gamma_cdf_series, ncg_hyp0f1, ncg_marcum_q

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

  integer(c_int) function at_pairs(dist, n, first, second, value, error) bind(c)
    import
    type(c_ptr), value :: dist, error
    integer(c_size_t), value :: n
    real(c_double), intent(in) :: first(*), second(*)
    real(c_double), intent(inout) :: value(*)
  end function

  integer(c_int) function moments(dist, value) bind(c)
    import
    type(c_ptr), value :: dist
    real(c_double), intent(inout) :: value(*)
  end function

  integer(c_int) function special_of_one(order, x, value, error) bind(c)
    import
    real(c_double), value :: order
    complex(c_double_complex), intent(in) :: x
    complex(c_double_complex), intent(out) :: value
    type(c_ptr), value :: error
  end function

  integer(c_int) function special_of_two(order, x, y, value, error) bind(c)
    import
    real(c_double), value :: order
    complex(c_double_complex), intent(in) :: x, y
    complex(c_double_complex), intent(out) :: value
    type(c_ptr), value :: error
  end function
end interface

procedure(at_points), bind(c, name='ncg_cdf') :: ncg_cdf
procedure(at_points), bind(c, name='ncg_sf') :: ncg_sf
procedure(at_points), bind(c, name='ncg_pdf') :: ncg_pdf
procedure(at_points), bind(c, name='ncg_logcdf') :: ncg_logcdf
procedure(at_points), bind(c, name='ncg_logsf') :: ncg_logsf
procedure(at_points), bind(c, name='ncg_logpdf') :: ncg_logpdf
procedure(at_points), bind(c, name='ncg_cdf_gradient') :: ncg_cdf_gradient
procedure(at_points), bind(c, name='ncg_prefix_cdf') :: ncg_prefix_cdf
procedure(at_points), bind(c, name='ncg_prefix_sf') :: ncg_prefix_sf
procedure(at_pairs), bind(c, name='ncg_probability') :: ncg_probability
procedure(at_pairs), bind(c, name='ncg_solve_power') :: ncg_solve_power
procedure(moments), bind(c, name='ncg_mean') :: ncg_mean
procedure(moments), bind(c, name='ncg_covariance') :: ncg_covariance
procedure(special_of_one), bind(c, name='ncg_gamma_cdf') :: ncg_gamma_cdf
procedure(special_of_one), bind(c, name='ncg_hyp0f1') :: ncg_hyp0f1
procedure(special_of_two), bind(c, name='ncg_noncentral_gamma_pdf') :: ncg_noncentral_gamma_pdf
procedure(special_of_two), bind(c, name='ncg_noncentral_gamma_cdf') :: ncg_noncentral_gamma_cdf
procedure(special_of_two), bind(c, name='ncg_noncentral_gamma_cdf_scaled') :: &
  ncg_noncentral_gamma_cdf_scaled
procedure(special_of_two), bind(c, name='ncg_gamma_cdf_series') :: ncg_gamma_cdf_series
procedure(special_of_two), bind(c, name='ncg_marcum_q') :: ncg_marcum_q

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
end interface
