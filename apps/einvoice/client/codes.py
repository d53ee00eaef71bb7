"""The platform's response codes: what each means, and what to do next."""

from apps.taiwan.language import Phrase

SUCCESS = "200"
BUSY = "429"
BAD_PARAMETER = "903"
NO_SUCH_BARCODE = "910"
NO_DETAILS = "915"
WRONG_CODE = "919"
TOO_MANY_QUERIES = "950"
BAD_SIGNATURE = "954"
MORE_PAGES = "996"
BLACKLISTED = "997"
SUSPENDED = "998"

# The platform's own trouble. It may have acted before it met it.
FAULTS = ("500", "900", "951", "999")

_FAULT = Phrase("The platform had a fault of its own. Try again later.")
_BAD_ID = Phrase("The platform does not accept the ID number. Check the customer's record.")
_LINKED = Phrase("The card is linked already. Unlink it on the platform's website first.")

MEANINGS = {
    "429": Phrase("The platform has had too many requests. It takes more after a wait."),
    "500": _FAULT,
    "900": _FAULT,
    "901": Phrase("The platform has no numbers for this period. Ask again after the draw."),
    "902": Phrase("The period is wrong. Check the invoice's date."),
    "903": Phrase("The platform refused a parameter. Check the values, and the API profile."),
    "904": Phrase("The platform does not know this kind of query. Check the API profile."),
    "905": Phrase("The registration failed. Check the phone number and e-mail, and try again."),
    "906": Phrase("This phone and e-mail have a barcode already. Add it by the phone number."),
    "907": Phrase("There is no such donation code. Search for the charity again."),
    "908": Phrase("The invoice has been donated already. Sync the carrier to see it."),
    "909": _LINKED,
    "910": Phrase("No barcode has this phone number and code. Check both with the customer."),
    "911": Phrase("The bank code or the account number is wrong. Compare them with the passbook."),
    "912": Phrase("Another account is bound already. Replace it on the platform's own page."),
    "913": Phrase("An invoice made out to a business cannot be donated. Choose another."),
    "915": Phrase("The platform has no details of this invoice. Check it, or ask in two days."),
    "916": Phrase("The account number's length is wrong for that bank. Check the passbook."),
    "917": Phrase("The account's details are incomplete. Fill in all of them and try again."),
    "918": _BAD_ID,
    "919": Phrase("The verification code is wrong. Ask the customer for it, or reset it."),
    "920": Phrase("The AppID has no access to this method. Apply to the Ministry for it."),
    "921": Phrase("The AppID's term has ended. Renew it with the Ministry."),
    "922": Phrase("The phone number or e-mail is not the registered one. Ask the customer."),
    "923": Phrase("The e-mail was never verified. The customer must verify it before a reset."),
    "928": Phrase("The bank may not vouch for e-mail addresses. Let the platform verify it."),
    "929": Phrase("No card has this number and code. Read the card again at a kiosk."),
    "932": Phrase("A barcode cannot be linked to itself. Give another card."),
    "933": _LINKED,
    "934": Phrase("This barcode is linked to another one. Link the card to that one."),
    "950": Phrase("This invoice's 99 queries are used up. Go by the paper."),
    "951": Phrase("The platform timed the request out. Check the server's clock, and try again."),
    "952": Phrase("The card's credential has expired. Have the customer read the card again."),
    "953": Phrase("The card's check code is wrong, so it may be forged. Check the card."),
    "954": Phrase(
        "The platform reports a bad signature, which it also says of other faults. "
        "Check the API key and profile, then the values."
    ),
    "980": Phrase("Remittance is off for this barcode. Switch it on at the platform's website."),
    "985": Phrase("This barcode is linked to another one. Bind the account to that one."),
    "996": Phrase("The list goes on, but this API profile cannot page. Use the current profile."),
    "997": Phrase("The platform has blacklisted this user. Ask the Ministry's help desk why."),
    "998": Phrase(
        "The AppID is suspended or unknown. A bank admin must check it with the Ministry, "
        "and then test the connection."
    ),
    "999": _FAULT,
}
LEGACY_MEANINGS = MEANINGS | {"913": _BAD_ID}


def explain(code: str, *, legacy: bool = False) -> Phrase:
    unknown = Phrase("This code is in no specification. Ask the Ministry's help desk about it.")
    meaning = (LEGACY_MEANINGS if legacy else MEANINGS).get(code, unknown)
    return Phrase("%(meaning)s (code %(code)s)", meaning=meaning, code=code)
