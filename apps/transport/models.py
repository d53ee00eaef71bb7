from hashlib import sha256

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.audit.models import HasSubject
from apps.audit.workflow import Workflow
from apps.taiwan.language import Phrase
from apps.tenancy.base_models import BankOrMerchantOwned, BankOwned
from apps.tenancy.fields import PhraseField, ProblemsField
from apps.transport.routes import FILE_PROTOCOLS, Protocol, route_choices
from apps.vault.fields import EncryptedTextField


class StoredFile(BankOrMerchantOwned):
    """A file kept encrypted in storage. It never changes, and `sha256` is of the plain bytes."""

    name = EncryptedTextField(_("File"), max_length=255)
    size = models.BigIntegerField(_("Size"))
    sha256 = models.CharField("SHA-256", max_length=64)
    path = models.CharField(max_length=200)
    name_hash = models.CharField(max_length=64, db_index=True)
    erased_at = models.DateTimeField(null=True)

    class Meta:
        verbose_name = _("File")

    def __str__(self) -> str:
        return self.name


class Endpoint(BankOrMerchantOwned):
    """Where a route leads for one bank or one merchant."""

    route = models.CharField(_("Purpose"), max_length=40, choices=route_choices)
    protocol = models.CharField(_("Protocol"), max_length=10, choices=Protocol)
    is_active = models.BooleanField(
        _("Active"), default=True, help_text=_("Deliveries wait while an endpoint is inactive.")
    )
    host = models.CharField(_("Host"), max_length=253, blank=True)
    port = models.PositiveIntegerField(_("Port"), null=True, blank=True)
    username = models.CharField(_("Username"), max_length=100, blank=True)
    password = EncryptedTextField(_("Password"), blank=True)
    private_key = EncryptedTextField(_("Private key"), blank=True)
    passphrase = EncryptedTextField(_("Passphrase of the key"), blank=True, default="")
    host_key = models.CharField(_("Host key fingerprint"), max_length=100, blank=True)
    certificate = models.TextField(_("Trusted certificate"), blank=True)
    implicit_tls = models.BooleanField(
        _("Implicit TLS"),
        default=False,
        help_text=_("For a server that starts with TLS, usually on port 990."),
    )
    outgoing_folder = models.CharField(_("Folder to send to"), max_length=200, blank=True)
    uploads_directly = models.BooleanField(
        _("Upload directly"),
        default=False,
        help_text=_(
            "For a server that forbids renaming, or takes each file as soon as it is closed. "
            "Otherwise a file has a temporary name until it is whole."
        ),
    )
    incoming_folder = models.CharField(_("Folder to collect from"), max_length=200, blank=True)
    quiet_seconds = models.PositiveSmallIntegerField(
        _("Seconds unchanged before collecting"),
        default=5,
        help_text=_("Use 0 only if the counterparty gives a file its name once it is whole."),
    )
    url = EncryptedTextField(_("URL"), max_length=500, blank=True)
    signing_secret = EncryptedTextField(_("Signing secret"), blank=True)
    # After a renewal, messages are signed with this one too, until the receiver has changed over.
    former_secret = EncryptedTextField(null=True, blank=True)
    former_secret_until = models.DateTimeField(
        _("Former secret signs until"), null=True, blank=True
    )
    recipients = models.CharField(_("Recipients"), max_length=500, blank=True)
    polled_at = models.DateTimeField(_("Last collected"), null=True, blank=True)
    poll_failure = PhraseField(null=True, blank=True)
    send_failure = PhraseField(null=True, blank=True)
    paused_until = models.DateTimeField(null=True, blank=True)  # At the receiver's wish.

    class Meta:
        verbose_name = _("Endpoint")
        constraints = [
            models.UniqueConstraint(
                fields=["bank", "merchant", "route"], nulls_distinct=False, name="one_endpoint"
            )
        ]

    def __str__(self) -> str:
        return self.get_route_display()

    def get_absolute_url(self) -> str:
        return reverse("transport:endpoint", args=[self.pk])

    @property
    def destination(self) -> str:
        """All that decides who gets what is sent. A credential does not."""
        if self.protocol in FILE_PROTOCOLS:
            server = f"{self.host}:{self.port}" if self.port else self.host
            place = f"{self.protocol}://{self.username}@{server}/{self.outgoing_folder}"
        else:
            place = {Protocol.HTTP.value: self.url, Protocol.MAIL.value: self.recipients}.get(
                self.protocol, "—"
            )
        pem = "".join(self.certificate.split())
        digest = pem and sha256(pem.encode()).hexdigest()
        return " ".join(f"{place} {self.host_key} {digest}".split())

    @property
    def signing_secrets(self) -> list[str]:
        overlaps = self.former_secret_until and timezone.now() < self.former_secret_until
        return [self.signing_secret, self.former_secret] if overlaps else [self.signing_secret]

    @property
    def troubles(self) -> list[Phrase]:
        """Why its last attempt to send failed, and why its last attempt to collect did."""
        return list(dict.fromkeys(filter(None, (self.send_failure, self.poll_failure))))


class DeliveryState(models.TextChoices):
    PENDING = "pending", _("Waiting to be sent")
    SENDING = "sending", _("Being sent")
    DELIVERED = "delivered", _("Delivered")
    UNCONFIRMED = "unconfirmed", _("Unconfirmed")
    FAILED = "failed", _("Failed")
    CANCELLED = "cancelled", _("Cancelled")


class Delivery(BankOrMerchantOwned, HasSubject, Workflow):
    """Something to send. If it is not `repeatable`, only a person can send it a second time."""

    TRANSITIONS = {
        DeliveryState.PENDING: {
            DeliveryState.SENDING,
            DeliveryState.DELIVERED,
            DeliveryState.CANCELLED,
            DeliveryState.UNCONFIRMED,
        },
        DeliveryState.SENDING: {
            DeliveryState.DELIVERED,
            DeliveryState.PENDING,
            DeliveryState.FAILED,
            DeliveryState.UNCONFIRMED,
        },
        DeliveryState.UNCONFIRMED: {DeliveryState.PENDING, DeliveryState.DELIVERED},
        DeliveryState.FAILED: {
            DeliveryState.PENDING,
            DeliveryState.DELIVERED,
            DeliveryState.CANCELLED,
            DeliveryState.UNCONFIRMED,
        },
        DeliveryState.DELIVERED: {DeliveryState.PENDING},
    }

    endpoint = models.ForeignKey(Endpoint, models.PROTECT, related_name="deliveries")
    # A copy of the endpoint's, which the database has checked already.
    merchant = models.ForeignKey(
        "tenancy.Merchant",
        models.PROTECT,
        null=True,
        related_name="+",
        verbose_name=_("Merchant"),
        db_constraint=False,
    )
    name = models.CharField(_("Name"), max_length=100)
    file = models.ForeignKey(
        StoredFile, models.PROTECT, null=True, related_name="+", db_index=False
    )
    repeatable = models.BooleanField(default=True)
    # What must not go twice was approved, and goes only where its endpoint led at that moment.
    destination = EncryptedTextField(_("Approved destination"), null=True)
    is_held = models.BooleanField(db_default=False)  # A worker found that it leads elsewhere.
    state = models.CharField(
        _("State"), max_length=20, choices=DeliveryState, default=DeliveryState.PENDING
    )
    failures = models.PositiveSmallIntegerField(default=0)
    may_have_arrived = models.BooleanField(db_default=False)  # At any attempt so far.
    # The recipients who have a mail that was refused for others.
    reached = ArrayField(models.TextField(), null=True)
    due_at = models.DateTimeField(_("Next attempt"), default=timezone.now)
    delivered_at = models.DateTimeField(_("Delivered"), null=True)

    class Meta:
        verbose_name = _("Delivery")
        indexes = [
            models.Index(
                fields=["endpoint", "state", "due_at"],
                condition=~Q(state__in=["delivered", "cancelled"]),
                name="delivery_open",
            ),
            models.Index(fields=["file"], condition=Q(file__isnull=False), name="delivery_by_file"),
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("transport:delivery", args=[self.pk])

    @property
    def is_redirected(self) -> bool:
        return self.destination not in (None, self.endpoint.destination)


class IncomingState(models.TextChoices):
    RECEIVED = "received", _("Being read")
    APPLIED = "applied", _("Applied")
    REJECTED = "rejected", _("Rejected")


class IncomingFile(BankOwned, Workflow):
    """A file from outside, stored whole before anything reads it."""

    TRANSITIONS = {
        IncomingState.RECEIVED: {IncomingState.APPLIED, IncomingState.REJECTED},
        IncomingState.REJECTED: {IncomingState.RECEIVED},
    }

    route = models.CharField(_("Source"), max_length=40, choices=route_choices)
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    identity = models.CharField(max_length=64)
    options = models.JSONField(default=dict)
    state = models.CharField(
        _("State"), max_length=20, choices=IncomingState, default=IncomingState.RECEIVED
    )
    summary = PhraseField(_("Result"), null=True)
    problems = ProblemsField(default=list)

    class Meta:
        verbose_name = _("Incoming file")
        constraints = [models.UniqueConstraint(fields=["bank", "identity"], name="received_once")]
        indexes = [models.Index(fields=["bank", "state"], name="incoming_by_state")]

    def __str__(self) -> str:
        return self.file.name

    def get_absolute_url(self) -> str:
        return reverse("transport:incoming-file", args=[self.pk])


class SeenFile(BankOwned):
    """What a counterparty's folder held when it was last listed."""

    endpoint = models.ForeignKey(Endpoint, models.CASCADE, related_name="seen", db_index=False)
    name = models.CharField(max_length=255)
    version = models.CharField(max_length=60)
    noticed_at = models.DateTimeField(default=timezone.now)  # When this version first showed.
    fetched_at = models.DateTimeField(null=True)
    settled = models.BooleanField(default=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["endpoint", "name"], name="seen_once")]

    def __str__(self) -> str:
        return self.name
