! -*- f90 -*-
! How an ncg_distribution keeps its handle.
!
! Fortran copies a variable without telling it, so the variable holds no handle. It holds the
! numbers that made the law, and an allocated anchor, under whose address the library keeps the
! handle (see ncg_attach). Any copy has an anchor of its own. On first use it gets a copy of the
! original's handle, or if that is gone makes the law again.
!
! A recipe is a list of records: the kind, three numbers, the length of the rest, and the rest.

subroutine release(self)
  type(anchor), intent(inout) :: self
  call ncg_detach(self%key)
end subroutine

subroutine free(self)
  class(ncg_distribution), intent(inout) :: self
  if (allocated(self%anchor)) deallocate (self%anchor)
  if (allocated(self%recipe)) deallocate (self%recipe)
  self%settings = settings()
  self%repaired = 0
end subroutine

!> The handle, for the raw interfaces. It stays owned by this variable, until that is changed.
type(c_ptr) function handle(self)
  class(ncg_distribution), intent(in) :: self
  integer(c_int) :: code
  integer(c_size_t) :: start
  handle = c_null_ptr
  if (.not. allocated(self%anchor)) return
  handle = ncg_attached(self%anchor%key)
  if (c_associated(handle)) return
  code = NCG_OK
  start = 1
  do while (code == NCG_OK .and. start <= size(self%recipe, kind=c_size_t))
    code = follow(self%recipe(start:), handle, owned=.true.)
    start = start + head + int(self%recipe(start + head - 1), c_size_t)
  end do
  if (code == NCG_OK) code = apply(self%settings, handle)
  if (code == NCG_OK) then
    if (ncg_attach(self%anchor%key, handle) == 0) code = NCG_NO_MEMORY
  else
    call ncg_free(handle)
  end if
  handle = ncg_attached(self%anchor%key)
end function

pure function record(kind, first, second, third, rest)
  integer, intent(in) :: kind, first, second
  real(dp), intent(in) :: third, rest(:)
  real(dp), allocatable :: record(:)
  record = [real([kind, first, second], dp), third, real(size(rest, kind=c_size_t), dp), rest]
end function

!> Replaces dist by the handle that the first record makes, from nothing or from dist.
integer(c_int) function follow(recipe, dist, owned) result(code)
  real(dp), intent(in), target, contiguous :: recipe(:)
  type(c_ptr), intent(inout) :: dist
  logical, intent(in) :: owned
  real(dp), pointer, contiguous :: rest(:)
  type(c_ptr) :: source, tail
  integer(c_int) :: family, p, columns
  integer :: width, lead
  source = dist
  family = int(recipe(2), c_int)
  p = int(recipe(3), c_int)
  rest => recipe(head + 1:head + int(recipe(head), c_size_t))
  ! The rest is `lead` numbers, and perhaps a tail: ncp, means or weights.
  width = merge(2, 1, family == NCG_COMPLEX)
  select case (int(recipe(1)))
  case (by_ncp, by_means)
    lead = width*p*p
  case (by_chain)
    lead = width*(p - 1)
  case (by_one_factor)
    lead = width*p
  case default
    lead = p
  end select
  tail = c_null_ptr
  if (size(rest) > lead) tail = c_loc(rest(lead + 1))
  columns = int((size(rest) - lead)/max(width*p, 1), c_int)
  select case (int(recipe(1)))
  case (by_ncp)
    code = ncg_create(family, p, recipe(4), rest, tail, dist)
  case (by_means)
    code = ncg_create_from_means(family, p, recipe(4), rest, columns, rest(lead + 1:), dist)
  case (by_chain)
    code = ncg_create_chain(family, p, recipe(4), rest, columns, tail, dist)
  case (by_one_factor)
    code = ncg_create_one_factor(family, p, recipe(4), rest, columns, tail, dist)
  case (by_quadratic_form)
    code = ncg_create_quadratic_form(p, rest, tail, c_loc(rest(2*p + 1)), recipe(4), dist)
  case (by_marginal)
    code = ncg_marginal(source, p, int(rest, c_int), dist)
  case (by_conditional)
    code = ncg_conditional(source, p, recipe(4), dist)
  case (by_sums)
    code = ncg_sums(source, int(recipe(4), c_int), int(rest(:p), c_int), tail, dist)
  case default
    code = ncg_studentize(source, recipe(4), dist)
  end select
  if (owned) call ncg_free(source)
end function

integer(c_int) function apply(given, dist) result(code)
  type(settings), intent(in) :: given
  type(c_ptr), intent(in) :: dist
  code = ncg_set_progress(dist, given%callback, given%context)
  if (code == NCG_OK .and. any(given%tolerance > 0)) then
    code = ncg_set_tolerance(dist, given%tolerance(1), given%tolerance(2))
  end if
  if (code == NCG_OK) code = ncg_set_threads(dist, given%threads)
  if (code == NCG_OK) code = ncg_set_budget(dist, given%budget)
  if (code == NCG_OK .and. given%seeded) code = ncg_set_seed(dist, given%seed)
  if (code == NCG_OK) code = ncg_set_method(dist, given%method)
end function

!> Gives the handle a new stamp, so that earlier copies of the variable no longer pass for it.
subroutine stamp(self, dist, code)
  class(ncg_distribution), intent(inout) :: self
  type(c_ptr), value :: dist
  integer(c_int), intent(inout) :: code
  if (code /= NCG_OK) return
  if (.not. allocated(self%anchor)) allocate (self%anchor)
  self%anchor%key = 0
  self%anchor%key = ncg_attach(self%anchor%key, dist)
  if (self%anchor%key /= 0) return
  call self%free()
  code = NCG_NO_MEMORY
end subroutine

!> Makes self from one record, if the arguments fit.
integer(c_int) function start(self, fits, first) result(code)
  class(ncg_distribution), intent(inout) :: self
  logical, intent(in) :: fits
  real(dp), intent(in) :: first(:)
  type(c_ptr) :: dist
  call self%free()
  code = misshapen
  if (.not. fits) return
  dist = c_null_ptr
  code = follow(first, dist, owned=.false.)
  if (code == NCG_OK) self%recipe = first
  call stamp(self, dist, code)
end function

!> Makes law from self and one more record. The two may be one variable.
integer(c_int) function derive(self, fits, next, law) result(code)
  class(ncg_distribution), intent(in), target :: self
  logical, intent(in) :: fits
  real(dp), intent(in) :: next(:)
  type(ncg_distribution), intent(inout), target :: law
  real(dp), allocatable :: recipe(:)
  type(settings) :: inherited
  real(dp) :: repaired
  type(c_ptr) :: dist
  dist = self%handle()
  code = misshapen
  if (fits) code = follow(next, dist, owned=.false.)
  if (code /= NCG_OK) then
    call law%free()
    return
  end if
  allocate (recipe(size(self%recipe) + size(next)))
  recipe(:) = [self%recipe, next]
  inherited = self%settings
  inherited%method = NCG_METHOD_AUTO
  repaired = self%repaired
  call move_alloc(recipe, law%recipe)
  law%settings = inherited
  law%repaired = repaired
  call stamp(law, dist, code)
end function
