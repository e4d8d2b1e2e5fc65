"""Calibration files for tests, of an ideal driver whose current goes with the duty."""


def ideal(full_a, top_duty=1.0, power=1.0, strings=("red", "green", "blue", "white")):
    duties = [top_duty * share for share in (0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.75, 1)]
    points = [[duty, full_a * duty**power] for duty in duties]
    sweeps = (
        f'[[sweep]]\nstring = "{name}"\nvary = "duty"\nwiring = "{wiring}"\n'
        f"frequency_hz = {hz}\npoints = {points}\n"
        for name in strings
        for wiring in ("enable", "shunt")
        for hz in (30000, 40000, 50000)
    )
    return 'board = "TIDA-01415"\nunit = "amperes"\n' + "".join(sweeps)
