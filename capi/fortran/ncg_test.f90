! With the argument "unchecked", makes a bad call without a status, which must stop the program.
! The known value is derived in capi/python/tests/test_values.py.
module ncg_test_cases
  use, intrinsic :: iso_c_binding
  use, intrinsic :: ieee_arithmetic, only: ieee_is_nan
  use ncg
  implicit none

  integer, parameter :: dp = c_double
  real(dp), parameter :: known = 0.6118656437793582_dp, at(2) = [9, 6]
  real(dp), parameter :: sigma(2, 2) = reshape([1.0_dp, 0.5_dp, 0.5_dp, 1.0_dp], [2, 2])
  real(dp), parameter :: ncp(2, 2) = reshape([4, 2, 2, 1], [2, 2])
  real(dp), parameter :: indefinite(2, 2) = reshape([1, 2, 2, 1], [2, 2])
  integer :: passed = 0, failed = 0

contains

  subroutine expect(name, condition)
    character(len=*), intent(in) :: name
    logical, intent(in) :: condition
    if (condition) then
      passed = passed + 1
    else
      failed = failed + 1
      print '(2a)', 'FAILED: ', name
    end if
  end subroutine

  subroutine near(name, values, truth)
    character(len=*), intent(in) :: name
    real(dp), intent(in) :: values(:), truth(:)
    call expect(name, size(values) == size(truth) .and. all(abs(values - truth) < 1e-8_dp))
  end subroutine

  subroutine constructors()
    complex(dp), parameter :: r = (0.6_dp, 0.8_dp), two = 2
    complex(dp), parameter :: hermitian(2, 2) = reshape([two, r, conjg(r), two], [2, 2])
    type(ncg_distribution) :: law, again
    real(dp) :: error
    integer :: status
    call law%create(NCG_CHISQ, 3.0_dp, sigma, ncp)
    call near('chisq', [law%cdf(at, error, status)], [known])
    call expect('error and status', status == NCG_OK .and. error > 0 .and. error < 1e-9_dp)
    call near('real ncp', [real(law%ncp())], [ncp])
    call law%create(NCG_CHISQ, 3.0_dp, sigma, means=reshape([12, 6, 16, 8]/10.0_dp, [2, 2]))
    call near('means', [law%cdf(at)], [known])
    call law%create(NCG_GAMMA, 1.5_dp, 2*sigma, ncp)
    call near('gamma', [law%cdf(at)], [known])
    call law%create(NCG_COMPLEX, 1.5_dp, 2*sigma, ncp)
    call near('complex family, real matrices', [law%cdf(at)], [known])
    call law%create(NCG_COMPLEX, 1.5_dp, hermitian, means=reshape([two, r], [2, 1]))
    call near('complex means', [law%cdf(at)], [known])
    call expect('complex sigma', all(abs(law%sigma() - hermitian) < 1e-14_dp))
    call again%create(law%family(), law%shape(), law%sigma(), law%ncp())
    call near('parameters', [again%cdf(at)], [known])
    call near('power', [law%solve_power(at, 1 - known)], [1.0_dp])
  end subroutine

  ! Independent exponentials with means 1 and 2.
  subroutine closed_forms()
    real(dp), parameter :: x(2) = [1, 2], tail = exp(-1.0_dp), body = 1 - tail
    type(ncg_distribution) :: law, part
    real(dp) :: wide(4, 3), errors(2, 3)
    call law%create(NCG_GAMMA, 1.0_dp, reshape(real([1, 0, 0, 2], dp), [2, 2]))
    wide = spread([1.0_dp, 0.0_dp, 2.0_dp, 0.0_dp], 2, 3)
    associate (xs => wide(1::2, :))
      call near('cdf', [law%cdf(x), law%cdf(xs)], spread(body**2, 1, 4))
      call near('sf', [law%sf(x), law%sf(xs)], spread(1 - body**2, 1, 4))
      call near('pdf', [law%pdf(x), law%pdf(xs)], spread(tail**2/2, 1, 4))
      call near('logcdf', [law%logcdf(x), law%logcdf(xs)], spread(2*log(body), 1, 4))
      call near('logsf', [law%logsf(x), law%logsf(xs)], spread(log(1 - body**2), 1, 4))
      call near('logpdf', [law%logpdf(x), law%logpdf(xs)], spread(log(tail**2/2), 1, 4))
      call near('gradient', [law%cdf_gradient(x), law%cdf_gradient(xs, errors)], &
                [spread([body*tail, body*tail/2], 2, 4)])
      call expect('errors of a batch', all(errors < 1e-9_dp))
      call near('prefix_cdf', [law%prefix_cdf(x), law%prefix_cdf(xs)], &
                [spread([body, body**2], 2, 4)])
      call near('prefix_sf', [law%prefix_sf(x), law%prefix_sf(xs)], &
                [spread([tail, 1 - body**2], 2, 4)])
    end associate
    call near('box', [law%probability(x, 2*x)], [(tail*body)**2])
    call near('quantile', [law%quantile(body**2, scale=x)], [1.0_dp])
    call near('upper quantile', law%quantile([1 - body**2], upper=.true., scale=x), [1.0_dp])
    call near('moments', [law%mean(), law%covariance()], real([1, 2, 1, 0, 0, 4], dp))
    call expect('draws', all(abs(sum(law%random(10000, 1_c_int64_t), 2)/10000 - x) < 0.1_dp))
    call law%marginal([2], part)
    call near('marginal', [part%cdf([2.0_dp]), part%quantile(body)], [body, 2.0_dp])
    call law%conditional(2, 3.0_dp, part)
    call near('conditional', [part%cdf([1.0_dp])], [body])
  end subroutine

  subroutine failures()
    type(ncg_distribution) :: law
    character(len=200) :: message
    real(dp) :: value, values(2), errors(1)
    integer :: status
    call law%create(NCG_CHISQ, 2.0_dp, indefinite, status=status, message=message)
    call expect('indefinite', status == NCG_INDEFINITE .and. index(message, 'eigenvalue') > 0)
    value = law%cdf(at, status=status)
    call expect('not created', status == NCG_INVALID_ARGUMENT .and. ieee_is_nan(value))
    call law%create(NCG_CHISQ, 2.0_dp, sigma, ncp(:1, :), status=status)
    call expect('short ncp', status == NCG_INVALID_ARGUMENT)
    call law%create(NCG_CHISQ, 3.0_dp, sigma, ncp)
    value = law%cdf([1.0_dp], status=status)
    call expect('short point', status == NCG_INVALID_ARGUMENT .and. ieee_is_nan(value))
    values = law%cdf(ncp, errors, status)
    call expect('short error', status == NCG_INVALID_ARGUMENT .and. all(ieee_is_nan(values)))
    call law%set_tolerance(0.0_dp, 1e-30_dp)
    call near('best value', [law%cdf(at, status=status)], [known])
    call expect('inaccurate', status == NCG_INACCURATE)
  end subroutine

  integer(c_int) function cancel(fraction, context) bind(c)
    real(c_double), value :: fraction
    type(c_ptr), value :: context
    real(c_double), pointer :: seen
    call c_f_pointer(context, seen)
    seen = fraction
    cancel = 1
  end function

  subroutine copies_and_settings()
    integer, parameter :: points = 2000000
    type(ncg_distribution) :: law, copies(2)
    real(dp), allocatable :: values(:)
    real(dp), target :: seen
    integer :: status, k
    call law%create(NCG_CHISQ, 3.0_dp, sigma, ncp)
    call law%set_threads(1)
    call law%set_budget(1e9_dp)
    call law%set_seed(7_c_int64_t)
    call law%set_method(NCG_METHOD_TORUS)
    copies = law
    call law%free()
    call expect('method', ncg_string(ncg_method_name(copies(1)%method())) == 'torus')
    call near('copy', [copies(2)%cdf(at)], [known])
    call near('integrand', [real(sum(copies(2)%integrand(at, &
      reshape([(acos(-1.0_dp)*(k - 64.5_dp)/64, k=1, 128)], [1, 128]))))/128], [known])
    seen = -1
    call copies(1)%set_progress(cancel, c_loc(seen))
    allocate (values(2*points))
    call random_number(values)
    values = copies(1)%cdf(reshape(5 + values, [2, points]), status=status)
    call expect('cancelled', status == NCG_CANCELLED .and. seen >= 0)
  end subroutine

  subroutine repairs_and_messages()
    type(ncg_distribution) :: law, part
    character(len=200) :: message
    integer :: status
    call law%create(NCG_CHISQ, 2.0_dp, indefinite, repair=.true.)
    call near('repair', [law%change(), law%sf([3.0_dp, 4.0_dp])], [1.0_dp, exp(-1.5_dp)])
    call law%marginal([2, 2], part, status, message)
    call expect('coordinates count from 1', index(message, 'coordinate 2 is listed twice') > 0)
    call law%create(NCG_CHISQ, 2.0_dp, reshape(real([2, 0, 1, 2], dp), [2, 2]), status=status, &
                    message=message)
    call expect('entries count from 1', index(message, 'sigma[1, 2] = 1 but sigma[2, 1] = 0') > 0)
  end subroutine

  subroutine derived_laws()
    real(dp), parameter :: pi = acos(-1.0_dp), zeros(3) = 0
    type(ncg_distribution) :: law, other
    real(dp) :: neighbours(2)
    integer :: status
    ! Orthants: 1/8 + (the sum of the arcsines of the correlations) / (4 pi), for t laws too.
    call law%create_one_factor(NCG_NORMAL, 1.0_dp, spread(sqrt(0.5_dp), 1, 3))
    call law%studentize(4.0_dp, other)
    call near('one factor', [law%cdf(zeros), other%cdf(zeros)], [0.25_dp, 0.25_dp])
    call law%create_chain(NCG_NORMAL, 1.0_dp, ncg_chain_at_times(real([1, 2, 4], dp)))
    call near('chain', [law%cdf(zeros)], [1/8.0_dp + (pi/2 + pi/6)/(4*pi)])
    call expect('last call', ncg_last_method() /= NCG_METHOD_AUTO)
    call near('cuts', ncg_chain_at_cuts([0.2_dp, 0.5_dp]), [0.5_dp])
    neighbours = ncg_chain_at_times(real([1, 3, 2], dp), status)
    call expect('unordered', status == NCG_INVALID_ARGUMENT .and. all(ieee_is_nan(neighbours)))
    call law%create_chain(NCG_COMPLEX, 1.5_dp, [(0.3_dp, 0.4_dp)], &
                          reshape([(2.0_dp, 0.0_dp), (0.6_dp, -0.8_dp)], [2, 1])/sqrt(2.0_dp))
    call near('complex chain', [law%cdf(at/2)], [known])

    ! Independent exponentials with mean 1.
    call law%create_one_factor(NCG_GAMMA, 1.0_dp, zeros(:2))
    associate (tails => exp(-[1.0_dp, 2.0_dp]))
      call near('single step', law%adjusted_p([1.0_dp, 2.0_dp]), 1 - (1 - tails)**2)
      call near('step down', law%adjusted_p([1.0_dp, 2.0_dp], step_down=.true.), &
                [tails(1), 1 - (1 - tails(2))**2])
    end associate
    call near('critical values', law%critical_values(0.19_dp, upper=.true.), &
              log([10.0_dp, 10.0_dp]))
    call law%sums([1, 1], other, weights=[4.0_dp, -2.0_dp])
    call law%create_quadratic_form([2.0_dp, -1.0_dp], df=[2.0_dp, 2.0_dp])
    call near('sums', [other%sf([4.0_dp]), law%sf([4.0_dp])], spread(exp(-1.0_dp)*2/3, 1, 2))
  end subroutine

  ! Its shape is k, and it has a setting and a step to remember.
  type(ncg_distribution) function numbered(k) result(law)
    integer, intent(in) :: k
    type(ncg_distribution) :: whole
    call whole%create(NCG_CHISQ, real(k, dp), sigma)
    call whole%marginal([2, 1], law)
    call law%set_method(NCG_METHOD_QMC)
  end function

  subroutine are(name, laws, numbers)
    character(len=*), intent(in) :: name
    type(ncg_distribution), intent(in) :: laws(:)
    integer, intent(in) :: numbers(:)
    integer :: k
    call near(name, [(laws(k)%shape(), k=1, size(laws))], real(numbers, dp))
    call expect(name, all([(laws(k)%method(), k=1, size(laws))] == NCG_METHOD_QMC))
  end subroutine

  ! The address sanitizer watches this for double frees and leaks.
  subroutine every_kind_of_copy()
    type :: holder
      type(ncg_distribution) :: law
    end type
    type(ncg_distribution) :: laws(3)
    type(ncg_distribution), allocatable :: later, sourced, list(:)
    class(ncg_distribution), allocatable :: any_kind
    type(holder) :: one, other
    type(c_ptr) :: before
    integer :: k
    do k = 1, 3
      laws(k) = numbered(k)
    end do
    one = holder(laws(1))
    other = one
    later = laws(2)
    allocate (sourced, source=laws(3))
    allocate (any_kind, source=laws(3))
    list = [laws(3), laws(1)]
    list = [list, later]
    laws = laws(3:1:-1)
    call are('reversed', laws, [3, 2, 1])
    laws(2:3) = laws(1:2)
    call are('shifted', laws, [3, 3, 2])
    before = laws(3)%handle()
    call laws(3)%set_method(NCG_METHOD_TORUS)
    call expect('a setter keeps the handle', c_associated(before, laws(3)%handle()))
    do k = 1, 3
      call laws(k)%free()
    end do
    call one%law%free()
    call are('copies outlive their source', [other%law, later, sourced], [1, 2, 3])
    call are('constructors', list, [3, 1, 2])
    call near('polymorphic', [any_kind%shape()], [3.0_dp])
    call expect('freed', laws(1)%dimension() == 0)
  end subroutine

  subroutine raw_interfaces()
    complex(dp), parameter :: z = (0.7_dp, 0.4_dp), zero = 0
    type(c_ptr) :: dist
    real(dp) :: value(1)
    complex(dp) :: w
    call expect('create', &
                ncg_create(NCG_GAMMA, 1_c_int, 1.0_dp, [1.0_dp], c_null_ptr, dist) == NCG_OK)
    call expect('sf', ncg_sf(dist, 1_c_size_t, [3.0_dp], value, c_null_ptr) == NCG_OK)
    call near('sf value', value, [exp(-3.0_dp)])
    call expect('sf again', ncg_sf(dist, 1_c_size_t, [2.0_dp], value, c_null_ptr) == NCG_OK)
    call near('second value', value, [exp(-2.0_dp)])
    call ncg_free(dist)
    call expect('gamma_cdf', ncg_gamma_cdf(1.0_dp, z, w, c_null_ptr) == NCG_OK)
    call near('gamma_cdf value', [abs(w - 1 + exp(-z))], [0.0_dp])
    call expect('pdf', ncg_noncentral_gamma_pdf(1.0_dp, z, zero, w, c_null_ptr) == NCG_OK)
    call near('pdf value', [abs(w - exp(-z))], [0.0_dp])
    call expect('version', ncg_version_number() >= 10000)
    call expect('status name', ncg_string(ncg_status_name(NCG_OK)) == 'ok')
  end subroutine

end module

program ncg_test
  use ncg_test_cases
  implicit none
  type(ncg_distribution) :: law

  if (command_argument_count() > 0) then
    call law%create(NCG_CHISQ, 2.0_dp, indefinite)
    stop
  end if
  call constructors()
  call closed_forms()
  call failures()
  call copies_and_settings()
  call repairs_and_messages()
  call derived_laws()
  call every_kind_of_copy()
  call raw_interfaces()
  print '(i0, a, i0, a)', passed, ' passed, ', failed, ' failed'
  if (failed > 0) error stop 1
end program
