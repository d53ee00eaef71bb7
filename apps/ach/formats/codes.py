"""The clearing house's codes, with what each means and what to do about it."""

from typing import NamedTuple

from apps.taiwan.language import Phrase


class Code(NamedTuple):
    meaning: Phrase
    next_step: Phrase


ACCEPTED = "0"
ALREADY_ON_FILE = "4"
NO_ORIGINAL = "5"
NOT_PROCESSED = "Z"
# Answers to a cancellation which say that there is nothing left to cancel.
NOTHING_TO_CANCEL = (NO_ORIGINAL, "7")

PAID = "00"
NEVER_EXCHANGED = "91"
# What a return allows next is inferred from its meaning. After any other, a person decides.
MAY_BE_RETRIED = ("01", "08", "10", NEVER_EXCHANGED)
ENDS_THE_MANDATE = ("03", "22", "27")
NEEDS_A_NEW_MANDATE = ("02", "04", "05", "06", "07", *ENDS_THE_MANDATE)
BARS_EVERY_BILL = ("26", *NEEDS_A_NEW_MANDATE)

_NOTHING = Phrase("Nothing more is needed.")
_SIGN_AGAIN = Phrase("Have the payer sign a new form with the seal on file, then resubmit.")
_COMPARE = Phrase("Compare the entry with the signed form, correct it and resubmit.")
_OTHER_ACCOUNT = Phrase("Ask the payer to authorise another account.")
_SEND_PAPER = Phrase("Send the paper to the debit bank, then resubmit.")
_ASK_BANK = Phrase("Ask the debit bank for the reason.")
_STOP = Phrase("Stop collecting from this account.")
_LATER = Phrase("Tell the payer, and present the debit again later.")
_NEW_MANDATE = Phrase("The debit bank holds no such mandate. Ask the payer for a new one.")

_NO_ACCOUNT = Phrase("No such account")
_WRONG_ID = Phrase("The payer's ID number does not match")
_CLOSED = Code(Phrase("The account is closed"), _OTHER_ACCOUNT)
_DORMANT = Code(Phrase("The account is dormant"), _OTHER_ACCOUNT)
_WATCHED = Code(Phrase("The account is on the watch list"), _STOP)
_DECEASED = Code(Phrase("The payer has died"), _STOP)
_OTHER = Code(Phrase("Another reason"), _ASK_BANK)
_NOT_PROCESSED = Code(
    Phrase("The clearing house did not process it"), Phrase("It may be sent again as it is.")
)
_UNKNOWN = Code(
    Phrase("Unknown code"), Phrase("It is taken as a refusal. Ask the debit bank what it means.")
)

REPLIES = {
    ACCEPTED: Code(Phrase("Done as asked"), _NOTHING),
    "1": Code(Phrase("The seal does not match"), _SIGN_AGAIN),
    "2": Code(_NO_ACCOUNT, _COMPARE),
    "3": Code(_WRONG_ID, _COMPARE),
    ALREADY_ON_FILE: Code(
        Phrase("Verified before and on file"),
        Phrase("Confirm the limit and end date with the debit bank, which kept its earlier ones."),
    ),
    NO_ORIGINAL: Code(
        Phrase("The original mandate does not exist"),
        Phrase("Check the five matching fields with the other bank."),
    ),
    "6": Code(Phrase("The data differs from the signed form"), _COMPARE),
    "7": _CLOSED,
    "8": Code(Phrase("The seal is unclear"), _SIGN_AGAIN),
    "9": _OTHER,
    "A": Code(Phrase("The signed form did not arrive"), _SEND_PAPER),
    "B": Code(Phrase("The user number is wrong"), _COMPARE),
    "C": _DORMANT,
    "D": Code(Phrase("The declaration did not arrive"), _SEND_PAPER),
    "E": Code(Phrase("The signed form is incomplete"), _SIGN_AGAIN),
    "F": _WATCHED,
    "G": Code(Phrase("This account cannot be debited"), _OTHER_ACCOUNT),
    "H": Code(
        Phrase("Authorised at another bank already"),
        Phrase("Have the payer cancel the other mandate, then resubmit."),
    ),
    "I": _DECEASED,
    "J": Code(Phrase("The payer's identity was not confirmed"), _COMPARE),
    NOT_PROCESSED: _NOT_PROCESSED,
}
RETURNS = {
    PAID: Code(Phrase("Debited"), _NOTHING),
    "01": Code(Phrase("Insufficient funds"), _LATER),
    "02": Code(Phrase("The payer gave no mandate"), _NEW_MANDATE),
    "03": Code(Phrase("The payer ended the mandate"), _NEW_MANDATE),
    "04": Code(_NO_ACCOUNT, _OTHER_ACCOUNT),
    "05": Code(_WRONG_ID, _NEW_MANDATE),
    "06": Code(Phrase("No such user number"), _NEW_MANDATE),
    "07": Code(Phrase("The user number does not match"), _NEW_MANDATE),
    "08": Code(Phrase("Over the card's credit line"), _LATER),
    "09": Code(Phrase("The card is not activated"), _LATER),
    "10": Code(Phrase("Funds cover only a part"), _LATER),
    "11": Code(
        Phrase("Over the mandate's limit"), Phrase("Amend the limit, or debit a smaller amount.")
    ),
    "12": Code(Phrase("The card was not renewed"), _OTHER_ACCOUNT),
    "13": Code(Phrase("Another problem with the card"), _ASK_BANK),
    "22": _CLOSED,
    "23": _DORMANT,
    "24": Code(Phrase("The account is frozen"), _OTHER_ACCOUNT),
    "25": Code(Phrase("A court has seized the deposit"), _OTHER_ACCOUNT),
    "26": _WATCHED,
    "27": _DECEASED,
    "28": Code(Phrase("Stopped at the originating bank's request"), _NOTHING),
    NEVER_EXCHANGED: _NOT_PROCESSED,
    "99": _OTHER,
}
# Those on which public sources agree. A bank adds the others.
TRANSACTION_CODES = {
    "529": "公益款項",
    "530": "慈善捐款",
    "582": "市水水費",
    "583": "台水水費",
    "584": "台電電費",
    "585": "瓦斯費",
    "704": "人壽保費",
    "801": "房屋貸款",
    "851": "信用卡款",
}


def explain(code: str) -> Code:
    """A reply code has one character and a return code two, so they cannot be confused."""
    return REPLIES.get(code) or RETURNS.get(code) or _UNKNOWN


def spelled_out(code: str) -> Phrase:
    return Phrase("%(code)s: %(meaning)s", code=code, meaning=explain(code).meaning)
