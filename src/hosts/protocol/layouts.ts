import * as v from 'valibot';
import { panes } from '../../config/layout.js';
import { optionalText } from '../../store/kinds/values.js';
import { acts, looks, text, token } from './command.js';
import type { Dialect } from './dialect.js';

/** A layout that waits for the user's word, or something to tell them. */
export const layoutNews = { unseen: v.optional(v.object({ id: token, panes })), note: optionalText };

export const layoutCommands = ({ id: sessionId }: Dialect) => ({
  /** The session's layout while some pane of it is not open, or what is wrong with it. */
  layoutOffer: looks({ sessionId }, v.object({ layoutId: v.optional(token), problem: optionalText })),
  /** Does nothing when the layout is no longer the one with this id. */
  settleLayout: acts({ sessionId, layoutId: text, word: v.picklist(['open', 'allow', 'skip']) }, v.object(layoutNews)),
  /** False when the pane is running. */
  restartPane: acts({ sessionId, paneId: text }, v.boolean()),
});
