"""Made-up calibrations, and CALEX's misfit done the slow and obvious way."""

import numpy as np
import scipy.ndimage
import scipy.signal
from numpy.polynomial import Polynomial

DT = 0.02


def telegraph(count, seed=0, hold=25):
    """A random binary stimulus after some quiet."""
    steps = np.random.default_rng(seed).choice([-1000.0, 1000.0], count // hold + 1)
    return np.where(np.arange(count) < 50, 0, np.repeat(steps, hold)[:count])


def polynomials(subsystems, m0=0):
    """Numerator and denominator in s, highest power first, of (kind, value, ...) tuples."""
    top, bottom = [1] + [0] * m0, [1] + [0] * -m0
    for kind, *values in subsystems:
        w = 2 * np.pi / values[0]
        if kind.startswith("pz"):
            z = 2 * np.pi / values[1]
            pair = ([1, z], [1, w]) if kind == "pz1" else ([1, 2 * values[3] * z, z * z], [1, 2 * values[2] * w, w * w])
        else:
            tops = {"lp1": [w], "hp1": [1, 0], "lp2": [w * w], "bp2": [w, 0], "hp2": [1, 0, 0]}
            pair = tops[kind], [1, w] if len(values) == 1 else [1, 2 * values[1] * w, w * w]
        top, bottom = np.polymul(top, pair[0]), np.polymul(bottom, pair[1])
    return top, bottom


def sensor_output(stimulus, subsystems, amp, dt=DT, delay=0.0, m0=0):
    """The analog system's exact response to the band-limited stimulus, by way of the spectrum."""
    s = 2j * np.pi * np.fft.rfftfreq(8 * len(stimulus), dt)
    top, bottom = polynomials(subsystems, m0)
    spectrum = (
        np.fft.rfft(stimulus, 8 * len(stimulus)) * amp * np.exp(-s * delay) * np.polyval(top, s) / np.polyval(bottom, s)
    )
    return np.fft.irfft(spectrum)[: len(stimulus)]


def filtered(x, top, bottom, dt, alias, delay=0.0):
    """By convolution with the sampled impulse response of top / bottom and the anti-alias filter."""
    order = int(1 + 6 / np.log10(alias / dt) + 1e-9)
    low_top, low_bottom = scipy.signal.butter(order, 2 * np.pi / alias, analog=True)
    lead = max(0, int(-delay / dt))
    times = np.arange(-lead, len(x)) * dt - delay
    first = int(np.argmax(times >= 0))
    a, b, c, _ = scipy.signal.tf2ss(np.polymul(top, low_top), np.polymul(bottom, low_bottom))
    a, scales = scipy.linalg.matrix_balance(a, permute=False)
    step, state, impulse = (
        scipy.linalg.expm(a * dt),
        scipy.linalg.expm(a * times[first]) @ np.linalg.solve(scales, b),
        np.zeros(len(times)),
    )
    for at in range(first, len(times)):
        impulse[at], state = (c @ scales @ state).item() * dt, step @ state
    return np.convolve(np.pad(x, (0, lead), "edge"), impulse)[lead : lead + len(x)]


def slow_residual(
    x, y, subsystems, *, amp, delay=0.0, sub=0.0, til=0.0, m0=0, dt=DT, alias=0.2, window=slice(None), trend=3
):
    """The residual, and the filtered output."""

    def detrended(values, degree):
        at = np.arange(len(values))
        return values - Polynomial.fit(at, values, degree)(at)

    x = x - x[0]
    einf, ausf = (filtered(each, [1], [1], dt, alias)[window] for each in (x, y))
    twice = u = amp * filtered(x, *polynomials(subsystems, m0), dt, alias, delay)[window]
    for degree in (1, 2):
        twice = detrended(np.cumsum(twice) - twice / 2, degree)
    return detrended(ausf - u - sub * einf + til * 0.00981 * dt**2 * twice, trend), ausf


def seife(data, dt=DT):
    rows = ("".join(f"{value:13.4f}" for value in data[at : at + 5]) + "\n" for at in range(0, len(data), 5))
    return f"made up\n% a comment\n{len(data):10d}{'(5f13.4)':20}{dt:10.6f}\n" + "".join(rows)


PARAMETERS = """A made-up 10 s sensor
'eing'  input
'ausg'  output
0.2     alias
4       m
0       m0
0       m1
1       m2
50      maxit
1e-6    qac
1e-3    finac
0       ns1
0       ns2

amp  2.     0.5
del  0.     0.01
sub  0.     0.
til  0.     0.
 the sensor
bp2
per  10.    1.
dmp  0.7    0.1
end
"""
STIMULUS = telegraph(3000)
OUTPUT = sensor_output(STIMULUS, [("bp2", 9.5, 0.65)], 2.3, delay=0.004) + np.random.default_rng(1).normal(0, 1, 3000)


def set_up(folder, parameters=PARAMETERS):
    for name, content in (("calex.par", parameters), ("eing", seife(STIMULUS)), ("ausg", seife(OUTPUT))):
        (folder / name).write_text(content)


def station_records(seed, signal="step", sensors=((118.6, 0.716),), distortion=(0, 0), noise=300.0, dt=0.5):
    """A raw stimulus, and the outputs of sensors with these periods and dampings, as (samples, [samples, ...]).

    The stimulus has another level before and after the calibration, which the sensors do not see. They are still
    swinging from an earlier kick, and their outputs have an offset, a drift, and white and microseismic noise.
    """
    random = np.random.default_rng(seed)
    times = np.arange(round(3600 / dt)) * dt
    closed, opened = random.uniform(100, 500), random.uniform(3000, 3400)
    on = closed + random.uniform(150, 400)
    is_on = (times > on) & (times < on + random.uniform(900, 1500))
    shapes = {
        "step": lambda: 1.0,
        "random": lambda: np.repeat(random.choice([-1.0, 1.0], len(times)), round(8 / dt))[: len(times)],
        "sine": lambda: np.sin(2 * np.pi * (times - on) / random.uniform(20, 250)),
    }
    stimulus = scipy.ndimage.gaussian_filter1d(1e5 * is_on * shapes[signal](), 1.0)
    kick = 5e5 / dt * (np.arange(len(times)) == round(closed / 2 / dt))
    microseism = scipy.signal.butter(2, [0.1, 0.25], "bandpass", fs=1 / dt)
    outputs = []
    for period, damping in sensors:
        linear = sensor_output(stimulus + kick, [("bp2", period, damping)], 40.0, dt)
        peak = abs(linear).max()
        disturbed = linear + distortion[0] * linear**2 / peak + distortion[1] * linear**3 / peak**2
        disturbed += noise * (
            random.normal(size=len(times)) + 5 * scipy.signal.lfilter(*microseism, random.normal(size=len(times)))
        )
        outputs.append(disturbed + random.normal(0, 2e4) + random.normal(0, 1) * times)
    return stimulus - 7e4 * ((times < closed) | (times > opened)) + random.normal(0, 1e3), outputs
