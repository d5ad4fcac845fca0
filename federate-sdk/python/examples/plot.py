"""Plots each number of a recorded class against time: `python3 plot.py RECORDING CLASS IMAGE`."""

import sys

from matplotlib.figure import Figure

import quartic

recording, class_name, image = sys.argv[1:]
columns = quartic.read_recording(recording, class_name)
rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

figure = Figure()
axes = figure.subplots()
for name in sorted(set(columns["name"])):
    for title in sorted(columns.keys() - {"number", "time"}):
        own = [row for row in rows if row["name"] == name and isinstance(row[title], int | float)]
        if own:
            times = [row["time"] for row in own]
            axes.plot(times, [row[title] for row in own], label=f"{name}: {title}")
axes.set_xlabel("logical time")
axes.legend()
figure.savefig(image)
