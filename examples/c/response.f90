! Prints the amplitude of a channel's response at three frequencies, with the Fortran entry of evalresp 3.
program response
    implicit none
    integer, external :: evresp
    real :: freqs(3) = [0.01, 1.0, 10.0]
    complex :: values(3)
    character(len=1000) :: file
    integer :: at

    call get_command_argument(1, file)
    ! The last three arguments ask for all stages, and for a file instead of standard input.
    if (evresp('RIDGE', 'BHZ', 'XX', '00', '2023,001', 'VEL', file, freqs, 3, values, 'CS', ' ', -1, 0, 0) /= 0) stop 1
    print '(f5.2, " Hz ", es12.5, " counts per m/s")', (freqs(at), abs(values(at)), at = 1, 3)
end program response
