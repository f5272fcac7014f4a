! -*- f90 -*-
! The life, the parameters and the settings of an ncg_distribution.

!> Give ncp, or means (p x columns) for ncp = M M^*, or neither for the central law.
subroutine create_real(self, family, shape, sigma, ncp, means, status, message)
  class(ncg_distribution), intent(inout) :: self
  integer, intent(in) :: family
  real(dp), intent(in) :: shape, sigma(:, :)
  real(dp), intent(in), optional :: ncp(:, :), means(:, :)
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  call report(make(self, family, shape, from_real(family, sigma), from_real(family, ncp), &
                   from_real(family, means)), status, message)
end subroutine

!> The same with complex matrices, which only NCG_COMPLEX takes.
subroutine create_complex(self, family, shape, sigma, ncp, means, status, message)
  class(ncg_distribution), intent(inout) :: self
  integer, intent(in) :: family
  real(dp), intent(in) :: shape
  complex(dp), intent(in) :: sigma(:, :)
  complex(dp), intent(in), optional :: ncp(:, :), means(:, :)
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  integer(c_int) :: code
  call self%free()
  code = misshapen
  if (family == NCG_COMPLEX) then
    code = make(self, family, shape, from_complex(sigma), from_complex(ncp), from_complex(means))
  end if
  call report(code, status, message)
end subroutine

type(row_major) function from_complex(matrix) result(flat)
  complex(dp), intent(in), optional :: matrix(:, :)
  flat%given = present(matrix)
  if (.not. present(matrix)) return
  flat%extents = shape(matrix)
  allocate (flat%values(2*size(matrix)))
  flat%values(1::2) = [transpose(real(matrix))]
  flat%values(2::2) = [transpose(aimag(matrix))]
end function

type(row_major) function from_real(family, matrix) result(flat)
  integer, intent(in) :: family
  real(dp), intent(in), optional :: matrix(:, :)
  integer :: step
  flat%given = present(matrix)
  if (.not. present(matrix)) return
  step = merge(2, 1, family == NCG_COMPLEX)
  flat%extents = shape(matrix)
  allocate (flat%values(step*size(matrix)), source=0.0_dp)
  flat%values(1::step) = [transpose(matrix)]
end function

integer(c_int) function make(self, family, shape, sigma, ncp, means) result(code)
  class(ncg_distribution), intent(inout) :: self
  integer, intent(in) :: family
  real(dp), intent(in) :: shape
  type(row_major), intent(in), target :: sigma, ncp, means
  integer(c_int) :: p
  call self%free()
  p = sigma%extents(1)
  code = misshapen
  if (p == 0 .or. sigma%extents(2) /= p .or. (ncp%given .and. means%given)) return
  if (means%given) then
    if (means%extents(1) /= p) return
    code = ncg_create_from_means(family, p, shape, sigma%values, means%extents(2), means%values, &
                                 self%dist)
  else if (ncp%given) then
    if (any(ncp%extents /= p)) return
    code = ncg_create(family, p, shape, sigma%values, c_loc(ncp%values), self%dist)
  else
    code = ncg_create(family, p, shape, sigma%values, c_null_ptr, self%dist)
  end if
end function

subroutine adopt(self, dist)
  class(ncg_distribution), intent(inout) :: self
  type(c_ptr), intent(in) :: dist
  call ncg_free(self%dist)
  self%dist = dist
end subroutine

subroutine free(self)
  class(ncg_distribution), intent(inout) :: self
  call adopt(self, c_null_ptr)
end subroutine

impure elemental subroutine finalize(self)
  type(ncg_distribution), intent(inout) :: self
  call self%free()
end subroutine

impure elemental subroutine assign(self, other)
  class(ncg_distribution), intent(inout) :: self
  type(ncg_distribution), intent(in) :: other
  type(c_ptr) :: copy
  copy = c_null_ptr
  if (c_associated(other%dist)) call report(ncg_copy(other%dist, copy))
  call adopt(self, copy)
end subroutine

!> The handle, for the raw interfaces. It stays owned by this variable.
type(c_ptr) function handle(self)
  class(ncg_distribution), intent(in) :: self
  handle = self%dist
end function

subroutine marginal(self, indices, law, status, message)
  class(ncg_distribution), intent(in) :: self
  integer, intent(in) :: indices(:)
  type(ncg_distribution), intent(inout) :: law
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  type(c_ptr) :: made
  call report(ncg_marginal(self%dist, size(indices), indices - 1, made), status, message)
  call adopt(law, made)
end subroutine

subroutine conditional(self, index, x, law, status, message)
  class(ncg_distribution), intent(in) :: self
  integer, intent(in) :: index
  real(dp), intent(in) :: x
  type(ncg_distribution), intent(inout) :: law
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  type(c_ptr) :: made
  call report(ncg_conditional(self%dist, index - 1, x, made), status, message)
  call adopt(law, made)
end subroutine

!> p, or 0 before the distribution is created.
integer function dimension_of(self)
  class(ncg_distribution), intent(in) :: self
  integer(c_int), target :: p
  p = 0
  if (c_associated(self%dist)) call report(ncg_get_parameters(self%dist, c_null_ptr, c_loc(p), &
                                                              c_null_ptr, c_null_ptr, c_null_ptr))
  dimension_of = p
end function

integer function family_of(self)
  class(ncg_distribution), intent(in) :: self
  integer(c_int), target :: family
  call report(ncg_get_parameters(self%dist, c_loc(family), c_null_ptr, c_null_ptr, c_null_ptr, &
                                 c_null_ptr))
  family_of = family
end function

real(dp) function shape_of(self)
  class(ncg_distribution), intent(in) :: self
  real(dp), target :: shape
  call report(ncg_get_parameters(self%dist, c_null_ptr, c_null_ptr, c_loc(shape), c_null_ptr, &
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
  p = self%dimension()
  allocate (flat(merge(2, 1, self%family() == NCG_COMPLEX)*p*p))
  wanted = c_null_ptr
  wanted(which) = c_loc(flat)
  call report(ncg_get_parameters(self%dist, c_null_ptr, c_null_ptr, c_null_ptr, wanted(1), &
                                 wanted(2)))
  if (size(flat) == p*p) then
    matrix = reshape(flat, [p, p], order=[2, 1])
  else
    matrix = reshape(cmplx(flat(1::2), flat(2::2), dp), [p, p], order=[2, 1])
  end if
end function

integer function method_of(self, status, message)
  class(ncg_distribution), intent(in) :: self
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  method_of = NCG_METHOD_AUTO
  call report(ncg_get_method(self%dist, method_of), status, message)
end function

subroutine set_tolerance(self, absolute, relative, status, message)
  class(ncg_distribution), intent(inout) :: self
  real(dp), intent(in) :: absolute, relative
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  call report(ncg_set_tolerance(self%dist, absolute, relative), status, message)
end subroutine

subroutine set_threads(self, threads, status, message)
  class(ncg_distribution), intent(inout) :: self
  integer, intent(in) :: threads
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  call report(ncg_set_threads(self%dist, threads), status, message)
end subroutine

subroutine set_budget(self, work, status, message)
  class(ncg_distribution), intent(inout) :: self
  real(dp), intent(in) :: work
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  call report(ncg_set_budget(self%dist, work), status, message)
end subroutine

subroutine set_seed(self, seed, status, message)
  class(ncg_distribution), intent(inout) :: self
  integer(c_int64_t), intent(in) :: seed
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  call report(ncg_set_seed(self%dist, seed), status, message)
end subroutine

subroutine set_method(self, method, status, message)
  class(ncg_distribution), intent(inout) :: self
  integer, intent(in) :: method
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  call report(ncg_set_method(self%dist, method), status, message)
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
  address = c_null_funptr
  data = c_null_ptr
  if (present(callback)) address = c_funloc(callback)
  if (present(context)) data = context
  call report(ncg_set_progress(self%dist, address, data), status, message)
end subroutine
