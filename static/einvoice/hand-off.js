// Sent while the page still loads, so the platform's page takes its place in the history.
const handOff = document.getElementById("hand-off");
handOff.submit();
addEventListener("pagehide", () => handOff.remove());
