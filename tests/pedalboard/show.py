"""Shows a VST3's editor in pedalboard until standard input ends, then prints Solo."""

import sys
from threading import Event, Thread

from pedalboard import load_plugin


def wait_for_the_end(ended):
    sys.stdin.read()
    ended.set()


def main():
    plugin, ended = load_plugin(sys.argv[1]), Event()
    Thread(target=wait_for_the_end, args=[ended]).start()
    plugin.show_editor(ended)
    print(plugin.parameters["solo"].string_value)


if __name__ == "__main__":
    main()
