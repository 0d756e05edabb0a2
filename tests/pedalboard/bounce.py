"""Bounces in.raw on several tracks at once, with the MP3 core, into 0.raw and on.

Takes the bundle's path, the numbers of channels and of tracks, and the seconds
for which this process is stopped in the middle.
"""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from pedalboard import load_plugin

RATE = 44100


def track(audio):
    plugin = load_plugin(sys.argv[1])
    core = plugin.parameters["core"]
    core.raw_value = core.get_raw_value_for_text("mp3")
    # pedalboard sets a plugin up only on the main thread.
    plugin.process(audio[:, :0], RATE, reset=True)
    return plugin


def main():
    channels, tracks, seconds = map(int, sys.argv[2:])
    audio = np.fromfile("in.raw", np.float32).reshape(channels, -1)
    padded = np.pad(audio, [(0, 0), (0, RATE)])
    plugins = [track(audio) for _ in range(tracks)]
    with ThreadPoolExecutor(tracks) as pool:
        jobs = [
            pool.submit(each.process, padded, RATE, reset=False) for each in plugins
        ]
        own = os.getpid()
        stop = f"sleep 0.3; kill -STOP {own}; sleep {seconds}; kill -CONT {own}"
        subprocess.run(["sh", "-c", stop], check=True)
        for index, job in enumerate(jobs):
            job.result()[:, : audio.shape[1]].tofile(f"{index}.raw")


if __name__ == "__main__":
    main()
