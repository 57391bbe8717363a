/* "Upload a list" among a region's controls: stores the file, then asks for its regions (components/regions.py). */
document.addEventListener("click", ({ target }) => {
  const button = target.closest("[data-list-upload]");
  if (!button) return;
  const { address, edit, say } = window.spillover;
  const input = Object.assign(document.createElement("input"), { type: "file" });
  input.onchange = async () => {
    const [file] = input.files;
    button.ariaBusy = "true";
    const answer = await fetch(address(`/data/upload?name=${encodeURIComponent(file.name)}`), { method: "POST", body: file })
      .then((response) => response.json())
      .catch(() => ({ error: `'${file.name}' could not be sent; check its size, and that Spillover is running.` }));
    button.ariaBusy = null;
    if (answer.error) say("notice", answer.error);
    else edit({ ...JSON.parse(button.dataset.listUpload), "view.region_request.source": answer.source });
  };
  input.click();
});
