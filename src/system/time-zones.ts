export function machineZone(): string {
  const { timeZone } = new Intl.DateTimeFormat().resolvedOptions();
  // A TZ that names no place gives nothing usable.
  return (timeZone && zoneCalled(timeZone)) || 'UTC';
}

/** In its proper spelling. */
export function zoneCalled(name: string): string | undefined {
  try {
    return new Intl.DateTimeFormat('en', { timeZone: name }).resolvedOptions().timeZone;
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}
