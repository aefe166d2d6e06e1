"""Coefficients of the Nigam-Jennings method, in the form that `oscillators.pyx` uses.

They advance a damped oscillator exactly by one sample, if the acceleration is linear between samples.

Time is counted in samples, so the oscillator is u'' + c u' + k u = -a with k = theta^2 and c = 2 zeta theta.
"""

cdef struct Motion:  # the state of the oscillator at a time t after a unit impulse
    double speed
    double impulse  # the displacement
    double step  # its integral, which is the response to a unit step
    double ramp  # its second integral, which is the response to a unit ramp


cdef Motion motion(double theta, double c, double t) noexcept nogil:
    """Compute the motion at time t by scaling and squaring, as for a matrix exponential.

    A Taylor series gives the motion at t / 2^m, and the time is then doubled m times. The usual closed formulas lose
    precision by cancellation at long periods, and need separate cases for critical damping and above.
    """
    cdef double k = theta * theta, before = 0.0, term = 1.0, hold
    cdef int n, doublings = 0
    cdef Motion m = Motion(0.0, 0.0, 0.0, 0.0)
    while max(theta, c) * t > 0.5 and doublings < 1000:
        t *= 0.5
        doublings += 1
    for n in range(1, 19):  # the term of `speed` in t^(n - 1)
        m.speed += term
        m.impulse += term / n
        m.step += term / (n * (n + 1))
        m.ramp += term / (n * (n + 1) * (n + 2))
        before, term = term / n, -(c * t * term + k * t * t * before) / n
    m = Motion(m.speed, m.impulse * t, m.step * t * t, m.ramp * t * t * t)
    for _ in range(doublings):
        hold = m.speed + c * m.impulse
        m = Motion(
            m.speed * m.speed - k * m.impulse * m.impulse,
            m.impulse * (m.speed + hold),
            m.step * (1.0 + hold) + m.impulse * m.impulse,
            m.ramp * (1.0 + hold) + m.step * (m.impulse + t),
        )
        t *= 2.0
    return m


def design(const double[:, :] lanes not None, double[:, :] out not None):
    """Compute the coefficients of each lane. A column of `lanes` is (theta, zeta, tau, cu, cv).

    theta is the natural frequency in radians per sample, and zeta is the fraction of critical damping.

    A lane's output n is cu u + cv u' at time n - 1 + tau, where 0 < tau <= 1. With x = (u, u'),

        x[n] = A x[n-1] + B0 a[n-1] + B1 a[n]        y[n] = C x[n-1] + E a[n-1] + D a[n]

    Write A = sigma + N, so that N^2 = kappa. Then, with w = x - B1 a and F = C B1 + E, the two numbers

        p[n] = C w[n-1] + F a[n-1]        q[n] = C N w[n-1] + H a[n-1]

    obey the recurrence of `oscillators.pyx`. The rows of `out` are its sigma, kappa, D, F, H and J, and then
    p[1] and q[1] for a start from rest with a[0] = 1.
    """
    if lanes.shape[0] != 5 or out.shape[0] != 8 or out.shape[1] != lanes.shape[1]:
        raise ValueError("lanes must be 5 by n, and out 8 by n")
    cdef Py_ssize_t j
    cdef Motion whole, part
    cdef double theta, k, c, tau, cu, cv, sigma, skew, kappa, c0, c1, n0, n1, g0, g1, d, e, f, h
    for j in range(lanes.shape[1]):
        theta, tau, cu, cv = lanes[0, j], lanes[2, j], lanes[3, j], lanes[4, j]
        k, c = theta * theta, 2.0 * lanes[1, j] * theta
        whole = motion(theta, c, 1.0)
        part = whole if tau == 1.0 else motion(theta, c, tau)
        skew = 0.5 * c * whole.impulse  # N = ((skew, impulse), (-k impulse, -skew))
        sigma = whole.speed + skew
        kappa = skew * skew - k * whole.impulse * whole.impulse
        c0 = cu * (part.speed + c * part.impulse) - cv * k * part.impulse
        c1 = cu * part.impulse + cv * part.speed
        n0, n1 = c0 * skew - c1 * k * whole.impulse, c0 * whole.impulse - c1 * skew  # C N
        # B1 = -(ramp, step), B0 = -(step, impulse) - B1, and (g0, g1) = A B1 + B0
        g0 = whole.ramp * (1.0 - sigma - skew) - whole.step * (1.0 + whole.impulse)
        g1 = whole.step * (1.0 - whole.speed) - whole.impulse * (1.0 - k * whole.ramp)
        d = -(cu * part.ramp + cv * part.step)
        e = -(cu * part.step + cv * part.impulse) - d
        f = e - c0 * whole.ramp - c1 * whole.step
        h = c0 * g0 + c1 * g1 - sigma * f
        out[0, j], out[1, j], out[2, j], out[3, j], out[4, j] = sigma, kappa, d, f, h
        out[5, j] = 0.0 if tau == 1.0 else n0 * g0 + n1 * g1 - sigma * h - kappa * f
        out[6, j], out[7, j] = e, h + n0 * whole.ramp + n1 * whole.step
