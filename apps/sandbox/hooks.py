from apps.sandbox import leaving
from apps.sandbox.counterparties import Counterparty, register

register(Counterparty(name="slow writer", step=leaving.write_on))
