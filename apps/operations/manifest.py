from apps.declarations.services import Service
from apps.operations import alarms, diagnosis, recovery, verification

SERVICE = Service(
    checks=[
        verification.books_balance,
        verification.stored_files_match_their_hashes,
        verification.encrypted_values_can_be_read,
        verification.authenticator_secrets_can_be_read,
        verification.nothing_is_stuck,
    ],
    alarms=[
        alarms.UNCONFIRMED_DELIVERY,
        alarms.HELD_DELIVERY,
        alarms.FAILED_DELIVERY,
        alarms.FAULTY_ENDPOINT,
        alarms.EXPIRING_KEY,
        alarms.EXPIRING_CERTIFICATE,
    ],
    probes=[diagnosis.admins, diagnosis.audit_seal, diagnosis.endpoints],
    precautions=[recovery.deliveries_that_may_have_gone],
)
