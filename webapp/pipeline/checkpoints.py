"""An engine's state together with its place in the stream, kept in Redis beside that stream."""

import gc
import hashlib
import hmac
import logging
import os
import pickle
import secrets
import signal
import sys
import time
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import redis
from django.utils.crypto import salted_hmac

import processing
from webapp.events.models import Run
from webapp.runtime.connections import redis_client

_log = logging.getLogger(__name__)

_SIGNATURE_BYTES = 32
_LONGEST_SAVE_S = 60
_PART_BYTES = 1 << 20


@cache
def code_version() -> str:
    """A digest of everything that gives a pickled engine its meaning."""
    digest = hashlib.sha256(f"{sys.version_info[:2]} {metadata.version('numpy')}".encode())
    here = Path(__file__).parent
    holders = [*here.glob("*watch.py"), here.parent / "network" / "configuration.py"]
    for source in sorted([*Path(processing.__file__).parent.rglob("*.py"), *holders]):
        digest.update(source.read_bytes())
    return digest.hexdigest()


def _key(run_id: int) -> str:
    return f"vigia:run:{run_id}:checkpoint"


def _signer(run: Run, state: bytes = b"") -> hmac.HMAC:
    """Unpickling runs code, so it takes the secret key to write a checkpoint, not just Redis."""
    purpose = f"checkpoint {run.pk} {run.started.timestamp()} {code_version()}"
    return salted_hmac(purpose, state, algorithm="sha256")


class _Draft:
    """A checkpoint goes to Redis in parts, and takes the last one's place only when it is whole.

    A large network's, in one piece, would be copied at both ends and hold up the stream.
    """

    def __init__(self, run: Run) -> None:
        self._run, self._signer = run, _signer(run)
        self._key = f"vigia:run:{run.pk}:draft:{secrets.token_hex(8)}"
        self._unsent, self._sent = bytearray(_SIGNATURE_BYTES), 0

    def write(self, data: bytes) -> None:
        first = len(self._unsent)
        self._unsent += data
        self._signer.update(self._unsent[first:])
        if len(self._unsent) >= _PART_BYTES:
            self._send()

    def finish(self) -> None:
        self._send()
        with redis_client().pipeline() as steps:
            steps.setrange(self._key, 0, self._signer.digest())
            steps.persist(self._key)
            steps.rename(self._key, _key(self._run.pk))
            steps.execute()

    def _send(self) -> None:
        with redis_client().pipeline() as steps:
            steps.append(self._key, bytes(self._unsent))
            steps.expire(self._key, _LONGEST_SAVE_S)
            held, _ = steps.execute()
        self._sent, self._unsent = self._sent + len(self._unsent), bytearray()
        if held != self._sent:
            raise redis.ConnectionError("Redis has lost a part of the checkpoint")


def save(run: Run, checkpoint: object) -> None:
    pickle.dump(checkpoint, draft := _Draft(run), pickle.HIGHEST_PROTOCOL)
    draft.finish()


def load(run: Run) -> Any:
    """The run's checkpoint, unless other code, another key or another run wrote it."""
    stored: Any = redis_client().get(_key(run.pk))
    if stored is None:
        return None
    signature, state = stored[:_SIGNATURE_BYTES], stored[_SIGNATURE_BYTES:]
    if not hmac.compare_digest(signature, _signer(run, state).digest()):
        _log.warning("The checkpoint of %s is from other code or another secret key", run)
        return None
    return pickle.loads(state)


def forget(run_id: int) -> None:
    redis_client().delete(_key(run_id))


class BackgroundSaver:
    """Saves from a forked copy of the process, so that the monitor stops only for the fork."""

    def __init__(self, run: Run, every_s: float) -> None:
        self._run, self.every_s = run, every_s
        self._due = time.monotonic() + every_s
        self._child = 0

    def offer(self, checkpoint: object) -> None:
        """Save it, if one is due and the last is done."""
        if time.monotonic() < self._due or (self._child and not self._reap(os.WNOHANG)):
            return
        self._due = time.monotonic() + self.every_s
        try:
            self._child = os.fork()
        except OSError as error:
            _log.warning("No checkpoint of %s: %s", self._run, error)
            return
        if not self._child:
            self._save_and_exit(checkpoint)

    def wait(self) -> None:
        if self._child:
            self._reap(0)

    def _reap(self, flags: int) -> bool:
        if os.waitpid(self._child, flags)[0]:
            self._child = 0
        return not self._child

    def _save_and_exit(self, checkpoint: object) -> None:
        try:
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.alarm(_LONGEST_SAVE_S)
            os.nice(10)
            gc.disable()  # a collection would touch, and so copy, every page of the parent's
            save(self._run, checkpoint)
        except Exception as error:  # noqa: BLE001
            _log.warning("No checkpoint of %s: %s", self._run, error)
        finally:
            os._exit(0)  # with no clean-up, which would close the parent's connections
