import base64 from 'wasm:amr-wb';
import { opencoreModule } from './opencore.js';

export const amrModule = opencoreModule(base64);
