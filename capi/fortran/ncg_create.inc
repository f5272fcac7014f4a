! -*- f90 -*-
! The ways to make an ncg_distribution.

!> Give ncp, or means (p x columns) for ncp = M M^*, or neither for the central law. With repair,
!> an indefinite sigma is replaced by the nearest valid one.
subroutine create_real(self, family, shape, sigma, ncp, means, status, message, repair)
  class(ncg_distribution), intent(inout) :: self
  integer(c_int), intent(in) :: family
  real(dp), intent(in) :: shape, sigma(:, :)
  real(dp), intent(in), optional :: ncp(:, :), means(:, :)
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  logical, intent(in), optional :: repair
  type(row_major) :: flat(3)
  call from_real(family, sigma, flat(1))
  call from_real(family, ncp, flat(2))
  call from_real(family, means, flat(3))
  call report(make(self, family, shape, flat(1), flat(2), flat(3), repair), status, message)
end subroutine

!> The same with complex matrices, which only NCG_COMPLEX takes.
subroutine create_complex(self, family, shape, sigma, ncp, means, status, message, repair)
  class(ncg_distribution), intent(inout) :: self
  integer(c_int), intent(in) :: family
  real(dp), intent(in) :: shape
  complex(dp), intent(in) :: sigma(:, :)
  complex(dp), intent(in), optional :: ncp(:, :), means(:, :)
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  logical, intent(in), optional :: repair
  type(row_major) :: flat(3)
  call from_complex(sigma, flat(1))
  call from_complex(ncp, flat(2))
  call from_complex(means, flat(3))
  if (family /= NCG_COMPLEX) flat(1)%extents = 0
  call report(make(self, family, shape, flat(1), flat(2), flat(3), repair), status, message)
end subroutine

subroutine from_complex(matrix, flat)
  complex(dp), intent(in), optional :: matrix(:, :)
  type(row_major), intent(out) :: flat
  flat%given = present(matrix)
  if (present(matrix)) flat%extents = shape(matrix)
  allocate (flat%values(2*product(flat%extents)))
  if (.not. present(matrix)) return
  flat%values(1::2) = [transpose(real(matrix))]
  flat%values(2::2) = [transpose(aimag(matrix))]
end subroutine

subroutine from_real(family, matrix, flat)
  integer(c_int), intent(in) :: family
  real(dp), intent(in), optional :: matrix(:, :)
  type(row_major), intent(out) :: flat
  integer :: step
  flat%given = present(matrix)
  if (present(matrix)) flat%extents = shape(matrix)
  step = merge(2, 1, family == NCG_COMPLEX)
  allocate (flat%values(step*product(flat%extents)), source=0.0_dp)
  if (present(matrix)) flat%values(1::step) = [transpose(matrix)]
end subroutine

integer(c_int) function make(self, family, shape, sigma, ncp, means, repair) result(code)
  class(ncg_distribution), intent(inout) :: self
  integer(c_int), intent(in) :: family
  real(dp), intent(in) :: shape
  type(row_major), intent(in) :: sigma, ncp, means
  logical, intent(in), optional :: repair
  real(dp), allocatable :: valid(:)
  real(dp), target :: moved
  logical :: fits
  integer :: p
  call self%free()
  p = sigma%extents(1)
  fits = p > 0 .and. sigma%extents(2) == p .and. .not. (ncp%given .and. means%given)
  if (ncp%given) fits = fits .and. all(ncp%extents == p)
  if (means%given) fits = fits .and. means%extents(1) == p
  allocate (valid, source=sigma%values)
  moved = 0
  code = NCG_OK
  if (fits .and. present(repair)) then
    if (repair) code = ncg_repair_matrix(family, int(p, c_int), sigma%values, valid, c_loc(moved))
  end if
  if (code /= NCG_OK) return
  code = start(self, fits, record(merge(by_means, by_ncp, means%given), int(family), p, shape, &
                                  [valid, ncp%values, means%values]))
  if (code == NCG_OK) self%repaired = moved
end function

!> Unit variances, and the p - 1 correlations along a Markov chain.
subroutine chain_real(self, family, shape, neighbours, means, status, message)
  class(ncg_distribution), intent(inout) :: self
  integer(c_int), intent(in) :: family
  real(dp), intent(in) :: shape
  real(dp), intent(in) :: neighbours(:)
  real(dp), intent(in), optional :: means(:, :)
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  type(row_major) :: flat(2)
  call from_real(family, reshape(neighbours, [size(neighbours), 1]), flat(1))
  call from_real(family, means, flat(2))
  call report(compact(self, by_chain, family, shape, flat(1), flat(2)), status, message)
end subroutine

subroutine chain_complex(self, family, shape, neighbours, means, status, message)
  class(ncg_distribution), intent(inout) :: self
  integer(c_int), intent(in) :: family
  real(dp), intent(in) :: shape
  complex(dp), intent(in) :: neighbours(:)
  complex(dp), intent(in), optional :: means(:, :)
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  type(row_major) :: flat(2)
  call from_complex(reshape(neighbours, [size(neighbours), 1]), flat(1))
  call from_complex(means, flat(2))
  if (family /= NCG_COMPLEX) flat(1)%given = .false.
  call report(compact(self, by_chain, family, shape, flat(1), flat(2)), status, message)
end subroutine

!> Unit variances, and the correlations loadings(i) conjg(loadings(j)).
subroutine one_factor_real(self, family, shape, loadings, means, status, message)
  class(ncg_distribution), intent(inout) :: self
  integer(c_int), intent(in) :: family
  real(dp), intent(in) :: shape
  real(dp), intent(in) :: loadings(:)
  real(dp), intent(in), optional :: means(:, :)
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  type(row_major) :: flat(2)
  call from_real(family, reshape(loadings, [size(loadings), 1]), flat(1))
  call from_real(family, means, flat(2))
  call report(compact(self, by_one_factor, family, shape, flat(1), flat(2)), status, message)
end subroutine

subroutine one_factor_complex(self, family, shape, loadings, means, status, message)
  class(ncg_distribution), intent(inout) :: self
  integer(c_int), intent(in) :: family
  real(dp), intent(in) :: shape
  complex(dp), intent(in) :: loadings(:)
  complex(dp), intent(in), optional :: means(:, :)
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  type(row_major) :: flat(2)
  call from_complex(reshape(loadings, [size(loadings), 1]), flat(1))
  call from_complex(means, flat(2))
  if (family /= NCG_COMPLEX) flat(1)%given = .false.
  call report(compact(self, by_one_factor, family, shape, flat(1), flat(2)), status, message)
end subroutine

integer(c_int) function compact(self, kind, family, shape, entries, means) result(code)
  class(ncg_distribution), intent(inout) :: self
  integer, intent(in) :: kind
  integer(c_int), intent(in) :: family
  real(dp), intent(in) :: shape
  type(row_major), intent(in) :: entries, means
  integer :: p
  p = entries%extents(1) + merge(1, 0, kind == by_chain)
  code = start(self, entries%given .and. (means%extents(1) == p .or. .not. means%given), &
               record(kind, int(family), p, shape, [entries%values, means%values]))
end function

!> The neighbours of the chain with the correlations sqrt(t_i / t_j): the looks of a sequential
!> trial at these information times.
function ncg_chain_at_times(times, status, message) result(neighbours)
  real(dp), intent(in) :: times(:)
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  real(dp) :: neighbours(max(size(times) - 1, 0))
  integer :: p
  p = size(times)
  neighbours = nan()
  if (p > 0 .and. all(times > 0 .and. times <= huge(times)) .and. &
      all(times(2:) > times(:p - 1))) then
    neighbours = sqrt(times(:p - 1)/times(2:))
    call report(NCG_OK, status, message)
  else
    call report(unordered, status, message)
  end if
end function

!> The neighbours of the statistics for a structural break at these fractions of the sample.
function ncg_chain_at_cuts(cuts, status, message) result(neighbours)
  real(dp), intent(in) :: cuts(:)
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  real(dp) :: neighbours(max(size(cuts) - 1, 0))
  neighbours = ncg_chain_at_times(cuts/merge(1 - cuts, -1.0_dp, cuts < 1), status, message)
end function

!> The sum of weights(k) chi-square(df(k), ncp(k)), all independent, plus N(0, normal_sd^2).
subroutine create_quadratic_form(self, weights, df, ncp, normal_sd, status, message)
  class(ncg_distribution), intent(inout) :: self
  real(dp), intent(in) :: weights(:)
  real(dp), intent(in), optional :: df(:), ncp(:), normal_sd
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  real(dp), allocatable :: each_df(:), each_ncp(:)
  real(dp) :: sd
  allocate (each_df(size(weights)), source=1.0_dp)
  allocate (each_ncp(size(weights)), source=0.0_dp)
  sd = 0
  if (present(df)) each_df = df
  if (present(ncp)) each_ncp = ncp
  if (present(normal_sd)) sd = normal_sd
  associate (n => size(weights))
    call report(start(self, n > 0 .and. size(each_df) == n .and. size(each_ncp) == n, &
                      record(by_quadratic_form, 0, n, sd, [weights, each_df, each_ncp])), &
                status, message)
  end associate
end subroutine

subroutine marginal(self, indices, law, status, message)
  class(ncg_distribution), intent(in), target :: self
  integer, intent(in) :: indices(:)
  type(ncg_distribution), intent(inout), target :: law
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  call report(derive(self, .true., record(by_marginal, 0, size(indices), 0.0_dp, &
                                          real(from_zero(indices), dp)), law), status, message)
end subroutine

subroutine conditional(self, index, x, law, status, message)
  class(ncg_distribution), intent(in), target :: self
  integer, intent(in) :: index
  real(dp), intent(in) :: x
  type(ncg_distribution), intent(inout), target :: law
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  call report(derive(self, .true., record(by_conditional, 0, from_zero(index), x, [real(dp) ::]), &
                     law), status, message)
end subroutine

!> The law of X_j / (S / df), or of Z_j / sqrt(S / df) for NCG_NORMAL, with one chi-square S.
subroutine studentize(self, df, law, status, message)
  class(ncg_distribution), intent(in), target :: self
  real(dp), intent(in) :: df
  type(ncg_distribution), intent(inout), target :: law
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  call report(derive(self, .true., record(by_studentizing, 0, 0, df, [real(dp) ::]), law), &
              status, message)
end subroutine

!> The law of the sums of weights(j) X_j over the groups 1, 2, ...; group(j) = 0 leaves X_j out.
subroutine sums(self, group, law, weights, status, message)
  class(ncg_distribution), intent(in), target :: self
  integer, intent(in) :: group(:)
  type(ncg_distribution), intent(inout), target :: law
  real(dp), intent(in), optional :: weights(:)
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  real(dp), allocatable :: factors(:)
  allocate (factors(size(group)), source=1.0_dp)
  if (present(weights)) factors = weights
  call report(derive(self, all([size(group), size(factors)] == self%dimension()), &
                     record(by_sums, 0, size(group), real(maxval([0, from_zero(group) + 1]), dp), &
                            [real(from_zero(group), dp), factors]), law), status, message)
end subroutine

!> An index as C counts. One too wide for a C int stays out of range.
elemental integer function from_zero(index)
  integer, intent(in) :: index
  integer, parameter :: widest = 2000000000
  from_zero = max(-widest, min(index, widest)) - 1
end function
