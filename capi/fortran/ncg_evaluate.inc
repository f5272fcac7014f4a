! -*- f90 -*-
! The distribution functions of an ncg_distribution. A value that was not computed is NaN.

!> One value at each column of x.
function scalars(self, routine, x, error, status, message) result(value)
  class(ncg_distribution), intent(in) :: self
  procedure(at_points) :: routine
  real(dp), intent(in) :: x(:, :)
  real(dp), intent(out), optional :: error(:)
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  real(dp) :: value(size(x, 2))
  real(dp), allocatable, target :: bound(:)
  integer(c_int) :: code
  call prepare(size(x, 1) == self%dimension(), value, bound, error, code)
  if (code == NCG_OK) then
    code = routine(self%handle(), size(value, kind=c_size_t), x, value, c_loc(bound))
  end if
  call finish(code, bound, error, status, message)
end function

real(dp) function scalar(self, routine, x, error, status, message)
  class(ncg_distribution), intent(in) :: self
  procedure(at_points) :: routine
  real(dp), intent(in) :: x(:)
  real(dp), intent(out), optional :: error
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  real(dp) :: bound(1)
  scalar = sum(scalars(self, routine, column(x), bound, status, message))
  if (present(error)) error = bound(1)
end function

!> p values at each column of x.
function vectors(self, routine, x, error, status, message) result(value)
  class(ncg_distribution), intent(in) :: self
  procedure(at_points) :: routine
  real(dp), intent(in) :: x(:, :)
  real(dp), intent(out), optional :: error(:, :)
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  real(dp) :: value(size(x, 1), size(x, 2))
  real(dp), allocatable, target :: bound(:, :)
  integer(c_int) :: code
  value = nan()
  allocate (bound(size(x, 1), size(x, 2)), source=nan())
  code = merge(NCG_OK, misshapen, size(x, 1) == self%dimension())
  if (present(error)) code = merge(code, misshapen, all(shape(error) == shape(x)))
  if (code == NCG_OK .and. size(x) > 0) then
    code = routine(self%handle(), size(x, 2, kind=c_size_t), x, value, c_loc(bound))
  end if
  if (present(error)) then
    error = nan()
    if (code /= misshapen) error = bound
  end if
  call report(code, status, message)
end function

function vector(self, routine, x, error, status, message) result(value)
  class(ncg_distribution), intent(in) :: self
  procedure(at_points) :: routine
  real(dp), intent(in) :: x(:)
  real(dp), intent(out), optional :: error(:)
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  real(dp) :: value(size(x))
  real(dp), allocatable :: bound(:, :)
  integer :: rows
  rows = size(x)
  if (present(error)) rows = size(error)
  allocate (bound(rows, 1))
  value = [vectors(self, routine, column(x), bound, status, message)]
  if (present(error)) error = bound(:, 1)
end function

!> Clears the results, and gives NCG_OK if the arrays fit.
subroutine prepare(fits, value, bound, error, code)
  logical, intent(in) :: fits
  real(dp), intent(out) :: value(:)
  real(dp), allocatable, intent(out) :: bound(:)
  real(dp), intent(out), optional :: error(:)
  integer(c_int), intent(out) :: code
  value = nan()
  allocate (bound(max(size(value), 1)), source=nan())  ! c_loc takes no empty array
  code = merge(NCG_OK, misshapen, fits)
  if (.not. present(error)) return
  error = nan()
  if (size(error) /= size(value)) code = misshapen
end subroutine

subroutine finish(code, bound, error, status, message)
  integer(c_int), intent(in) :: code
  real(dp), intent(in) :: bound(:)
  real(dp), intent(inout), optional :: error(:)
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  if (present(error) .and. code /= misshapen) error = bound(:size(error))
  call report(code, status, message)
end subroutine

pure function column(x)
  real(dp), intent(in) :: x(:)
  real(dp) :: column(size(x), 1)
  column(:, 1) = x
end function

function probability_many(self, lower, upper, error, status, message) result(value)
  class(ncg_distribution), intent(in) :: self
  real(dp), intent(in) :: lower(:, :), upper(:, :)
  real(dp), intent(out), optional :: error(:)
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  real(dp) :: value(size(lower, 2))
  real(dp), allocatable, target :: bound(:)
  integer(c_int) :: code
  call prepare(size(lower, 1) == self%dimension() .and. all(shape(upper) == shape(lower)), value, &
               bound, error, code)
  if (code == NCG_OK) then
    code = ncg_probability(self%handle(), size(value, kind=c_size_t), lower, upper, &
                           value, c_loc(bound))
  end if
  call finish(code, bound, error, status, message)
end function

real(dp) function probability_one(self, lower, upper, error, status, message) result(value)
  class(ncg_distribution), intent(in) :: self
  real(dp), intent(in) :: lower(:), upper(:)
  real(dp), intent(out), optional :: error
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  real(dp) :: bound(1)
  value = sum(probability_many(self, column(lower), column(upper), bound, status, message))
  if (present(error)) error = bound(1)
end function

!> The c with cdf(c scale) = probability, or with sf(c scale) = probability if upper is true.
function quantile_many(self, probability, upper, scale, error, status, message) result(value)
  class(ncg_distribution), intent(in) :: self
  real(dp), intent(in) :: probability(:)
  logical, intent(in), optional :: upper
  real(dp), intent(in), optional :: scale(:)
  real(dp), intent(out), optional :: error(:)
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  real(dp) :: value(size(probability))
  real(dp), allocatable, target :: bound(:), direction(:)
  integer(c_int) :: code, tail
  tail = merge(1_c_int, 0_c_int, is_true(upper))
  allocate (direction(max(self%dimension(), 1)), source=1.0_dp)
  if (present(scale)) direction = scale
  call prepare(size(direction) == self%dimension(), value, bound, error, code)
  if (code == NCG_OK) then
    code = ncg_quantile(self%handle(), size(value, kind=c_size_t), probability, &
                        tail, c_loc(direction), value, c_loc(bound))
  end if
  call finish(code, bound, error, status, message)
end function

real(dp) function quantile_one(self, probability, upper, scale, error, status, message)
  class(ncg_distribution), intent(in) :: self
  real(dp), intent(in) :: probability
  logical, intent(in), optional :: upper
  real(dp), intent(in), optional :: scale(:)
  real(dp), intent(out), optional :: error
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  real(dp) :: bound(1)
  quantile_one = sum(quantile_many(self, [probability], upper, scale, bound, status, message))
  if (present(error)) error = bound(1)
end function

function solve_power_many(self, x, power, error, status, message) result(value)
  class(ncg_distribution), intent(in) :: self
  real(dp), intent(in) :: x(:, :), power(:)
  real(dp), intent(out), optional :: error(:)
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  real(dp) :: value(size(power))
  real(dp), allocatable, target :: bound(:)
  integer(c_int) :: code
  call prepare(all(shape(x) == [self%dimension(), size(power)]), value, bound, error, code)
  if (code == NCG_OK) then
    code = ncg_solve_power(self%handle(), size(value, kind=c_size_t), x, power, &
                           value, c_loc(bound))
  end if
  call finish(code, bound, error, status, message)
end function

real(dp) function solve_power_one(self, x, power, error, status, message) result(value)
  class(ncg_distribution), intent(in) :: self
  real(dp), intent(in) :: x(:), power
  real(dp), intent(out), optional :: error
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  real(dp) :: bound(1)
  value = sum(solve_power_many(self, column(x), [power], bound, status, message))
  if (present(error)) error = bound(1)
end function

!> One family-wise p-value for each statistic: single-step, or Westfall and Young's step-down.
function adjusted_p_many(self, x, step_down, error, status, message) result(value)
  class(ncg_distribution), intent(in) :: self
  real(dp), intent(in) :: x(:, :)
  logical, intent(in), optional :: step_down
  real(dp), intent(out), optional :: error(:, :)
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  real(dp) :: value(size(x, 1), size(x, 2))
  if (is_true(step_down)) then
    value = vectors(self, stepping_down, x, error, status, message)
  else
    value = vectors(self, single_step, x, error, status, message)
  end if
end function

function adjusted_p_one(self, x, step_down, error, status, message) result(value)
  class(ncg_distribution), intent(in) :: self
  real(dp), intent(in) :: x(:)
  logical, intent(in), optional :: step_down
  real(dp), intent(out), optional :: error(:)
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  real(dp) :: value(size(x))
  if (is_true(step_down)) then
    value = vector(self, stepping_down, x, error, status, message)
  else
    value = vector(self, single_step, x, error, status, message)
  end if
end function

integer(c_int) function single_step(dist, n, x, value, error) bind(c, name='')
  type(c_ptr), value :: dist, error
  integer(c_size_t), value :: n
  real(c_double), intent(in) :: x(*)
  real(c_double), intent(inout) :: value(*)
  single_step = ncg_adjusted_p(dist, n, x, 0_c_int, value, error)
end function

integer(c_int) function stepping_down(dist, n, x, value, error) bind(c, name='')
  type(c_ptr), value :: dist, error
  integer(c_size_t), value :: n
  real(c_double), intent(in) :: x(*)
  real(c_double), intent(inout) :: value(*)
  stepping_down = ncg_adjusted_p(dist, n, x, 1_c_int, value, error)
end function

logical function is_true(flag)
  logical, intent(in), optional :: flag
  is_true = present(flag)
  if (is_true) is_true = flag
end function

!> The p limits that share one marginal level, with this cdf, or this sf if upper is true.
function critical_values(self, probability, upper, error, status, message) result(value)
  class(ncg_distribution), intent(in) :: self
  real(dp), intent(in) :: probability
  logical, intent(in), optional :: upper
  real(dp), intent(out), optional :: error(:)
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  real(dp), allocatable :: value(:)
  real(dp), allocatable, target :: bound(:)
  integer(c_int) :: code
  allocate (value(self%dimension()))
  call prepare(size(value) > 0, value, bound, error, code)
  if (code == NCG_OK) then
    code = ncg_critical_values(self%handle(), 1_c_size_t, [probability], &
                               merge(1_c_int, 0_c_int, is_true(upper)), value, c_loc(bound))
  end if
  call finish(code, bound, error, status, message)
end function

function mean(self, status, message)
  class(ncg_distribution), intent(in) :: self
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  real(dp), allocatable :: mean(:)
  allocate (mean(self%dimension()), source=nan())
  call report(ncg_mean(self%handle(), mean), status, message)
end function

function covariance(self, status, message)
  class(ncg_distribution), intent(in) :: self
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  real(dp), allocatable :: covariance(:, :)
  allocate (covariance(dense_dimension(self), dense_dimension(self)), source=nan())
  call report(ncg_covariance(self%handle(), covariance), status, message)
end function

!> draws(p, n).
function random(self, n, seed, status, message) result(draws)
  class(ncg_distribution), intent(in) :: self
  integer, intent(in) :: n
  integer(c_int64_t), intent(in) :: seed
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  real(dp), allocatable :: draws(:, :)
  integer(c_int) :: code
  allocate (draws(self%dimension(), n), source=nan())
  code = misshapen
  if (n >= 0) code = ncg_random(self%handle(), int(n, c_size_t), seed, draws)
  call report(code, status, message)
end function

!> One value at each column of angles(p - 1, n).
function integrand(self, x, angles, status, message) result(value)
  class(ncg_distribution), intent(in) :: self
  real(dp), intent(in) :: x(:), angles(:, :)
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  complex(dp) :: value(size(angles, 2))
  integer(c_int) :: code
  value = nan()
  code = misshapen
  if (all([size(x), size(angles, 1) + 1] == self%dimension())) then
    code = ncg_integrand(self%handle(), x, size(value, kind=c_size_t), angles, value)
  end if
  call report(code, status, message)
end function
