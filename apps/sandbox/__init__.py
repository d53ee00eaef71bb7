"""Stand-ins for the counterparties, speaking real protocols on loopback, and the demo data."""

import warnings

# On import, asyncssh names key types that cryptography is retiring. The sandbox uses none.
warnings.filterwarnings("ignore", module="asyncssh")
