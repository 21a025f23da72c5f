// Runs before MLflow's own script, and mends what MLflow has no setting for.
(() => {
  // MLflow opens its Assistant on a first visit, and shows its GenAI menu wherever the address
  // names none, as that of a run does. A user's own choice of menu is kept.
  localStorage["mlflow.assistant.fab.autoOpenedOnFirstLoad_v1"] = true;
  localStorage["mlflow.workflowType_v1"] ??= JSON.stringify("machine_learning");

  // MLflow applies a stored view only to an address without these parameters, and then adds them
  // itself. So a reload or Back would lose the view's columns and charts.
  const SEARCH = [
    "searchFilter", "orderByKey", "orderByAsc", "startTime",
    "lifecycleFilter", "modelVersionFilter", "datasetsFilter",
  ];
  const path = () => location.hash.split("?")[0];
  const query = () => new URLSearchParams(location.hash.slice(path().length));
  const hasSearch = () => SEARCH.some((name) => query().has(name));
  let waiting;

  // Take the parameters out until MLflow has applied the view. Then put them back, since they
  // also hold the user's own filter and order.
  function restoreView() {
    clearInterval(waiting);
    const bare = query();
    if (!bare.has("viewStateShareKey") || !hasSearch()) return;
    const wanted = location.hash;
    const page = path();
    SEARCH.forEach((name) => bare.delete(name));
    history.replaceState(history.state, "", `${page}?${bare}`);
    waiting = setInterval(() => {
      if (path() === page && !hasSearch()) return;
      clearInterval(waiting);
      if (path() !== page || location.hash === wanted) return;
      history.replaceState(history.state, "", wanted);
      dispatchEvent(new PopStateEvent("popstate", { state: history.state }));
    }, 50);
  }
  restoreView();
  addEventListener("popstate", (event) => event.isTrusted && restoreView());

  // MLflow cuts a note after one line, which a narrow window does not hold.
  const style = document.head.appendChild(document.createElement("style"));
  style.textContent = `div:has(> div > p > a[href*="viewStateShareKey"]) {
    max-height: none !important;
    & p { margin: 0 }
  }`;

  // MLflow refreshes the rows, but reads the note above them only once. The note begins with
  // "**STATE: figures**" (overview.py). A new state brings other links and columns.
  const UNFINISHED = /^(Racing|In progress): /;
  const state = (progress) => progress.split(":")[0];

  async function followProgress() {
    const experiment = path().match(/^#\/experiments\/(\d+)\/runs$/)?.[1];
    const bold = [...document.querySelectorAll("p > strong:first-child")];
    const shown = bold.find((each) => UNFINISHED.test(each.textContent));
    if (!experiment || !shown) return;
    const answer = await fetch(`ajax-api/2.0/mlflow/experiments/get?experiment_id=${experiment}`);
    const { tags } = (await answer.json()).experiment;
    const note = tags.find((tag) => tag.key === "mlflow.note.content").value;
    const progress = note.match(/^\*\*(.+?)\*\*/)[1];
    if (state(progress) === state(shown.textContent)) shown.textContent = progress;
    else if (!document.activeElement.matches("input[type=text], textarea")) location.reload();
  }
  setInterval(() => followProgress().catch(() => {}), 5000); // the server may have stopped
})();
