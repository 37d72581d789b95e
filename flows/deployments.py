"""A project's prefect.yaml."""

import hashlib
import json
import os
import re
from importlib.resources import files
from pathlib import Path

import yaml

from canefront.errors import Finding, InputError
from canefront.messages import Message
from canefront.readers.words import unaccented
from canefront.runs import staged_file

# The two values in the packaged file that belong to a project.
_FOLDER, _TIME_ZONE = '"{{ $PWD }}/demo-mill"', '"America/Sao_Paulo"'
POOL = "canefront"


def write_deployments(project_dir: Path, time_zone: str, shared: bool = False) -> Path:
    """Writes the project's prefect.yaml. One that is there already is the user's, and is kept.

    For a `shared` server the deployments are named after the project, since a name is all that
    tells two mills' apart.
    """
    path = project_dir / "prefect.yaml"
    if "{{" in str(project_dir):
        raise _fault(path, Message("flows.braces_in_path"))
    if not path.exists():
        text = files("canefront.flows").joinpath("prefect.yaml").read_text(encoding="utf-8")
        text = text.replace(_TIME_ZONE, _quoted(time_zone))
        if shared:
            text = re.sub("name: (nightly|on-demand)", rf"\g<0>-{_own_name(project_dir)}", text)
        with staged_file(path) as draft:
            draft.write_text(text.replace(_FOLDER, _quoted(str(project_dir))), encoding="utf-8")
    return path


def _own_name(project_dir: Path) -> str:
    """Returns a name for the project, with a hash of its path, as two folders may share a name."""
    words = re.findall("[a-z0-9]+", unaccented(project_dir.name).lower())
    return "-".join([*words, hashlib.sha256(os.fsencode(project_dir)).hexdigest()[:6]])


def _quoted(text: str) -> str:
    """Quotes text for YAML in ASCII, since Prefect reads the file in the machine's encoding."""
    return yaml.safe_dump(text, default_style='"', width=len(json.dumps(text)) + 80).strip()


def check_deployments(path: Path, shared: bool = False) -> list[str]:
    """Returns the deployments' names, after checking that they plan this project.

    A project that was copied must not go on replanning the original.
    """
    remedy = Message("flows.yaml_remedy")
    try:
        deployments = yaml.safe_load(path.read_bytes())["deployments"]
        targets = {(d["parameters"]["project_dir"], d["work_pool"]["name"]) for d in deployments}
        names = [str(deployment["name"]) for deployment in deployments]
    except yaml.YAMLError as error:
        raise _fault(
            path, Message("flows.not_yaml", cause=" ".join(str(error).split())), remedy
        ) from None
    except (KeyError, TypeError):
        raise _fault(path, Message("flows.deployment_lacks"), remedy) from None
    for folder, pool in targets:
        if Path(str(folder)).resolve() != path.parent:
            raise _fault(path, Message("flows.other_project", folder=str(folder)), remedy)
        if pool != POOL and not shared:
            raise _fault(path, Message("flows.other_pool", pool=str(pool), ours=POOL), remedy)
    return names


def _fault(path: Path, message: str, remedy: str = "") -> InputError:
    return InputError(Finding("error", "deployments", message, remedy, file=str(path)))
