#!/usr/bin/python3
"""Times how soon the screen answers a drag and a click on the panel, while every chunk takes 5 s to arrive.

It runs the real window under Xvfb against a web server of its own on loopback. Run nothing else meanwhile.
"""

import argparse
import functools
import http.server
import json
import mmap
import os
import subprocess
import tempfile
import threading
import time
from pathlib import Path

import numpy as np

WIDTH, HEIGHT, DELAY, TRIALS = 1280, 800, 5.0, 40
VOLUME_BUTTON, MIP_BUTTON = (1030, 89), (1100, 89)
# Only the camera changes the axes in the corner, and only a click the strip between the two buttons' labels.
AXES, BUTTONS = np.s_[680:770, 10:110], np.s_[80:98, 1000:1010]


class SlowChunks(http.server.SimpleHTTPRequestHandler):
    def do_GET(self) -> None:
        if Path(self.path).name[:1].isdigit() and Path(self.translate_path(self.path)).is_file():
            time.sleep(DELAY)
        try:
            super().do_GET()
        except ConnectionError:
            pass  # The viewer has moved on.

    def log_message(self, *_: object) -> None:
        pass


def answer_time(screen: np.ndarray, watched: tuple, *xdotool: object) -> float:
    """Includes starting xdotool."""
    time.sleep(0.15)
    before, start = screen[watched].copy(), time.perf_counter()
    subprocess.run(["xdotool", *map(str, xdotool)], check=True)
    while np.array_equal(screen[watched], before):
        if time.perf_counter() - start > 2 * DELAY:
            raise SystemExit(f"the screen did not answer {xdotool}")
        time.sleep(0.001)
    return time.perf_counter() - start


def measure(screen: np.ndarray) -> dict[str, list[float]]:
    subprocess.run(["xdotool", "mousemove", "300", "400", "mousedown", "1"], check=True)
    camera = [answer_time(screen, AXES, "mousemove", 315 + 15 * i, 400) for i in range(TRIALS)]
    subprocess.run(["xdotool", "mouseup", "1"], check=True)
    panel = []
    for i in range(TRIALS):
        subprocess.run(["xdotool", "mousemove", *map(str, VOLUME_BUTTON if i % 2 else MIP_BUTTON)], check=True)
        panel.append(answer_time(screen, BUTTONS, "click", "--delay", 0, 1))
    return {"camera": camera, "panel": panel}


def stop(process: subprocess.Popen) -> None:
    process.terminate()
    process.wait()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--voxview", default=str(Path(__file__).parent.parent / "bin/voxview"))
    voxview = parser.parse_args().voxview
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(XDG_CACHE_HOME=folder, XDG_CONFIG_HOME=folder)
        subprocess.run([voxview, "convert", "demo:mandelbulb:512", f"{folder}/slow.zarr", "--zarr", "2"], check=True)
        server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(SlowChunks, directory=folder))
        threading.Thread(target=server.serve_forever, daemon=True).start()
        xvfb = subprocess.Popen(["Xvfb", "-displayfd", "1", "-screen", "0", f"{WIDTH}x{HEIGHT}x24", "-fbdir", folder],
                                stdout=subprocess.PIPE, text=True)
        assert xvfb.stdout is not None
        os.environ["DISPLAY"] = ":" + xvfb.stdout.readline().strip()
        window = subprocess.Popen([voxview, f"http://127.0.0.1:{server.server_port}/slow.zarr", "--mode", "dvr",
                                   "--size", f"{WIDTH}x{HEIGHT}"])
        try:
            time.sleep(2)
            with open(f"{folder}/Xvfb_screen0", "rb") as file:
                dump = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
            seconds = measure(np.frombuffer(dump, np.uint32, offset=len(dump) - 4 * WIDTH * HEIGHT).reshape(HEIGHT, WIDTH))
        finally:
            stop(window)
            stop(xvfb)
    print(json.dumps({name: {"median_ms": 1000 * np.median(times), "worst_ms": 1000 * max(times)} for name, times in seconds.items()}))


if __name__ == "__main__":
    main()
