// The token comes in the fragment, which no server sees, and goes on in the body of a POST.
const opening = document.getElementById("opening");
if (opening && location.hash) {
  opening.elements.token.value = location.hash.slice(1);
  history.replaceState(null, "", location.pathname);
  opening.submit();
}
// Another link pasted into the same tab changes only the fragment.
addEventListener("hashchange", () => location.replace(`${location.pathname}?${Date.now()}${location.hash}`));

const PATIENCE_MS = 15000;
const form = document.getElementById("signing");
const pin = document.getElementById("pin");
let popup, timer;

// The component's codes, and the notice for each. It gives the card's own as `last_error`.
const COMPONENT_FAULTS = {
  0x76000006: "no-card",
  0x76100003: "no-card",
  0x7600000f: "untrusted-site",
  0x76000031: "untrusted-site",
};
const CARD_FAULTS = {
  0xa0: "wrong-pin",
  0xa2: "wrong-pin-length",
  0xa4: "card-locked",
  0x80000001: "one-try-left",
  0x80000002: "two-tries-left",
};

// The component posts our message to itself as a form value, unescaped, and then reads it as JSON.
const escaped = (text) => encodeURIComponent(JSON.stringify(text).slice(1, -1));

function complain(id, code = "") {
  clearTimeout(timer);
  popup?.close();
  for (const notice of form.querySelectorAll(".notice")) notice.hidden = notice.id !== id;
  form.querySelector("code").textContent = code;
}

function askTheCard() {
  if (!pin.reportValidity()) return;
  complain(null);
  popup = window.open(form.dataset.signer, "card", "width=420,height=320");
  timer = setTimeout(() => complain("no-component"), popup ? PATIENCE_MS : 0);
}

function hearTheCard({ origin, source, data }) {
  if (source !== popup || origin !== new URL(form.dataset.signer).origin) return;
  const said = typeof data === "string" ? JSON.parse(data) : data;
  if (said.func === "getTbs") {
    clearTimeout(timer);
    const request = {
      func: "MakeSignature",
      signatureType: "PKCS7",
      tbs: escaped(form.dataset.toBeSigned),
      tbsEncoding: "base64",
      hashAlgorithm: "SHA256",
      pin: escaped(pin.value),
    };
    pin.value = "";
    popup.postMessage(JSON.stringify(request), origin);
  } else if (said.ret_code === 0 && said.signature) {
    popup.close();
    form.elements.envelope.value = said.signature;
    form.submit();
  } else {
    const [fault, cause] = [said.ret_code >>> 0, said.last_error >>> 0]; // They may come signed.
    const codes = [fault, cause].filter(Boolean).map((code) => `0x${code.toString(16)}`);
    complain(COMPONENT_FAULTS[fault] ?? CARD_FAULTS[cause] ?? "card-refused", codes.join(" "));
  }
}

if (form) {
  document.getElementById("sign").addEventListener("click", askTheCard);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    askTheCard();
  });
  addEventListener("message", hearTheCard);
}
