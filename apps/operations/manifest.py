from apps.declarations.services import Service
from apps.operations import recovery, verification

SERVICE = Service(
    checks=[
        verification.books_balance,
        verification.stored_files_match_their_hashes,
        verification.encrypted_values_can_be_read,
        verification.nothing_is_stuck,
    ],
    precautions=[recovery.deliveries_that_may_have_gone],
)
