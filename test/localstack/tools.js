import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, realpathSync } from 'node:fs';
import path from 'node:path';
import { ROOT } from '../support/environment.js';

const DEBIAN = path.join(ROOT, '.tools/debian/usr');

/** Makes a folder for the construct's `tools` of some referees. Libraries that the host has are left to the host. */
export function gatherTools(folder, commands) {
  const isUnpacked = existsSync(DEBIAN);
  const libraries = isUnpacked ? ['', ...readdirSync(`${DEBIAN}/lib`)].map((name) => `${DEBIAN}/lib/${name}`) : [];
  const env = { PATH: `${DEBIAN}/bin:${process.env.PATH}`, LD_LIBRARY_PATH: libraries.join(':') };
  const print = (...words) => execFileSync('sh', ['-c', ...words], { env, encoding: 'utf8' }).trim();
  for (const command of commands) {
    const program = print('command -v "$0"', command);
    cpSync(realpathSync(program), `${folder}/bin/${command}`);
    for (const [, name, file] of print('ldd "$0" || true', program).matchAll(/(\S+) => (\S+)/g))
      if (file.startsWith(DEBIAN)) cpSync(realpathSync(file), `${folder}/lib/${name}`);
  }
  return folder;
}
