import { find } from "../transport.js";

/**
 * Calls back with the files that are dropped on the page, or opened with its button.
 * @param {(files: File[]) => void} take
 */
export function onFilesOffered(take) {
  const offer = (/** @type {FileList | null | undefined} */ files) => {
    if (files?.length) take([...files]);
  };
  const picker = find(document, "[type=file]", HTMLInputElement);
  find(document, "#open").onclick = () => picker.click();
  picker.onchange = () => {
    offer(picker.files);
    picker.value = "";
  };

  const { classList } = document.documentElement;
  addEventListener("dragover", (event) => {
    event.preventDefault();
    classList.add("dropping");
  });
  addEventListener("dragleave", () => classList.remove("dropping"));
  addEventListener("drop", (event) => {
    event.preventDefault();
    classList.remove("dropping");
    offer(event.dataTransfer?.files);
  });
}
