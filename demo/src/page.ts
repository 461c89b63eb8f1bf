/** An element that index.html is known to have. */
export const find = <Kind extends Element = HTMLElement>(
  selector: string,
  within: ParentNode = document,
): Kind => within.querySelector<Kind>(selector)!;

export const messageOf = (failure: unknown): string =>
  failure instanceof Error ? failure.message : String(failure);

export function showProblem(failure: unknown): void {
  find('#problems').append(Object.assign(document.createElement('p'), { textContent: messageOf(failure) }));
}

export function formatTime(seconds: number): string {
  const tenths = Math.round(seconds * 10);
  return `${Math.floor(tenths / 600)}:${((tenths % 600) / 10).toFixed(1).padStart(4, '0')}`;
}

export const formatSize = (bytes: number): string =>
  bytes < 1e6 ? `${Math.ceil(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
