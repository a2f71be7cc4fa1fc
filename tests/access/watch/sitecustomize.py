"""Python runs this first in each process that has this folder on its path. It notes connections and pickles."""

import json
import os
import pickle
import socket
import sys
from multiprocessing.reduction import ForkingPickler

MARK = os.environ["WATCH_MARK"].encode()
_notes = os.open(os.environ["WATCH_NOTES"], os.O_WRONLY | os.O_APPEND | os.O_CREAT)


def _note(kind, what):
    os.write(_notes, json.dumps([os.getpid(), kind, what]).encode() + b"\n")


def _audit(event, details):
    if event in ("socket.connect", "socket.sendto", "socket.sendmsg"):
        if details[0].family != socket.AF_UNIX:
            _note("address", details[1] and details[1][0])
    elif event in ("socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr"):
        _note("address", details[0])
    elif event == "pickle.find_class" and MARK.decode() in str(details):
        _note("pickle", str(details))


def _watched(dumps):
    def watched(*arguments, **keywords):
        pickled = dumps(*arguments, **keywords)
        if MARK in bytes(pickled):
            _note("pickle", repr(arguments)[:200])
        return pickled

    return watched


sys.addaudithook(_audit)
pickle.dumps = _watched(pickle.dumps)
ForkingPickler.dumps = staticmethod(_watched(ForkingPickler.dumps))
_note("started", sys.orig_argv[-1])
os.register_at_fork(after_in_child=lambda: _note("started", "by a fork"))
