"""Plays clips through a VST3 in Spotify's pedalboard. The Rust tests judge the results.

Takes the bundle's path, and that of a JSON list of jobs. Prints what each
parameter showed in each job. Audio files are raw floats, one channel after the other.
"""

import json
import sys
from pathlib import Path

import numpy as np
from pedalboard import load_plugin


def run(plugin, job):
    parameters = {each.name: each for each in plugin.parameters.values()}
    for name, text in job["typed"].items():
        parameters[name].raw_value = parameters[name].get_raw_value_for_text(text)
    if "state" in job:
        plugin.raw_state = Path(job["state"]).read_bytes()
    audio = np.fromfile(job["input"], np.float32).reshape(job["channels"], -1)
    played = plugin.process(audio, job["rate"], buffer_size=job["buffer"], reset=True)
    played.tofile(job["output"])
    Path(job["output"] + ".state").write_bytes(plugin.raw_state)
    return {
        name: f"{each.string_value}{each.label or ''}"
        for name, each in parameters.items()
    }


def main():
    plugin = load_plugin(sys.argv[1])
    jobs = json.loads(Path(sys.argv[2]).read_bytes())
    json.dump([run(plugin, job) for job in jobs], sys.stdout)


if __name__ == "__main__":
    main()
