"""Prints the text fields that mutagen finds in a file, as JSON."""

import json
import sys

import mutagen


def texts(field):
    values = getattr(field, "text", field)
    return [it.decode() if isinstance(it, bytes) else str(it) for it in values]


tags = mutagen.File(sys.argv[1]).tags
print(json.dumps({key: texts(field) for key, field in tags.items()}))
