"""Settings that change where and when results go, never the results."""

from pathlib import Path
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field, SecretStr, field_validator, model_validator

from fleetrel.tasks.common.language import languages
from fleetrel.tasks.settings.section import Section


class ReportSettings(Section):
    title: str = Field("Fleet reliability review", description="The title on page 1.")
    language: str = Field("en", description="The language of the reports and alert messages: en or uk.")
    folder: Path = Field(Path("reports"), description="Each review goes to a folder named for it in here.")
    template: Path | None = Field(None, description="A template of your own, or a folder of replacements.")
    pages: Literal["auto", "flagged", "all"] = Field(
        "auto",
        description="Types with a section in the annex: flagged, all, or auto (those with more to tell).",
    )
    max_pages: int = Field(40, ge=0, description="Most types with a section or page, unless pages is all.")
    max_rows: int = Field(
        300,
        ge=1,
        description="Most rows of a table in the annex. If unset, that of all types has up to 2,500.",
    )

    @field_validator("language")
    @classmethod
    def _known_language(cls, name: str) -> str:
        if name not in (known := languages()):
            raise ValueError(f"the languages are {', '.join(known)}")
        return name


class MailSettings(Section):
    host: str = Field(pattern=r"^[\w.:-]+$", description="The mail server, such as smtp.example.org.")
    port: Annotated[int, Field(ge=1, le=65535)] | None = Field(
        None, description="Its port. By default 587 for starttls, 465 for ssl and 25 for none."
    )
    security: Literal["starttls", "ssl", "none"] | None = Field(
        None, description="The encryption: starttls, ssl or none. By default ssl on port 465, else starttls."
    )
    login: str | None = Field(None, description="The account to sign in with. Leave it out for a relay.")
    password_variable: str | None = Field(
        None, pattern=r"^[A-Za-z_]\w*$", description="The environment variable that holds its password."
    )
    password: SecretStr | None = Field(
        None, description="Or the password itself, best given as FLEETREL_ALERTS__MAIL__PASSWORD."
    )
    sender: str | None = Field(
        None, description="The address that alerts come from. By default the login, if that is an address."
    )
    recipients: list[str] = Field(description="The addresses that get the alerts, each in a mail of its own.")

    @field_validator("recipients", mode="before")
    @classmethod
    def _one_or_several(cls, given: object) -> object:
        return [given] if isinstance(given, str) else given

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if not any(entry.strip(" ,;") for entry in self.recipients):
            raise ValueError("recipients names nobody")
        if self.password and self.password_variable:
            raise ValueError("give password or password_variable, not both")
        if bool(self.login) != bool(self.password or self.password_variable):
            raise ValueError("login and password_variable go together; a relay needs neither")
        return self


class AlertSettings(Section):
    urls: list[SecretStr] = Field([], description="Apprise URLs. FLEETREL_ALERT_URLS replaces them.")
    retry_seconds: float = Field(15, ge=0, description="How long a run keeps trying a channel that is down.")
    mail: MailSettings | None = None

    @property
    def has_channels(self) -> bool:
        return bool(self.urls or self.mail)


class ScheduleSettings(Section):
    cron: str = Field("0 6 15 1,7 *", description="When to review: minute, hour, day, month, weekday.")
    timezone: str = Field("UTC", description="The time zone of that, such as Europe/Kyiv.")
    inbox: Path = Field(Path("inbox"), description="The folder whose files a scheduled run loads.")
    port: Annotated[int, Field(ge=1, le=65535)] = Field(4200, description="The loopback port of `serve`.")
    watch: Literal["month", "quarter", "none"] = Field(
        "none", description="Also review each month or quarter, so that a rise is seen sooner."
    )
    watch_cron: str | None = Field(None, description="When to watch. By default 07:00 on the 15th after.")
    password: SecretStr | None = Field(
        None, description="Of the UI and the API. By default one is generated."
    )
    require_password: bool = Field(
        True, description="Without one, every local account can run commands as you."
    )

    @field_validator("password", mode="before")
    @classmethod
    def _usable_password(cls, given: object) -> object:
        text = given.get_secret_value() if isinstance(given, SecretStr) else given
        if text is None or (isinstance(text, str) and text.strip() and text.isascii() and text.isprintable()):
            return given
        raise ValueError("write ASCII letters, digits and signs in quotes, or set require_password = false")

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError("this is not a time zone; write one like Europe/Kyiv or UTC") from None
        return name
