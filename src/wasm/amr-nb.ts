import code from 'wasm:amr-nb';
import { opencoreModule } from './opencore.js';

export const amrModule = opencoreModule(code);
