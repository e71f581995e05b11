import { userInfo } from 'node:os';

/** Who typed the command, for the history of the configuration. */
export function invokingUser(env = process.env): string | undefined {
  try {
    return env.SUDO_USER ?? env.DOAS_USER ?? userInfo().username;
  } catch {
    // The user has no entry in /etc/passwd.
    return undefined;
  }
}
