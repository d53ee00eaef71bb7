// A field with data-shown-when="protocol=sftp,ftp" is shown, and sent, only for those values.
function showFieldsThatApply() {
  for (const field of document.querySelectorAll("[data-shown-when]")) {
    const [name, values] = field.dataset.shownWhen.split("=");
    const chosen = new FormData(field.form ?? field.closest("form")).get(name) ?? "";
    const applies = values.split(",").includes(chosen);
    field.closest(".field").hidden = !applies;
    field.disabled = !applies;
  }
}
showFieldsThatApply();
document.addEventListener("change", showFieldsThatApply);
document.addEventListener("change", ({ target }) => {
  if (target.matches("[data-submit-on-change]")) target.form.requestSubmit();
});
document.querySelector("[aria-invalid=true]")?.focus();

const DOUBLE_CLICK_MS = 3000;
document.addEventListener("submit", (event) => {
  const form = event.target;
  const repeated = form.method === "post" && Date.now() - form.dataset.sentAt < DOUBLE_CLICK_MS;
  if (repeated || (form.dataset.confirm && !confirm(form.dataset.confirm))) {
    event.preventDefault();
  } else {
    form.dataset.sentAt = Date.now();
  }
});

document.addEventListener("click", (event) => {
  const toggle = event.target.closest("[data-toggle]");
  if (toggle) {
    const menu = document.getElementById(toggle.getAttribute("aria-controls"));
    toggle.setAttribute("aria-expanded", menu.classList.toggle("open"));
  }
});

// A link's key follows it. A button's key only gives it the focus, so a slip decides nothing.
document.addEventListener("keydown", (event) => {
  const typing = event.target.matches("input, textarea, select");
  if (typing || event.ctrlKey || event.metaKey || event.altKey || !/^[a-z/]$/i.test(event.key)) return;
  const control = document.querySelector(`[data-key="${event.key.toLowerCase()}"]`);
  if (control) event.preventDefault();
  control?.focus();
  if (control?.matches("a")) control.click();
});
