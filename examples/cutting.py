"""Cut two parts from a sheet. A part falls out when its outline is cut, so its holes must come first."""

import numpy as np

import gtsp_mip as gtsp


def circle(x: float, y: float, radius: float, count: int) -> np.ndarray:
    """Points at which the torch may pierce a contour. It goes round, and leaves from the same point."""
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return np.column_stack((x + radius * np.cos(angles), y + radius * np.sin(angles)))


contours = {
    "home": np.array([[0.0, 0.0]]),
    "flange": circle(60, 60, 50, 24),
    "bore": circle(60, 60, 15, 12),
    "bolt 1": circle(60, 95, 6, 6),
    "bolt 2": circle(30, 42, 6, 6),
    "bolt 3": circle(90, 42, 6, 6),
    "washer": circle(155, 45, 35, 16),
    "eye": circle(155, 45, 14, 8),
}
holes = {"flange": ["bore", "bolt 1", "bolt 2", "bolt 3"], "washer": ["eye"]}

labels = [name for name, points in contours.items() for _ in points]
sheet = gtsp.Instance.from_points(np.vstack(list(contours.values())), labels)
cluster = list(contours).index
precedence = [(cluster(hole), cluster(part)) for part, own in holes.items() for hole in own]

result = gtsp.solve(sheet, start=0, precedence=precedence)
print(result.status, f"{result.cost:.1f} of travel:", ", ".join(labels[node] for node in result.routes[0]))
