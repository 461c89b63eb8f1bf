import code from 'wasm:amr-wb';
import { opencoreModule } from './opencore.js';

export const amrModule = opencoreModule(code);
