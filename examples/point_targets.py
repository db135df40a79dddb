"""Simulates a radar on a swaying drone in NumPy, forms its image, and plots it as point_targets.png."""

import echoform
import matplotlib.pyplot as plt
import numpy as np

C = 299792458.0
along = np.linspace(-1, 1, 400)
positions_m = np.column_stack([15 * along, -120 + 0.5 * np.sin(5 * along), 80 + 0.3 * np.cos(7 * along)])
frequencies_hz = np.linspace(9.2e9, 10e9, 256)
reference_m = np.linalg.norm(positions_m, axis=1)  # the range to the middle of the scene

echoes = np.zeros((len(positions_m), len(frequencies_hz)), np.complex128)
for x, y, amplitude in [(3, 2, 1), (-4, 5, 0.5), (0, -6, 0.25), (-5, -3, 0.1)]:
    beyond_m = np.linalg.norm(positions_m - (x, y, 0), axis=1) - reference_m
    echoes += amplitude * np.exp(-4j * np.pi * np.outer(beyond_m, frequencies_hz) / C)

data = echoform.PhaseHistory(echoes, positions_m, frequencies_hz, reference_range_m=reference_m)
image = echoform.form_image(
    data, region=(-8, -8, 8, 8), spacing=0.04, range_window="taylor", azimuth_window="taylor", normalise=True
)

size = np.abs(image.pixels)
row, column = np.unravel_index(size.argmax(), size.shape)
print(f"The brightest point is {size[row, column]:.2f} at {image.x[column]:.2f}, {image.y[row]:.2f}")

plt.pcolormesh(image.x, image.y, 20 * np.log10(size), vmin=-45, vmax=0, cmap="gray")
plt.gca().set(aspect="equal", xlabel="x, m", ylabel="y, m")
plt.colorbar(label="dB")
plt.savefig("point_targets.png", dpi=120)
