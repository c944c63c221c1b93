import * as v from 'valibot';
import { fit } from '../../system/json.js';
import type { LimitWindow } from '../events.js';

const finite = v.pipe(v.number(), v.finite(), v.minValue(0));
const window = v.fallback(v.optional(v.object({ used_percentage: finite, resets_at: v.nullish(finite) })), undefined);
const statusLineInput = v.object({ rate_limits: v.object({ five_hour: window, seven_day: window }) });

/** The windows in what a status-line command is given. Only a subscription has any. */
export function windowsIn(payload: unknown): LimitWindow[] {
  const { five_hour, seven_day } = fit(statusLineInput, payload)?.rate_limits ?? {};
  return Object.entries({ '5h': five_hour, '7d': seven_day }).flatMap(([label, each]) =>
    each
      ? { label, usedPercent: each.used_percentage, resetsAt: each.resets_at ? each.resets_at * 1000 : undefined }
      : [],
  );
}
