! -*- f90 -*-
! Each function of a point, for one point and for many. Fortran 2008 needs a procedure for each.

function cdf_one(self, x, error, status, message) result(value)
  class(ncg_distribution), intent(in) :: self
  real(dp), intent(in) :: x(:)
  real(dp), intent(out), optional :: error
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  real(dp) :: value
  value = scalar(self, ncg_cdf, x, error, status, message)
end function

function cdf_many(self, x, error, status, message) result(value)
  class(ncg_distribution), intent(in) :: self
  real(dp), intent(in) :: x(:, :)
  real(dp), intent(out), optional :: error(:)
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  real(dp) :: value(size(x, 2))
  value = scalars(self, ncg_cdf, x, error, status, message)
end function

function sf_one(self, x, error, status, message) result(value)
  class(ncg_distribution), intent(in) :: self
  real(dp), intent(in) :: x(:)
  real(dp), intent(out), optional :: error
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  real(dp) :: value
  value = scalar(self, ncg_sf, x, error, status, message)
end function

function sf_many(self, x, error, status, message) result(value)
  class(ncg_distribution), intent(in) :: self
  real(dp), intent(in) :: x(:, :)
  real(dp), intent(out), optional :: error(:)
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  real(dp) :: value(size(x, 2))
  value = scalars(self, ncg_sf, x, error, status, message)
end function

function pdf_one(self, x, error, status, message) result(value)
  class(ncg_distribution), intent(in) :: self
  real(dp), intent(in) :: x(:)
  real(dp), intent(out), optional :: error
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  real(dp) :: value
  value = scalar(self, ncg_pdf, x, error, status, message)
end function

function pdf_many(self, x, error, status, message) result(value)
  class(ncg_distribution), intent(in) :: self
  real(dp), intent(in) :: x(:, :)
  real(dp), intent(out), optional :: error(:)
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  real(dp) :: value(size(x, 2))
  value = scalars(self, ncg_pdf, x, error, status, message)
end function

function logcdf_one(self, x, error, status, message) result(value)
  class(ncg_distribution), intent(in) :: self
  real(dp), intent(in) :: x(:)
  real(dp), intent(out), optional :: error
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  real(dp) :: value
  value = scalar(self, ncg_logcdf, x, error, status, message)
end function

function logcdf_many(self, x, error, status, message) result(value)
  class(ncg_distribution), intent(in) :: self
  real(dp), intent(in) :: x(:, :)
  real(dp), intent(out), optional :: error(:)
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  real(dp) :: value(size(x, 2))
  value = scalars(self, ncg_logcdf, x, error, status, message)
end function

function logsf_one(self, x, error, status, message) result(value)
  class(ncg_distribution), intent(in) :: self
  real(dp), intent(in) :: x(:)
  real(dp), intent(out), optional :: error
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  real(dp) :: value
  value = scalar(self, ncg_logsf, x, error, status, message)
end function

function logsf_many(self, x, error, status, message) result(value)
  class(ncg_distribution), intent(in) :: self
  real(dp), intent(in) :: x(:, :)
  real(dp), intent(out), optional :: error(:)
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  real(dp) :: value(size(x, 2))
  value = scalars(self, ncg_logsf, x, error, status, message)
end function

function logpdf_one(self, x, error, status, message) result(value)
  class(ncg_distribution), intent(in) :: self
  real(dp), intent(in) :: x(:)
  real(dp), intent(out), optional :: error
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  real(dp) :: value
  value = scalar(self, ncg_logpdf, x, error, status, message)
end function

function logpdf_many(self, x, error, status, message) result(value)
  class(ncg_distribution), intent(in) :: self
  real(dp), intent(in) :: x(:, :)
  real(dp), intent(out), optional :: error(:)
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  real(dp) :: value(size(x, 2))
  value = scalars(self, ncg_logpdf, x, error, status, message)
end function

function gradient_one(self, x, error, status, message) result(value)
  class(ncg_distribution), intent(in) :: self
  real(dp), intent(in) :: x(:)
  real(dp), intent(out), optional :: error(:)
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  real(dp) :: value(size(x))
  value = vector(self, ncg_cdf_gradient, x, error, status, message)
end function

function gradient_many(self, x, error, status, message) result(value)
  class(ncg_distribution), intent(in) :: self
  real(dp), intent(in) :: x(:, :)
  real(dp), intent(out), optional :: error(:, :)
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  real(dp) :: value(size(x, 1), size(x, 2))
  value = vectors(self, ncg_cdf_gradient, x, error, status, message)
end function

function prefix_cdf_one(self, x, error, status, message) result(value)
  class(ncg_distribution), intent(in) :: self
  real(dp), intent(in) :: x(:)
  real(dp), intent(out), optional :: error(:)
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  real(dp) :: value(size(x))
  value = vector(self, ncg_prefix_cdf, x, error, status, message)
end function

function prefix_cdf_many(self, x, error, status, message) result(value)
  class(ncg_distribution), intent(in) :: self
  real(dp), intent(in) :: x(:, :)
  real(dp), intent(out), optional :: error(:, :)
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  real(dp) :: value(size(x, 1), size(x, 2))
  value = vectors(self, ncg_prefix_cdf, x, error, status, message)
end function

function prefix_sf_one(self, x, error, status, message) result(value)
  class(ncg_distribution), intent(in) :: self
  real(dp), intent(in) :: x(:)
  real(dp), intent(out), optional :: error(:)
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  real(dp) :: value(size(x))
  value = vector(self, ncg_prefix_sf, x, error, status, message)
end function

function prefix_sf_many(self, x, error, status, message) result(value)
  class(ncg_distribution), intent(in) :: self
  real(dp), intent(in) :: x(:, :)
  real(dp), intent(out), optional :: error(:, :)
  integer, intent(out), optional :: status
  character(len=*), intent(inout), optional :: message
  real(dp) :: value(size(x, 1), size(x, 2))
  value = vectors(self, ncg_prefix_sf, x, error, status, message)
end function
