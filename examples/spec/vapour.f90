! Fortran passes every argument by reference, and a range holds for what it
! refers to:
!
!   SNUG_OPTIONS=spec=vapour.json flang-new-19 -O2 -fpass-plugin=snug-19.so vapour.f90
module vapour
  implicit none
contains
  pure real(8) function pressure(celsius)
    real(8), intent(in) :: celsius
    pressure = 610.94d0 * exp(17.625d0 * celsius / (celsius + 243.04d0))
  end function

  subroutine dew_points(n, pascals, celsius)
    integer, intent(in) :: n
    real(8), intent(in) :: pascals(n)
    real(8), intent(out) :: celsius(n)
    real(8) :: ratio
    integer :: i
    do i = 1, n
      ratio = log(pascals(i) / 610.94d0)
      celsius(i) = 243.04d0 * ratio / (17.625d0 - ratio)
    end do
  end subroutine
end module

! The dew point of saturated air is its temperature.
program round_trip
  use vapour
  implicit none
  real(8) :: celsius(901), pascals(901), back(901)
  integer :: i
  do i = 1, 901
    celsius(i) = (i - 401) / 10d0
    pascals(i) = pressure(celsius(i))
  end do
  call dew_points(901, pascals, back)
  print '(a, es8.1)', 'largest difference:', maxval(abs(back - celsius))
  if (maxval(abs(back - celsius)) > 1d-4) error stop
end program
