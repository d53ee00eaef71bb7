// Each click on the blank form fills in the field that has the turn, and passes the turn on.
const blank = document.querySelector(".blank-form");
const places = [...document.querySelectorAll("[data-place]")];
let turn = 0;

places.forEach((field, index) => field.addEventListener("focus", () => (turn = index)));

blank.addEventListener("click", ({ clientX, clientY }) => {
  const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(blank.getScreenCTM().inverse());
  const field = places[turn];
  field.value = `${x.toFixed(1)}, ${y.toFixed(1)}`;
  const ring =
    blank.querySelector(`[data-box=${field.name}]`) ??
    blank.appendChild(document.createElementNS(blank.namespaceURI, "circle"));
  for (const [name, value] of Object.entries({ "data-box": field.name, cx: x, cy: y, r: 4 })) {
    ring.setAttribute(name, value);
  }
  places[(turn + 1) % places.length].focus({ preventScroll: true });
});
