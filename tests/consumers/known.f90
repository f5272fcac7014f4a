program known
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use ncg
  implicit none
  type(ncg_distribution) :: law

  call law%create(NCG_CHISQ, 3.0_dp, reshape([1.0_dp, 0.5_dp, 0.5_dp, 1.0_dp], [2, 2]), &
                  means=reshape([2.0_dp, 1.0_dp], [2, 1]))
  if (.not. abs(law%cdf([9.0_dp, 6.0_dp]) - 0.6118656437793582_dp) < 1e-10_dp) error stop 1
end program
