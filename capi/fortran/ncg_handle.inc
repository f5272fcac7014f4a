! -*- f90 -*-
! The parameters and the settings of an ncg_distribution.

!> p, or 0 before the distribution is created.
integer function dimension_of(self)
  class(ncg_distribution), intent(in) :: self
  integer(c_int), target :: p
  p = 0
  if (allocated(self%anchor)) then
    call report(ncg_get_parameters(self%handle(), c_null_ptr, c_loc(p), c_null_ptr, c_null_ptr, &
                                   c_null_ptr))
  end if
  dimension_of = p
end function

integer(c_int) function family_of(self)
  class(ncg_distribution), intent(in) :: self
  integer(c_int), target :: family
  call report(ncg_get_parameters(self%handle(), c_loc(family), c_null_ptr, c_null_ptr, c_null_ptr, &
                                 c_null_ptr))
  family_of = family
end function

real(dp) function shape_of(self)
  class(ncg_distribution), intent(in) :: self
  real(dp), target :: shape
  call report(ncg_get_parameters(self%handle(), c_null_ptr, c_null_ptr, c_loc(shape), c_null_ptr, &
                                 c_null_ptr))
  shape_of = shape
end function

!> sigma and ncp come back complex for every family.
function sigma_of(self) result(sigma)
  class(ncg_distribution), intent(in) :: self
  complex(dp), allocatable :: sigma(:, :)
  sigma = matrix_of(self, 1)
end function

function ncp_of(self) result(ncp)
  class(ncg_distribution), intent(in) :: self
  complex(dp), allocatable :: ncp(:, :)
  ncp = matrix_of(self, 2)
end function

function matrix_of(self, which) result(matrix)
  class(ncg_distribution), intent(in) :: self
  integer, intent(in) :: which
  complex(dp), allocatable :: matrix(:, :)
  real(dp), allocatable, target :: flat(:)
  type(c_ptr) :: wanted(2)
  integer :: p
  p = dense_dimension(self)
  allocate (flat(merge(2, 1, self%family() == NCG_COMPLEX)*max(p*p, 1)))
  wanted = c_null_ptr
  wanted(which) = c_loc(flat)
  call report(ncg_get_parameters(self%handle(), c_null_ptr, c_null_ptr, c_null_ptr, wanted(1), &
                                 wanted(2)))
  if (size(flat) == p*p) then
    matrix = reshape(flat, [p, p], order=[2, 1])
  else
    matrix = reshape(cmplx(flat(1::2), flat(2::2), dp), [p, p], order=[2, 1])
  end if
end function

!> p, or 0 where the library will refuse a p x p matrix.
integer function dense_dimension(self) result(p)
  class(ncg_distribution), intent(in) :: self
  p = self%dimension()
  if (p > NCG_MAX_DIMENSION) p = 0
end function

!> The largest move of a correlation, or of ncp on that scale, by mending or repair.
real(dp) function change_of(self)
  class(ncg_distribution), intent(in) :: self
  change_of = 0
  call report(ncg_get_change(self%handle(), change_of))
  change_of = change_of + self%repaired
end function

integer(c_int) function method_of(self, status, message)
  class(ncg_distribution), intent(in) :: self
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  method_of = NCG_METHOD_AUTO
  call report(ncg_get_method(self%handle(), method_of), status, message)
end function

subroutine set_tolerance(self, absolute, relative, status, message)
  class(ncg_distribution), intent(inout) :: self
  real(dp), intent(in) :: absolute, relative
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  integer(c_int) :: code
  code = ncg_set_tolerance(self%handle(), absolute, relative)
  if (code == NCG_OK) self%settings%tolerance = [absolute, relative]
  call stamp(self, self%handle(), code)
  call report(code, status, message)
end subroutine

subroutine set_threads(self, threads, status, message)
  class(ncg_distribution), intent(inout) :: self
  integer, intent(in) :: threads
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  integer(c_int) :: code
  code = ncg_set_threads(self%handle(), int(from_zero(threads) + 1, c_int))
  if (code == NCG_OK) self%settings%threads = int(from_zero(threads) + 1, c_int)
  call stamp(self, self%handle(), code)
  call report(code, status, message)
end subroutine

subroutine set_budget(self, work, status, message)
  class(ncg_distribution), intent(inout) :: self
  real(dp), intent(in) :: work
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  integer(c_int) :: code
  code = ncg_set_budget(self%handle(), work)
  if (code == NCG_OK) self%settings%budget = work
  call stamp(self, self%handle(), code)
  call report(code, status, message)
end subroutine

subroutine set_seed(self, seed, status, message)
  class(ncg_distribution), intent(inout) :: self
  integer(c_int64_t), intent(in) :: seed
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  integer(c_int) :: code
  code = ncg_set_seed(self%handle(), seed)
  if (code == NCG_OK) self%settings%seed = seed
  if (code == NCG_OK) self%settings%seeded = .true.
  call stamp(self, self%handle(), code)
  call report(code, status, message)
end subroutine

subroutine set_method(self, method, status, message)
  class(ncg_distribution), intent(inout) :: self
  integer(c_int), intent(in) :: method
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  integer(c_int) :: code
  code = ncg_set_method(self%handle(), method)
  if (code == NCG_OK) self%settings%method = method
  call stamp(self, self%handle(), code)
  call report(code, status, message)
end subroutine

!> Without a callback, switches progress reports off.
subroutine set_progress(self, callback, context, status, message)
  class(ncg_distribution), intent(inout) :: self
  procedure(ncg_progress_fn), optional :: callback
  type(c_ptr), intent(in), optional :: context
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  type(c_funptr) :: address
  type(c_ptr) :: data
  integer(c_int) :: code
  address = c_null_funptr
  data = c_null_ptr
  if (present(callback)) address = c_funloc(callback)
  if (present(context)) data = context
  code = ncg_set_progress(self%handle(), address, data)
  if (code == NCG_OK) self%settings%callback = address
  if (code == NCG_OK) self%settings%context = data
  call stamp(self, self%handle(), code)
  call report(code, status, message)
end subroutine
