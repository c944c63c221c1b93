// What the parts above the seam know of sessions and worktrees: their types, and nothing that touches a machine.
export type { ChangedFile } from '../fleet/comparison.js';
export { looksLikeGitUrl, parseGitUrl } from '../fleet/git-url.js';
export type { Losses } from '../fleet/losses.js';
export { type Letter, Mail } from '../fleet/mail.js';
export type { MergeResult } from '../fleet/merge-queue.js';
export type { Script } from '../fleet/scripts.js';
export type { Plan } from '../fleet/starter.js';
export { toCommit, type Uncommitted } from '../fleet/uncommitted.js';
export type { Task } from '../fleet/worktrees.js';
export type { Caller } from '../sessions/callers.js';
export type { AgentKind } from '../sessions/launcher.js';
export type { PaneSummary, Snapshot } from '../sessions/panes.js';
export * from '../sessions/session.js';
