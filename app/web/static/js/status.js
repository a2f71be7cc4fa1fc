// The words and signs for a run's status.

import { h, icon } from "./dom.js";

export const STATUSES = {
  queued: { title: "Queued", tone: "busy", symbol: "wait" },
  running: { title: "Solving", tone: "busy", symbol: "spin" },
  converged: { title: "Converged", tone: "good", symbol: "check" },
  not_converged: { title: "Not converged", tone: "warn", symbol: "alert" },
  infeasible: { title: "Infeasible", tone: "bad", symbol: "alert" },
  failed: { title: "Failed", tone: "bad", symbol: "alert" },
  cancelled: { title: "Cancelled", tone: "idle", symbol: "stop" },
};

export const isUnfinished = (run) => ["queued", "running"].includes(run?.status);

export const hasTables = (run) => ["converged", "not_converged"].includes(run?.status);

export const isOptimum = (run) => run?.settings.principle === "system-optimum";

export const mark = ({ title, tone, symbol }) =>
  h("span", { class: `mark ${tone}`, role: "img", "aria-label": title, title }, icon(symbol));
