"""Copies the published runs to S3-compatible storage.

A bucket cannot rename a folder. So summary.json is the last file of each run to go, and
current.json, which names the current run, follows only when that run is whole.
"""

import json
import math
import time
from pathlib import Path
from typing import Any

from canefront.errors import CanefrontError
from canefront.messages import Message
from canefront.runs.history import TABLE
from canefront.runs.published_run import SUMMARY_FILE
from canefront.runs.runs import Published, current_run, published_runs
from canefront.runs.secrets import hidden, secret
from canefront.settings.publishing import Mirror

# Besides the current run, so that a mirror that was away catches up without holding up a night.
_CAUGHT_UP = 14
_PATIENCE = {"connect_timeout": 10, "read_timeout": 60, "retries": {"max_attempts": 1}}
# For one file. The read timeout does not cover the wait for a server to take an upload.
_UPLOAD_S = 600


def mirror_runs(project_dir: Path, mirror: Mirror, deadline: float = math.inf) -> str | None:
    """Copies the runs that the bucket lacks. Returns a message if that failed, or else None.

    It only reads the project, and gives up at `deadline`, which is a reading of `time.monotonic`.
    """
    try:
        _copy(project_dir, _bucket(mirror), mirror.url.removeprefix("s3://").rstrip("/"), deadline)
    except ImportError:
        cause: str = Message("publishing.mirror_extra")
    except CanefrontError as error:
        cause = error.args[0]
    except Exception as error:  # Each layer down to the socket has errors of its own.
        cause = hidden(str(error) or type(error).__name__)
        if time.monotonic() >= deadline:
            cause = Message("publishing.mirror_out_of_time")
    else:
        return None
    return Message("publishing.mirror_failed", url=mirror.url, cause=cause)


def _bucket(mirror: Mirror) -> Any:
    import fsspec

    bucket = fsspec.filesystem(
        "s3",
        key=secret(mirror.key_id_from),
        secret=secret(mirror.secret_from),
        endpoint_url=mirror.endpoint_url,
        client_kwargs={"region_name": mirror.region},
        # Many servers other than Amazon's do not know its newer checksums.
        config_kwargs={**_PATIENCE, "request_checksum_calculation": "when_required"},
        skip_instance_cache=True,
        use_listings_cache=False,
    )
    bucket.retries = 2
    return bucket


def _copy(project_dir: Path, bucket: Any, root: str, deadline: float) -> None:
    published, current = Published(project_dir), current_run(project_dir)
    if current is None:
        return

    def allowed_s() -> float:
        left_s = deadline - time.monotonic()
        if left_s <= 0:
            raise TimeoutError
        return min(left_s, _UPLOAD_S)

    def upload(path: str, content: bytes) -> None:
        bucket.pipe_file(path, content, timeout=allowed_s())

    earlier = [run for run in published_runs(project_dir).values() if run != current]
    for run in (*earlier[-_CAUGHT_UP:], current):
        target = f"{root}/runs/{run.run_id}"
        if not bucket.exists(f"{target}/{SUMMARY_FILE}", timeout=allowed_s()):
            for name, content in run.files():
                upload(f"{target}/{name}", content)
    if (published.root / TABLE).exists():
        upload(f"{root}/{TABLE}", (published.root / TABLE).read_bytes())
    pointer = {"run_id": current.run_id, "folder": f"runs/{current.run_id}"}
    upload(f"{root}/current.json", json.dumps(pointer).encode())
