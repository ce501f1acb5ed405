! The linear ARCH(p) estimator of Bose and Mukherjee (2003), written plainly and without bounds.
subroutine linear_arch(n, count, p, z, params) bind(c)
  use iso_c_binding, only: c_double, c_int
  implicit none
  integer(c_int), value :: n, count, p
  real(c_double), intent(in) :: z(n, count)
  real(c_double), intent(out) :: params(0:p, count)
  real(c_double) :: y(n), x(0:p), a(0:p, 0:p), b(0:p), beta(0:p), weight, factor
  integer :: series, stage, t, i, j

  x(0) = 1
  do series = 1, count
    y = z(:, series)**2
    do stage = 1, 2
      a = 0
      b = 0
      do t = p + 1, n
        x(1:p) = y(t - 1:t - p:-1)
        weight = 1
        if (stage == 2) weight = 1/dot_product(beta, x)**2
        do j = 0, p
          factor = weight*x(j)
          b(j) = b(j) + factor*y(t)
          a(j:p, j) = a(j:p, j) + factor*x(j:p)
        end do
      end do

      ! Gaussian elimination on the lower triangle, then back substitution.
      do j = 0, p - 1
        do i = j + 1, p
          factor = a(i, j)/a(j, j)
          a(i:p, i) = a(i:p, i) - factor*a(i:p, j)
          b(i) = b(i) - factor*b(j)
        end do
      end do
      do j = p, 0, -1
        beta(j) = (b(j) - dot_product(a(j + 1:p, j), beta(j + 1:p)))/a(j, j)
      end do
    end do
    params(:, series) = beta
  end do
end subroutine linear_arch
