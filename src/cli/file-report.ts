import type { BatchFile } from '../node/batch/batch.js';
import { printable, printError, printOutput, printWarnings, toJson } from './terminal.js';

/** Says what became of one file of many. `beforePrinting` is called if there is anything to say. */
export function reportFile(
  file: BatchFile,
  { json, quiet }: { json?: boolean; quiet?: boolean },
  beforePrinting?: () => void,
): void {
  const warnings = quiet ? [] : (file.warnings ?? []);
  if (json || file.error || warnings.length > 0) beforePrinting?.();
  if (json) printOutput(toJson(file, 0));
  printWarnings(warnings);
  if (file.error) printError(`syncframe: ${printable(file.error.message)}`);
}
