"""[publishing] and [alerts]: how plans are kept and copied, and who is told."""

import re

from pydantic import Field, field_serializer, field_validator

from canefront.messages import Message
from canefront.settings.section import Amount, Positive, Section

# ${NAME} is an environment variable, and ${secret:NAME} a Prefect secret.
REFERENCE = re.compile(r"\$\{(secret:)?([\w-]+)\}")
_PASSWORD = re.compile(r"://[^/@]*:[^/@]+@|[?&](pass|password|secret|token)=[^&]", re.I)


def _holds_password(url: str) -> bool:
    return bool(_PASSWORD.search(REFERENCE.sub("", url)))


class Mirror(Section):
    url: str = Field(
        pattern=r"^s3://[^/:@]+(/.*)?$", description="Where to copy runs: s3://BUCKET/FOLDER."
    )
    endpoint_url: str | None = Field(
        None, pattern=r"^https?://[^@]+$", description="The server, if it is not Amazon's."
    )
    region: str = Field("us-east-1", description="The bucket's region.")
    key_id_from: str = Field(
        "AWS_ACCESS_KEY_ID",
        description="The environment variable, or `secret:NAME` in Prefect, with the key's id.",
    )
    secret_from: str = Field(
        "AWS_SECRET_ACCESS_KEY",
        description="The environment variable, or `secret:NAME` in Prefect, with the secret key.",
    )


class PublishingSettings(Section):
    keep_runs: int = Field(
        default=400,
        ge=0,
        description="Runs kept in published/runs, newest first. 0 keeps them all.",
    )
    keep_reports: int = Field(
        default=0,
        ge=0,
        description="Runs that keep report.html; older ones keep their tables. 0 keeps them all.",
    )
    wait_for_lock_s: Amount = Field(
        default=900, description="How long a run waits for another on the same project."
    )
    hold_share: Positive = Field(
        default=0.1,
        description="An unexplained change from the last plan beyond this share holds a plan back.",
    )
    approval: bool = Field(
        default=False,
        description="Each plan waits for `canefront approve`, and the last approved one stays "
        "live meanwhile.",
    )
    stale_after_h: Positive = Field(
        default=30, le=24 * 366, description="In season, a plan older than this is stale."
    )
    mirror: Mirror | None = Field(
        default=None, description="A copy of each run in S3-compatible storage."
    )


class Alerts(Section):
    urls: list[str] = Field(
        default=[],
        description="Apprise addresses to tell of failed, held, waiting and crashed runs. Write a "
        "password as ${VARIABLE} or ${secret:NAME}.",
    )
    summary: bool = Field(default=False, description="Also send a summary of each new plan.")

    @field_validator("urls")
    @classmethod
    def _no_password(cls, urls: list[str]) -> list[str]:
        if any(map(_holds_password, urls)):
            raise ValueError(Message("settings.password_in_url", variable="${NAME}"))
        return urls

    @field_serializer("urls", when_used="json")
    def _kind_only(self, urls: list[str]) -> list[str]:
        """Hides all of each address but its scheme, since runs publish their settings."""
        return [f"{url.partition('://')[0]}://***" if "://" in url else "***" for url in urls]
