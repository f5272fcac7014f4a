!> ncg for Fortran 2008: the interfaces of ncg.h, and the type ncg_distribution over them. To use
!> another compiler, compile this file with the .inc files beside it, and link with -lncg.
!>
!> A point is x(p), and a batch of points is x(p, n). Coordinates are numbered from 1, except in
!> the raw interfaces. Where `status` is absent, a failure stops the program with its message, and
!> a missed tolerance is reported on the error unit.
module ncg
  use, intrinsic :: iso_c_binding, only: c_associated, c_char, c_double, c_double_complex, &
    c_f_pointer, c_funloc, c_funptr, c_int, c_int64_t, c_loc, c_null_funptr, c_null_ptr, c_ptr, &
    c_size_t
  use, intrinsic :: iso_fortran_env, only: error_unit
  use, intrinsic :: ieee_arithmetic, only: ieee_quiet_nan, ieee_value
  implicit none
  private

  include 'ncg_interfaces.inc'

  public :: ncg_message, ncg_string, ncg_chain_at_times, ncg_chain_at_cuts

  integer, parameter :: dp = c_double

  ! These two serve ncg_recipe.inc.
  type :: anchor
    integer(c_int64_t) :: key = 0
  contains
    final :: release
  end type

  type :: settings
    real(dp) :: tolerance(2) = 0, budget = 0
    integer(c_int) :: threads = 0, method = NCG_METHOD_AUTO
    integer(c_int64_t) :: seed = 0
    logical :: seeded = .false.
    type(c_funptr) :: callback = c_null_funptr
    type(c_ptr) :: context = c_null_ptr
  end type

  !> A law with its settings. It may be copied in any way, and is freed with the variable.
  type, public :: ncg_distribution
    private
    type(anchor), allocatable :: anchor
    real(dp), allocatable :: recipe(:)
    type(settings) :: settings = settings()
    real(dp) :: repaired = 0
  contains
    procedure, private :: create_real, create_complex, chain_real, chain_complex
    procedure, private :: one_factor_real, one_factor_complex
    generic :: create => create_real, create_complex
    generic :: create_chain => chain_real, chain_complex
    generic :: create_one_factor => one_factor_real, one_factor_complex
    procedure :: create_quadratic_form, marginal, conditional, studentize, sums, free, handle

    procedure :: dimension => dimension_of, family => family_of, shape => shape_of
    procedure :: sigma => sigma_of, ncp => ncp_of, method => method_of, change => change_of
    procedure :: set_tolerance, set_threads, set_budget, set_seed, set_method, set_progress

    procedure, private :: cdf_one, sf_one, pdf_one, logcdf_one, logsf_one, logpdf_one
    procedure, private :: cdf_many, sf_many, pdf_many, logcdf_many, logsf_many, logpdf_many
    procedure, private :: gradient_one, prefix_cdf_one, prefix_sf_one
    procedure, private :: gradient_many, prefix_cdf_many, prefix_sf_many
    procedure, private :: probability_one, quantile_one, solve_power_one, adjusted_p_one
    procedure, private :: probability_many, quantile_many, solve_power_many, adjusted_p_many
    generic :: cdf => cdf_one, cdf_many
    generic :: sf => sf_one, sf_many
    generic :: pdf => pdf_one, pdf_many
    generic :: logcdf => logcdf_one, logcdf_many
    generic :: logsf => logsf_one, logsf_many
    generic :: logpdf => logpdf_one, logpdf_many
    generic :: cdf_gradient => gradient_one, gradient_many
    generic :: prefix_cdf => prefix_cdf_one, prefix_cdf_many
    generic :: prefix_sf => prefix_sf_one, prefix_sf_many
    generic :: probability => probability_one, probability_many
    generic :: quantile => quantile_one, quantile_many
    generic :: solve_power => solve_power_one, solve_power_many
    generic :: adjusted_p => adjusted_p_one, adjusted_p_many
    procedure :: critical_values, mean, covariance, random, integrand
  end type

  ! An optional matrix, as the library reads it.
  type :: row_major
    logical :: given = .false.
    integer :: extents(2) = 0
    real(dp), allocatable :: values(:)
  end type

  ! These stand for NCG_INVALID_ARGUMENT where this module, not the library, refuses the arrays.
  integer(c_int), parameter :: misshapen = -1, unordered = -2

  ! The kinds of record in a recipe, and the length of a record's head.
  integer, parameter :: by_ncp = 1, by_means = 2, by_chain = 3, by_one_factor = 4, &
    by_quadratic_form = 5, by_marginal = 6, by_conditional = 7, by_sums = 8, by_studentizing = 9
  integer, parameter :: head = 5

contains

  !> Why this thread's latest failed call to the library failed, with indices from 1.
  function ncg_message() result(message)
    character(len=:), allocatable :: message
    character(kind=c_char) :: text(1024)
    integer(c_size_t) :: length
    length = ncg_format_error(1_c_int, 0_c_int, c_null_ptr, text, size(text, kind=c_size_t))
    allocate (character(len=min(length, size(text, kind=c_size_t) - 1)) :: message)
    message = transfer(text, message)
  end function

  !> A copy of a C string, such as ncg_version() returns.
  function ncg_string(text) result(string)
    type(c_ptr), intent(in) :: text
    character(len=:), allocatable :: string
    character(kind=c_char), pointer :: letters(:)
    interface
      integer(c_size_t) function strlen(text) bind(c)
        import
        type(c_ptr), value :: text
      end function
    end interface
    call c_f_pointer(text, letters, [strlen(text)])
    allocate (character(len=size(letters)) :: string)
    string = transfer(letters, string)
  end function

  !> Hands a status and its message to the caller, or acts on them if the caller did not ask.
  subroutine report(code, status, message)
    integer(c_int), intent(in) :: code
    integer, intent(out), optional :: status
    character(len=*), intent(inout), optional :: message
    character(len=:), allocatable :: cause
    if (present(status)) status = merge(NCG_INVALID_ARGUMENT, code, code < 0)
    if (code == NCG_OK) return
    if (code == misshapen) then
      cause = 'the arguments do not fit each other or the dimension of the distribution'
    else if (code == unordered) then
      cause = 'times and cuts must be positive and increase, and cuts must be below 1'
    else
      cause = ncg_message()
    end if
    if (present(message)) message = cause
    if (present(status)) return
    write (error_unit, '(2a)') 'ncg: ', cause
    flush (error_unit)
    if (code /= NCG_INACCURATE) error stop 1
  end subroutine

  real(dp) function nan()
    nan = ieee_value(nan, ieee_quiet_nan)
  end function

  include 'ncg_recipe.inc'
  include 'ncg_create.inc'
  include 'ncg_handle.inc'
  include 'ncg_evaluate.inc'
  include 'ncg_points.inc'

end module
