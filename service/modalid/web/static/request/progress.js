// Shows the work that is under way: the newest, where there are several.
import { drawFrom, state } from "modalid/state/store.js";

export function drawProgress() {
  const panel = document.getElementById("progress");
  const bar = panel.querySelector("progress");
  const cancel = () => state.tasks.at(-1)?.controller.abort();
  document.getElementById("cancel").addEventListener("click", cancel);
  document.addEventListener("keydown", ({ key }) => key === "Escape" && cancel());
  let clock;
  drawFrom(
    ({ tasks }) => [tasks.at(-1)],
    (task) => {
      clearInterval(clock);
      panel.hidden = !task;
      if (!task) return;
      document.getElementById("stage").textContent = task.uploaded < 1 ? "Uploading" : task.label;
      if (task.uploaded < 1) bar.value = task.uploaded;
      else bar.removeAttribute("value");
      const elapsed = document.getElementById("elapsed");
      const tick = () => (elapsed.textContent = `${Math.floor((performance.now() - task.began) / 1000)} s`);
      clock = setInterval(tick, 250);
      tick();
    },
  );
}
